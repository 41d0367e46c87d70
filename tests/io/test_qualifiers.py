import numpy as np
import openpyxl
import pandas as pd
import pytest

from ebfcore.errors import InputError
from tests.helpers import read_file, read_text
from tests.io.samples import assert_maxima, daily_rain, long_table, said, yearly

RAIN = daily_rain()
RAIN.iloc[[40, 500]] = np.nan
GAPS = long_table(RAIN)["rain"].isna()
SPOILT = long_table(RAIN.fillna(64.5))


@pytest.mark.parametrize(
    ("column", "good", "bad", "why"),
    [
        ("Quality", "good", "Suspect", "are flagged in Quality"),
        ("rain_qflag", "", "X", "are flagged in rain_qflag"),
        ("precipFlag", "A e", "Suspect data", "are flagged in precipFlag"),
        ("qc_status", "no error", "failed", "are flagged in qc_status"),
        ("valid", True, False, "are flagged in valid"),
        ("Days of accumulation", "1", "3", "cover several days"),
    ],
)
def test_disqualified_values_are_dropped_and_counted(column, good, bad, why):
    found = read_file(SPOILT.assign(**{column: np.where(GAPS, bad, good)}))
    assert_maxima(found, yearly(RAIN))
    assert f"dropped, because they {why}: 6." in said(found)


def test_flags_of_another_quantity_drop_nothing():
    found = read_file(SPOILT.assign(tmax_flag=np.where(GAPS, "bad", "")))
    assert_maxima(found, yearly(RAIN.fillna(64.5)))


def test_where_chooses_among_flags_and_overrules_them():
    numbered = SPOILT.assign(qc=np.where(GAPS, 3, 1))
    with pytest.raises(InputError, match="not known what '3' means"):
        read_file(numbered)
    assert_maxima(read_file(numbered, where={"QC": 1}), yearly(RAIN))
    worded = SPOILT.assign(qc=np.where(GAPS, "suspect", "ok"))
    assert read_file(worded, where={"qc": ["ok", "suspect"]}).maxima.min(axis=None) == 64.5
    for where, message in [
        ({"qc": 2}, "no row where qc is 2. It has 1, 3"),
        ({"z": 1}, "column z"),
    ]:
        with pytest.raises(InputError, match=message):
            read_file(numbered, where=where)


def test_a_wide_table_may_have_flags_beside_each_site():
    flags = RAIN.isna().astype(object).replace({True: "bad", False: ""}).add_suffix("_flag")
    assert_maxima(read_file(RAIN.fillna(64.5).join(flags)), yearly(RAIN))


def test_rows_that_mix_quantities_stop_even_in_different_years():
    is_late = SPOILT["date"].dt.year > 1991
    for column, kinds in [
        ("element", ["PRCP", "SNOW"]),
        ("statistic", ["max", "mean"]),
        ("type", ["flow", "level"]),
    ]:
        with pytest.raises(InputError, match=f"mixes quantities: {column} is {', '.join(kinds)}"):
            read_file(SPOILT.assign(**{column: np.where(is_late, *kinds)}))


def test_a_column_of_units_converts_each_row():
    is_g1 = SPOILT["site"] == "g1"
    table = long_table(RAIN / [25.4, 1, 1]).assign(unit_of_measure=np.where(is_g1, "in", "mm"))
    assert_maxima(read_file(table), yearly(RAIN))


@pytest.mark.parametrize("name", ["period", "accumulated_dry_days", "status"])
def test_columns_that_only_sound_like_qualifiers_drop_nothing(name):
    table = long_table(RAIN)
    assert_maxima(read_file(table.assign(**{name: 1 + (table["date"] > "1992-06")})), yearly(RAIN))


def test_counts_and_properties_of_sites_are_no_rivals_to_the_value():
    table = long_table(RAIN).assign(n_obs=SPOILT.index % 5, area=SPOILT["site"].str[1].astype(int))
    assert_maxima(read_file(table), yearly(RAIN))


def test_a_trace_is_zero_unless_it_is_declared_missing(tmp_path):
    text = "year,a,b\n1990,T,2\n1991,1,3\n"
    assert read_text(tmp_path, text).maxima["a"].tolist() == [0, 1]
    assert np.isnan(read_text(tmp_path, text, missing=["T"]).maxima.loc[1990, "a"])


@pytest.mark.parametrize("header", ["year,date", "year,month,day"])
def test_a_calendar_year_does_not_override_the_block(header, tmp_path):
    rows = (
        ["1990,1990-11-27,7", "1991,1991-12-08,9"]
        if "date" in header
        else ["1990,11,27,7", "1991,12,8,9"]
    )
    text = f"site,{header},peak\n" + "".join(f"a,{row}\n" for row in rows)
    assert read_text(tmp_path, text).maxima["a"].to_dict() == {1990: 7, 1991: 9}
    assert read_text(tmp_path, text, block="water_year").maxima["a"].to_dict() == {1991: 7, 1992: 9}


def test_a_column_of_water_years_serves_that_block(tmp_path):
    text = "site,year,water_year,peak\na,1990,1991,7\na,1992,1992,9\n"
    assert read_text(tmp_path, text, block="water_year").maxima["a"].to_dict() == {1991: 7, 1992: 9}


def test_a_comment_is_skipped_and_an_id_may_look_like_one(tmp_path):
    text = "site,year,peak\n#a,1990,7\n# checked, 1999\n#a,1991,9\n"
    assert read_text(tmp_path, text).maxima["#a"].to_dict() == {1990: 7, 1991: 9}


def test_an_unknown_day_or_month_still_gives_the_year(tmp_path):
    text = "site,date,peak\na,1990-11-00,7\na,1993-00-00,9\n"
    assert read_text(tmp_path, text, block="water_year").maxima["a"].to_dict() == {1991: 7, 1993: 9}


def test_serial_dates_count_from_the_workbooks_own_epoch(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = pd.Timestamp("1904-01-01").to_pydatetime()
    for row in [["date", "a", "b"], [365, 1, 2], [731, 3, 4]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert list(read_file(tmp_path / "a.xlsx", date_format="excel").maxima.index) == [1904, 1906]


@pytest.mark.parametrize("step", ["h", "D", "MS", "YS"])
def test_stamps_at_the_end_of_their_interval(step):
    ends = pd.date_range("2001-01-01", "2003-01-01", freq=step, tz="Etc/GMT-9", name="time")[1:]
    table = pd.DataFrame({"a": ends.year, "b": 0}, ends)
    for source in (table, table.tz_localize(None).to_xarray().to_dataarray("site")):
        found = read_file(source, stamps="end", completeness=1)
        assert found.maxima["a"].to_dict() == {2001: 2002, 2002: 2003}


def test_where_may_choose_months_of_a_table_with_a_column_for_each_day(tmp_path):
    days = ",".join(map(str, range(1, 32)))
    text = f"site,date,{days}\na,1990-01,{days}\na,1990-03,{days.replace('31', '40')}\n"
    found = read_text(tmp_path, text, where={"date": "1990-01"}, completeness=0)
    assert found.maxima.to_numpy().tolist() == [[31]]
