"""The files of US practice, GRDC's older layout, and what comes along with a download."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from ebfcore.errors import InputError
from tests.helpers import read_file, read_text
from tests.io.samples import assert_maxima, daily_rain, long_table, said, write, yearly

RAIN = daily_rain()
FLOW = RAIN["g1"]


def test_the_water_data_api_gives_gauges_degrees_and_water_years(tmp_path):
    common = {"x": -98.0, "y": 39.0, "parameter_code": "00060", "unit_of_measure": "ft^3/s"}
    daily = long_table(RAIN).set_axis(["monitoring_location_id", "time", "value"], axis=1)
    daily = daily.assign(
        id=[f"row-{n}" for n in daily.index], approval_status="Provisional", **common
    )
    found = read_text(tmp_path, daily.to_csv(index=False))
    assert_maxima(found, yearly(RAIN))
    assert found.sites.geographic
    assert "provisional: 2,193" in said(found)

    dates = pd.to_datetime(["1990-11-02", "1992-04-01", "1992-12-30", "1994-05-01"])
    peaks = pd.DataFrame({"time": dates, "water_year": range(1991, 1995), "year": dates.year})
    peaks = peaks.assign(
        value=[5, 6, 7, 80], qualifier=["HISTORIC", "MAXDAILYMEAN", "", "DAMFAILURE"]
    )
    found = read_text(
        tmp_path, peaks.assign(monitoring_location_id="U-1", **common).to_csv(index=False)
    )
    assert found.maxima["U-1"].dropna().to_dict() == {1992: 6, 1993: 7}
    assert found.marks == [("U-1", 1991, "historic", 5)]
    assert "daily means, and not instantaneous peaks: 1" in said(found)


@pytest.mark.parametrize("block", ["year", "water_year", "mam"])
def test_watstore_cards(block, tmp_path):
    cards = (
        "Z01230000                       USGS\n"
        "H01230000       4130360991512003131001SW10990101120           1200.0\n"
        "N01230000       MILL CREEK, NE\n"
        "301230000       1913      900007\n"
        "301230000       19901204   82691\n"
        "301230000       19920825  361702,6             11.68\n"
        "301230000       19930301  500003\n"
        "301230000       19940301                       9.20\n"
    )
    found = read_text(tmp_path, cards, block=block)
    assert found.maxima["01230000"].dropna().to_dict() == {1991: 8269, 1992: 36170}
    assert [mark[1:] for mark in found.marks] == [
        (1913, "historic", 90000),
        (1992, "regulated", 36170),
    ]
    assert found.sites.coordinates[0].tolist() == pytest.approx([-99.253333, 41.51])
    assert found.sites.names == {"01230000": "MILL CREEK, NE"}
    assert "not instantaneous peaks: 1" in said(found)


@pytest.mark.parametrize(("first_month", "years"), [(1, [1990, 1992]), (10, [1991, 1992])])
def test_atlas_14_maxima(first_month, years, tmp_path):
    text = (
        f"1-d, Annual Maximum, WaterYear={first_month} (some months), Units in Inches\n"
        "60-0011, MILL CK, AT ROAD 5       , TX,  29.5,  -95.2, 2\n"
        "11/04/1990    6.31\n02/03/1992    5.46\n99/99/1993   -9.00\n\n"
        "60-0019, FORD        , TX,  29.6,  -95.1, 28\n06/11/1992    3.99\n"
    )
    found = read_text(tmp_path, text)
    assert found.maxima["60-0011"].dropna().to_dict() == dict(zip(years, [6.31, 5.46], strict=True))
    assert found.sites.coordinates.tolist() == [[-95.2, 29.5], [-95.1, 29.6]]
    assert found.maxima.attrs["unit"] == "Inches"
    with pytest.raises(InputError, match="row 9: 'oops' is neither"):
        read_text(tmp_path, text + "oops\n")


def rdb(site, **series):
    table = pd.DataFrame({"agency_cd": "USGS", "site_no": site, "datetime": FLOW.index.date})
    for number, values in series.items():
        table[f"{number[1:]}_00060_00003"] = values.to_numpy()
        table[f"{number[1:]}_00060_00003_cd"] = "A"
    return table.to_csv(sep="\t", index=False)


@pytest.mark.parametrize("variable", [None, "00060"])
def test_a_gauges_two_series_are_joined_unless_they_disagree(variable, tmp_path):
    expected = yearly(pd.DataFrame({"01": FLOW, "02": FLOW}))
    halves = {"n2": FLOW.where(FLOW.index.year == 1991), "n3": FLOW.where(FLOW.index.year > 1991)}
    text = rdb("01", n1=FLOW) + rdb("02", **halves) + rdb("03")
    assert_maxima(read_text(tmp_path, text, variable=variable), expected)
    text = rdb("01", n1=FLOW) + rdb("02", n2=FLOW, n3=FLOW + 9)
    with pytest.raises(InputError, match=r"two series.*`variable: '2_00060_00003'`, or `exclude`"):
        read_text(tmp_path, text, variable=variable)
    assert_maxima(read_text(tmp_path, text, variable="2_00060_00003"), expected)
    assert_maxima(read_text(tmp_path, text, exclude=["02"]), expected[["01"]])


def test_grdcs_corrections_replace_the_original_values(tmp_path):
    is_top = FLOW.max() == FLOW
    table = pd.DataFrame(
        {"hh:mm": "--:--", "Original": FLOW, "Calculated": np.where(is_top, 1, -999)}
    )
    text = "# GRDC-No.: 77\n" + table.assign(Flag=-999).rename_axis("YYYY-MM-DD").to_csv(sep=";")
    assert_maxima(read_text(tmp_path, text), yearly(FLOW.mask(is_top, 1).to_frame("77")))


def test_ghcns_presumed_zeros_are_counted(tmp_path):
    rows = [
        f"USC00000001,{day:%Y%m%d},PRCP,{value * 10:.0f},{'P' if value == 0 else ''},,7,\n"
        for day, value in FLOW.items()
    ]
    assert f"presumed to be zero: {(FLOW == 0).sum()}." in said(read_text(tmp_path, "".join(rows)))


def test_descriptions_in_an_archive_are_left_out_but_unreadable_data_are_not(tmp_path):
    def zipped(other):
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            archive.writestr("rain.csv", RAIN.to_csv())
            archive.writestr("1.CD3", "[STATION NUMBER]\n1\n[END]\n[CDS DETAILS]\nNAME,Mill\n")
            archive.writestr("1.xml", "<?xml version='1.0'?><a/>")
            archive.writestr("other.csv", other)
        return write(tmp_path, {"a.zip": content.getvalue()})

    found = read_file(zipped("Catchment,Mill\nArea,12.5\nGeology,Chalk\n"))
    assert_maxima(found, yearly(RAIN))
    assert "other.csv" in said(found)
    with pytest.raises(InputError, match=r"other\.csv, row 1: found no header"):
        read_file(zipped(RAIN.to_csv(header=False)))


@pytest.mark.parametrize(
    "labels", [["Mean", "Std. dev.", "Max"], ["SD", "Q100", "100-year", "95%"]]
)
def test_rows_of_statistics_under_a_table_of_years(labels, tmp_path):
    text = yearly(RAIN).to_csv(index_label="year")
    footer = "".join(f"{label},9,9.5,9\n" for label in labels)
    assert_maxima(read_text(tmp_path, text + footer), yearly(RAIN))
    with pytest.raises(InputError, match="199O"):
        read_text(tmp_path, text + "199O,1,2,3\n" + footer)


def test_rows_of_statistics_under_a_table_of_sites_and_a_site_that_is_named_like_one(tmp_path):
    text = yearly(RAIN).T.to_csv()
    assert_maxima(read_text(tmp_path, text + "Min,1,2\nMax,9,9\nSkew,1,2\n"), yearly(RAIN))
    assert list(read_text(tmp_path, text + "SD,1,2\n").maxima) == ["SD", "g1", "g2", "g3"]
    assert_maxima(read_file(long_table(RAIN).assign(statistic="mean")), yearly(RAIN))
