import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebfcore.errors import InputError
from tests.helpers import read_file, read_text
from tests.io.samples import said

WIDE = "year,007,Zürich\n1990,12.5,1234.5\n1991,,-3.25\n"
EXPECTED = pd.DataFrame({"007": [12.5, np.nan], "Zürich": [1234.5, -3.25]}, [1990, 1991])


def assert_same(found, expected=EXPECTED):
    pd.testing.assert_frame_equal(
        found.maxima, expected, check_column_type=False, check_names=False
    )


def long_with_dates(first, second):
    return f"site,date,value\n007,{first},12.5\nZürich,{first},1234.5\nZürich,{second},-3.25\n"


@pytest.mark.parametrize(
    "text",
    [
        *(WIDE.encode(e) for e in ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
        WIDE.replace("\n", "\r"),
        WIDE.replace(",", "\t"),
        WIDE.replace(",,", ",NA,").replace(",", "   "),
        WIDE.replace("ü", "u\u0308").replace("-", "\u2212"),
        "sep=;\nJahr;007;Zürich\n1990;12,5;1.234,5\n1991;n/a;-3,25\n",
        "Rain, yearly\nDate,2024-05-01\n\n YEAR ,007,Zürich,remark,\n,mm,mm,,\n"
        '1990,12.5,"1,234.5",ok,\n'
        ",,,,\n1991,NaN,-3.25,,\nTotal,12.5,1231.25,,\nSource: ours\n",
        ",007,Zürich\n1990/91,,-3.25\n1989/90,12.5,1234.5\n",
        '"","year","007","Zürich"\n"1",1990,12.5,1234.5\n"2",1991,NA,-3.25\n',
        "station,X1991,X1990,river\n007,,12.5,Aare\nZürich,-3.25,1234.5,Limmat\n",
        "Q (m3/s),Water Year,Station ID,peak_date\n12.5,1990,007,1989-11-02\n"
        "1234.5,1990,Zürich,1990-11-03\n-3.25,1991,Zürich,1990-12-01\n",
        long_with_dates("31.01.1990", "01.02.1991"),
        long_with_dates("1/31/1990", "2/1/1991"),
        long_with_dates("31 Jan 1990", '"February 1, 1991"'),
        long_with_dates("19900131", "1991-12-31T23:30:00-05:00"),
    ],
)
def test_files_as_people_save_them_read_alike(text, tmp_path):
    assert_same(read_text(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message", "setting"),
    [
        (WIDE.replace(",,", ",-999,"), "row 3: -999 looks like.*`missing", {"missing": [-999]}),
        (WIDE.replace(",,", ",99999,"), "row 3: 99999 looks like", {"missing": 99999}),
        (WIDE.replace(",,", ",M,"), "row 3: 'M' is not a number", {"missing": ["M"]}),
        (long_with_dates("01/02/1990", "03/04/1991"), "row 2.*dmy or mdy", {"date_format": "dmy"}),
        (long_with_dates("32900", "33300"), "date_format: excel", {"date_format": "excel"}),
        (long_with_dates("31/1/90", "1/2/91"), "`date_format`", {"date_format": "%d/%m/%y"}),
        (
            "ort,wann,a,b\n007,1990,12.5,1\nZürich,1990,1234.5,1\nZürich,1991,-3.25,1\n",
            "`columns",
            {"columns": {"site": "ort", "time": "wann", "value": "a"}},
        ),
    ],
)
def test_an_ambiguous_file_names_the_setting_that_resolves_it(text, message, setting, tmp_path):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)
    assert_same(read_text(tmp_path, text, **setting))


@pytest.mark.parametrize(
    ("text", "message", "setting", "site", "value"),
    [
        ('year,a,b\n1990,"1,234",987\n', "`decimal`", {"decimal": "."}, "a", 1234),
        ("year;a;b\n1990;1.234;987\n", "`decimal`", {"decimal": ","}, "a", 1234),
        ("year,a,b\n1990,-999,2\n", r"missing: \[\]", {"missing": []}, "a", -999),
        (",1990,1991\n2001,1,2\n2002,3,4\n", "`layout`", {"layout": "transposed"}, "2001", 1),
    ],
)
def test_other_ambiguities(text, message, setting, site, value, tmp_path):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, **setting).maxima.loc[1990, site] == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE + "1990,1,2\n", "Duplicate records: site 007 .*obs.csv, row 2 .*row 4"),
        ("site,year,value\na,1990,1\nb,1990,2\na,1990,1\n", "site a .*row 2 .*row 4"),
        ("year,a,a\n1990,1,2\n", "site a has two columns"),
        ("site,year,value\na,1990,12,5\nb,1990,3\nc,1990,4\n", "row 2 has more fields"),
        ("year;a;b\n1990;1,5;2.5\n", "Decimal marks are mixed"),
        (WIDE + "199O,1,2\n1993,1,2\n", "row 4: '199O' is not a year"),
        (long_with_dates("1990-02-30", "1991-01-01"), "row 2: '1990-02-30'"),
        (long_with_dates("13/01/1990", "01/13/1991"), "is not a year or a date like the others"),
        (WIDE + '1992,"1,2\n1993,1,2\n1994,1,2\n', "quotation mark"),
        ("1990,1991,1992\n1.5,2.5,3\n4.5,5,6\n", "found no header"),
        ("year,value\n1990,1\n1990,2\n", "none of sites"),
        ("year,a,b\n", "no data follow"),
        ("year,a,b\n1990,,\n", "holds no values"),
        ("", "is empty"),
        (b"PK\x03\x04broken", "damaged"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
    ],
)
def test_a_faulty_table_gets_one_paragraph(text, message, tmp_path):
    with pytest.raises(InputError, match=message) as caught:
        read_text(tmp_path, text)
    assert "\n" not in str(caught.value)


def test_sites_may_share_their_names_with_usual_columns(tmp_path):
    found = read_text(tmp_path, "year,ID,WY,MON,NA\n1990,1,2,3,4\n1991,5,6,7,8\n")
    assert found.maxima.loc[1991].to_dict() == {"ID": 5, "MON": 7, "NA": 8, "WY": 6}


def test_one_workbook_holds_observations_and_sites(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    data, sites = book.create_sheet("data"), book.create_sheet("sites")
    for row in [["year", 7, "Zürich"], [1990, 12.5, 1234.5], [1991, None, "-3.25"]]:
        data.append(row)
    data["B1"].number_format = "000"
    for row in [["id", "x", "y"], ["Zürich", 1, 2], ["007", 3, 4]]:
        sites.append(row)
    book.save(tmp_path / "a.xlsx")
    found = read_file(tmp_path / "a.xlsx", tmp_path / "a.xlsx")
    assert_same(found)
    np.testing.assert_array_equal(found.sites.coordinates, [[3, 4], [1, 2]])
    book.copy_worksheet(data)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="`sheet`"):
        read_file(tmp_path / "a.xlsx")
    assert_same(read_file(tmp_path / "a.xlsx", sheet="data"))


@pytest.mark.parametrize(
    "frame",
    [
        EXPECTED,
        EXPECTED.T,
        EXPECTED.set_axis(pd.to_datetime(["1990-06-01", "1991-07-02"])),
        EXPECTED.rename_axis(index="year", columns="site").stack().rename("mm").to_frame(),
        EXPECTED.rename_axis("year").reset_index().melt("year", var_name="site").iloc[::-1],
    ],
)
def test_data_frames_and_parquet(frame, tmp_path):
    assert_same(read_file(frame))
    frame.rename(columns=str).to_parquet(tmp_path / "a.parquet")
    assert_same(read_file(tmp_path / "a.parquet"))


def test_several_files_are_joined(tmp_path):
    EXPECTED.iloc[:1].to_csv(tmp_path / "part1.csv")
    EXPECTED.iloc[1:].to_csv(tmp_path / "part2.csv", index_label="year")
    (tmp_path / "part1.csv").write_text("year,Zürich,007\n1990,1234.5,12.5\n", encoding="utf-8")
    assert_same(read_file(tmp_path / "part*.csv"))


IDS = st.text("0123456789ABäé_-,;", min_size=1, max_size=5).map(lambda tail: "0" + tail)
VALUES = st.none() | st.integers(-9000, 9000).map(lambda n: n / 100)


@given(
    data=st.data(),
    ids=st.lists(IDS, min_size=2, max_size=4, unique=True),
    years=st.lists(st.integers(1800, 2100), min_size=2, max_size=5, unique=True),
    layout=st.sampled_from(["wide", "transposed", "long"]),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    gap=st.sampled_from(["", "NA", "null"]),
)
def test_any_table_survives_any_dialect(
    tmp_path_factory, data, ids, years, layout, marks, encoding, gap
):
    values = np.array([[data.draw(VALUES) for _ in ids] for _ in years], dtype=float)
    values[0, 0] = 0.5
    table = pd.DataFrame(values, years, ids)
    cells = table.map(lambda v: gap if np.isnan(v) else f"{v:.2f}".replace(".", marks[1]))
    header, rows = {
        "wide": (["year", *ids], list(cells.itertuples())),
        "transposed": (["site", *years], list(cells.T.itertuples())),
        "long": (["site", "year", "value"], [(s, y, cells.loc[y, s]) for s in ids for y in years]),
    }[layout]
    text = io.StringIO()
    csv.writer(text, delimiter=marks[0]).writerows([header, *data.draw(st.permutations(rows))])
    found = read_text(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))
    assert found.maxima.stack().dropna().to_dict() == table.stack().dropna().to_dict()


def test_the_summary_names_the_encoding_and_the_setting_overrules_it(tmp_path):
    text = "year,Томск,b\n1990,1,2\n".encode("cp1251")
    assert "read as Windows-1252. If names look wrong, set `encoding`" in said(
        read_text(tmp_path, text)
    )
    found = read_text(
        tmp_path,
        text,
        "site,x,y\nb,1,1\n{},0,0".format("Томск").encode("utf-8-sig"),
        encoding="cp1251",
    )
    assert found.maxima.loc[1990, "Томск"] == 1
    assert "read as cp1251." in said(found)
