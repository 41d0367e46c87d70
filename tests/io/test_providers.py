"""Invented stations, in the layouts that the providers describe."""

import numpy as np
import pandas as pd
import pytest

from ebfcore.errors import InputError
from tests.helpers import read_file, read_text
from tests.io.samples import assert_maxima, daily_rain, said, write, yearly

TENTHS = (daily_rain(ids=["USC00000001", "USC00000002"]) * 10).round().astype(int)
FAILED, ABSENT = pd.Timestamp("1991-07-11"), pd.Timestamp("1992-02-29")
EXPECTED = yearly(TENTHS.drop([FAILED, ABSENT]))


def records(site, gap):
    """Each day, its value, and whether that is the wrong one which the provider has flagged."""
    for day, value in TENTHS[site].items():
        yield day, {FAILED: 7000, ABSENT: gap}.get(day, value), day == FAILED


def dly(site):
    lines = {}
    for day, value, failed in records(site, -9999):
        for element, reading in [("TMAX", 999), ("PRCP", value)]:
            start = f"{site}{day:%Y%m}{element}"
            lines[start] = lines.get(start, start) + f"{reading:5d} {'G' if failed else ' '}0"
    return "".join((line + "-9999   " * 3)[:269].rstrip() + "\n" for line in lines.values())


def by_station(site):
    return "".join(
        f"{site},{day:%Y%m%d},{element},{reading},,{'X' * failed},7,0700\n"
        for day, value, failed in records(site, -9999)
        for element, reading in [("TMAX", 999), ("PRCP", value)]
    )


def with_header(site):
    return "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n" + by_station(site)


def export(site):
    return '"STATION","DATE","NAME","PRCP","PRCP_ATTRIBUTES","TMAX","TMAX_ATTRIBUTES"\n' + "".join(
        f'"{site}","{day:%F}","ELM, KS US","{value:>5}",",{"O" * failed},7,0700","  999",",I,7"\n'
        for day, value, failed in records(site, "")
    )


@pytest.mark.parametrize("layout", [dly, by_station, with_header, export])
def test_ghcn_daily(layout, tmp_path):
    write(tmp_path, {f"{number}.txt": layout(site) for number, site in enumerate(TENTHS)})
    with pytest.raises(InputError, match=r"PRCP.*TMAX"):
        read_file(tmp_path)
    found = read_file(tmp_path, variable="PRCP")
    assert_maxima(found, EXPECTED)
    assert "failed a quality check: 2." in said(found)
    assert ("are in 0.1 mm" in said(found)) == (layout is not export)


def test_ecad(tmp_path):
    for number, site in enumerate(TENTHS, 1):
        rows = (
            f"{number:6},   17,{day:%Y%m%d},{value:5},{9 if value < 0 else int(failed):5}\r\n"
            for day, value, failed in records(site, -9999)
        )
        top = "INVENTED\r\n\r\n24-28 TX   : maximum temperature in 0.1 &#176;C\r\n\r\n"
        top += "STAID, SOUID,    DATE,   TX, Q_TX\r\n"
        write(tmp_path, {f"TX_STAID{number:06}.txt": top + "".join(rows)})
    stations = "STAID,STANAME   ,CN,      LAT,       LON,HGHT\n1,ELM,GB,+51:30:36,-000:27:00,5\n"
    stations += "2,DUNE,GB,+52:00:00,+001:00:36,9\n"
    write(
        tmp_path, {"stations.txt": stations, "elements.txt": "ELEID,DESC,UNIT\nTX1,Maximum,0.1 C\n"}
    )
    found = read_file(tmp_path, tmp_path / "stations.txt")
    assert_maxima(found, EXPECTED.set_axis(["1", "2"], axis=1))
    np.testing.assert_allclose(found.sites.coordinates, [[-0.45, 51.51], [1.01, 52]])
    assert "are in 0.1 °C" in said(found)


@pytest.mark.parametrize("is_old", [False, True])
def test_grdc(is_old, tmp_path):
    for number, site in enumerate(TENTHS, 1):
        degrees = "dec. °" if is_old else "DD"
        text = (
            f"# Title: INVENTED\n# GRDC-No.:   600{number}\n# Station:  ELM, UPPER\n"
            f"# Latitude ({degrees}):  50.5\n# Longitude ({degrees}):  {number}\n"
            f"# Unit{' of measure' * (not is_old)}:   m³/s\n#     YYYY-MM-DD - Date\n# DATA\n"
            f"YYYY-MM-DD;hh:mm; {'Original; Calculated; Flag' if is_old else 'Value'}\n"
        )
        for day, value, failed in records(site, -999):
            fields = (
                f"{value:.3f}; -999.000; {99 if failed else -999}"
                if is_old
                else f"{-999 if failed else value:.3f}"
            )
            text += f"{day:%F};--:--; {fields}\n"
        write(tmp_path, {f"{number}.txt": text.encode("latin-1")})
    found = read_file(tmp_path, columns={"value": "Original" * is_old})
    assert_maxima(found, EXPECTED.set_axis(["6001", "6002"], axis=1))
    assert found.sites.coordinates.tolist() == [[1, 50.5], [2, 50.5]]
    assert "are in m³/s" in said(found)


def test_usgs_daily_values_of_several_gauges(tmp_path):
    text = '# A legend, with a stray " in it\n' * 300
    text += "agency_cd\tsite_no\tdatetime\t9_00060_00003\t9_00060_00003_cd\n"
    text += "5s\t15s\t20d\t14n\t10s\n"
    for number, site in enumerate(TENTHS, 1):
        names = [
            f"{number}7_{code}_00003{end}"
            for code in ("00065", "00060")[number - 1 :]
            for end in ("", "_cd")
        ]
        text += (
            f"#\n# Site 0{number}\nagency_cd\tsite_no\tdatetime\t"
            + "\t".join(names)
            + "\n5s\t15s\t20d\t14n\t10s\n"
        )
        for day, value, failed in records(site, "Eqp"):
            text += (
                f"USGS\t0{number}\t{day:%F}\t"
                + "3.5\tA\t" * (number == 1)
                + f"{'Ice' if failed else value or 'ZFL'}\tA\n"
            )
    with pytest.raises(InputError, match=r"00065_00003.*00060_00003"):
        read_text(tmp_path, text)
    found = read_text(tmp_path, text, variable="00060")
    assert_maxima(found, EXPECTED.set_axis(["01", "02"], axis=1))
    assert "are in ft3/s" in said(found)


def test_usgs_peaks_go_by_water_years(tmp_path):
    rows = [
        "1889-00-00\t900\t7,Bm",
        "1990-02-03\t100\t",
        "1990-11-00\t200\tBd",
        "1992-05-01\t5000\t3",
        "1993-05-01\t\t",
    ]
    text = "#\nagency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\tgage_ht\n5s\t15s\t10d\t8s\t33s\t8s\n"
    found = read_text(
        tmp_path, text + "".join(f"USGS\t01\t{row}\t{n}.5\n" for n, row in enumerate(rows))
    )
    assert found.maxima["01"].dropna().to_dict() == {1990: 100, 1991: 200}
    assert found.marks == [("01", 1889, "historic", 900)]
    assert "because they are historic peaks, outside the yearly record: 1." in said(found)
    assert "dam failure: 1." in said(found)


@pytest.mark.parametrize(
    "dates",
    [
        ["01 Oct 1990", "07 Apr 1991", "03 Nov 1991", "01 Oct 1992"],
        [
            "1990-10-01 05:00:00Z",
            "1991-04-07 00:00:00Z",
            "1991-11-03 10:15:00Z",
            "1992-10-01 09:00:00Z",
        ],
    ],
)
def test_nrfa_water_years_start_at_nine_and_go_by_their_first_year(dates, tmp_path):
    text = "[STATION NUMBER]\n 9001\n[END]\n[AM Details]\nYear Type,Water Year,Oct\n[End]\n"
    text += "[AM Rejected]\n1991,1991\n[End]\n[AM Values]\n"
    found = read_text(
        tmp_path,
        text + "".join(f"{date}, {n}.250,   .970\n" for n, date in enumerate(dates)) + "[END]\n",
    )
    assert found.maxima["9001"].dropna().to_dict() == {1990: 0.25, 1991: 1.25, 1993: 3.25}
    with pytest.raises(InputError, match=r"Give only the .AM files"):
        read_text(tmp_path, "[STATION NUMBER]\n9001\n[END]\n[POT Values]\n01 Oct 1990,1,1\n[END]")


def test_ghcn_stations(tmp_path):
    sites = "AS000000001 -12.5000  130.2500 -999.9    ELM POINT\n"
    sites += "AS000000002   9.0000   -8.0000   10.0 KS DUNE\n"
    found = read_text(tmp_path, "year,AS000000001,AS000000002\n1990,1,2\n", sites)
    assert found.sites.coordinates.tolist() == [[130.25, -12.5], [-8, 9]]


def test_bureau_of_meteorology(tmp_path):
    text = "Product code,Bureau of Meteorology station number,Year,Month,Day,"
    text += "Rainfall amount (millimetres),Period over which rainfall was measured (days),Quality\n"
    for site in TENTHS:
        for day, value, failed in records(site, ""):
            text += f"IDCJAC0009,{site},{day:%Y,%m,%d},{value},"
            text += f"{4 if failed else 1 if value else ''},{'YN'[day.year - 1991]}\n"
    assert_maxima(read_text(tmp_path, text), EXPECTED)
