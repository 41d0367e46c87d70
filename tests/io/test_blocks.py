import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from ebfcore.errors import InputError
from tests.helpers import read_file, read_text

BLOCKS = {
    "year": range(1, 13),
    "water_year": [10, 11, 12, *range(1, 10)],
    "djf": [12, 1, 2],
    "Jun-Aug": [6, 7, 8],
}


def expected_maxima(series, months, completeness, tail):
    """By brute force, on a calendar padded with missing values."""
    padded = series.reindex(pd.date_range("1997-01-01", "2005-01-01", freq=series.index.freq))
    padded = padded[padded.index.month.isin(months)]
    groups = padded.groupby(padded.index.year + (padded.index.month > months[-1]))
    extremes = groups.max() if tail == "upper" else groups.min()
    return extremes[groups.count() >= completeness * groups.size() - 1e-9].to_dict()


@given(
    start=st.integers(0, 400),
    step=st.sampled_from(["D", "12h", "MS"]),
    block=st.sampled_from(list(BLOCKS)),
    completeness=st.sampled_from([0.5, 0.9, 1.0]),
    tail=st.sampled_from(["upper", "lower"]),
    seed=st.integers(0, 100),
)
def test_block_maxima_match_brute_force(start, step, block, completeness, tail, seed):
    rng = np.random.default_rng(seed)
    times = pd.date_range(
        pd.Timestamp("1999-01-01") + pd.Timedelta(days=start), "2003-02-10", freq=step, name="time"
    )
    table = pd.DataFrame(rng.normal(size=(len(times), 2)), times, pd.Index(["a", "b"], name="site"))
    gap = rng.integers(len(times))
    table.iloc[gap : gap + rng.integers(len(times) // 10 + 1), 1] = np.nan
    long = table.stack().dropna().rename("value").reset_index().sample(frac=1, random_state=1)
    for source in (long, xr.DataArray(table)):
        found = read_file(source, block=block, completeness=completeness, tail=tail).maxima
        for site in table:
            expected = expected_maxima(table[site], BLOCKS[block], completeness, tail)
            assert found[site].dropna().to_dict() == expected


def test_dates_split_over_columns(tmp_path):
    hours = pd.date_range("2000-02-01", "2000-02-29 18:00", freq="6h")
    parts = "year,month,day,hour,a,b\n" + "".join(
        f"{t:%Y,%m,%d,%H},{t.day},{t.hour}\n" for t in hours
    )
    clock = "date,time,a,b\n" + "".join(f"{t:%d/%m/%Y,%I:%M %p},{t.day},{t.hour}\n" for t in hours)
    for text in (parts, clock):
        found = read_text(tmp_path, text, block="feb-feb", completeness=1)
        assert found.maxima.to_dict("index") == {2000: {"a": 29, "b": 18}}


def test_a_burst_of_readings_does_not_hide_a_gap():
    days = pd.date_range("2000-01-01", "2002-06-30")
    burst = pd.date_range("2002-07-01", periods=300, freq="min")
    table = pd.DataFrame({"a": 1.0, "b": 2.0}, days.append(burst).rename("time"))
    assert list(read_file(table).maxima.dropna().index) == [2000, 2001]


def test_seasonal_records_ask_for_their_block():
    summers = pd.date_range("2000-01-01", "2002-12-31", name="date")
    table = pd.DataFrame({"a": 1.0, "b": 2.0}, summers[summers.month.isin([6, 7, 8])])
    with pytest.raises(InputError, match="set `block`"):
        read_file(table)
    assert read_file(table, block="summer").maxima.notna().sum().sum() == 6


def test_dated_peaks_of_water_years_ask_for_their_block(tmp_path):
    text = "site,date,value\na,1990-02-01,1\na,1990-11-20,2\na,1992-03-01,3\n"
    with pytest.raises(InputError, match=r"has two in Jan to Dec 1990.*water_year"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, block="water_year").maxima["a"].to_dict() == {
        1990: 1,
        1991: 2,
        1992: 3,
    }


def test_minima_are_analysed_with_the_opposite_sign(tmp_path):
    found = read_text(tmp_path, "site,year,value,x,y\na,1990,-4,0,0\n", tail="lower")
    assert (found.maxima.iloc[0, 0], found.dataset().values[0, 0]) == (-4, 4)
