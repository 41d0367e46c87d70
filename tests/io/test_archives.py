import bz2
import gzip
import io
import lzma
import tarfile
import tempfile
import zipfile

import pandas as pd
import pytest
import rdata
import xarray as xr

from ebfcore.errors import InputError
from ebfcore.runtime.provenance import file_hash
from tests.helpers import read_file, read_text
from tests.io.samples import SITES, assert_maxima, daily_rain, write, yearly

RAIN = daily_rain()
TEXT = RAIN.to_csv().encode()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return stream.getvalue()


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The system's temporary folder, which must be empty again afterwards."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda b: zipped({"a": b})]
)
def test_observations_and_sites_may_be_compressed(pack, tmp_path, scratch):
    found = read_text(tmp_path, pack(TEXT), pack(SITES.encode()))
    assert_maxima(found, yearly(RAIN))
    assert found.sites.coordinates[0].tolist() == [-98, 39]


def test_netcdf_files_in_a_zip(tmp_path, scratch):
    for year in ("1991", "1992"):
        xr.DataArray(RAIN.loc[year], name="pr").assign_coords(site=list(RAIN)).to_netcdf(
            tmp_path / year
        )
    content = zipped({f"{year}.nc": (tmp_path / year).read_bytes() for year in ("1991", "1992")})
    assert_maxima(read_text(tmp_path, content), yearly(RAIN))


def test_names_in_an_archive_lead_nowhere(tmp_path, scratch):
    names = ["../../up.csv", str(tmp_path / "absolute.csv")]
    content = zipped(
        {name: RAIN.loc[year].to_csv() for name, year in zip(names, ["1991", "1992"], strict=True)}
    )
    assert_maxima(read_text(tmp_path, content), yearly(RAIN))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["obs.csv", "scratch"]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TEXT * 3),
        gzip.compress(TEXT) * 3,
        lzma.compress(TEXT * 3),
        zipped(dict.fromkeys("abc", TEXT)),
        zipped(dict.fromkeys("abc", gzip.compress(TEXT))),
        zipped({"xl/workbook.xml": TEXT * 3}),
    ],
    ids=["gzip", "members", "xz", "zip", "nested", "workbook"],
)
def test_an_archive_that_unpacks_past_the_limit_is_refused(content, tmp_path, scratch, monkeypatch):
    monkeypatch.setattr("ebfcore.io.archives.MAX_UNPACKED_BYTES", 2 * len(TEXT))
    with pytest.raises(InputError, match="unpacks to more than"):
        read_text(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"II*\0\x08\0\0\0", "GeoTIFF"),
        (b"GRIB\0\0\0\x02", "GRIB"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"<!DOCTYPE html><p>Please log in", "failed download"),
        (b'{"year": [1990]}', "JSON"),
        (zipped({"META-INF/manifest.xml": ""}), "OpenDocument"),
        (tarred(), "tar archive.*Unpack it"),
        (gzip.compress(TEXT)[:-100], "damaged"),
        (zipped({"a.csv": TEXT})[:-100], "damaged"),
        (gzip.compress(b"X\n\0\0\0\3broken"), "R data file, but damaged"),
        (zipped({}), "no file to read"),
        (zipped({"a.csv": "year,a,b\n1990,x,2\n1991,1,2"}), "obs.csv/a.csv, row 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_format(content, message, tmp_path, scratch):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, content)


def test_an_r_workspace_holds_observations_and_sites(tmp_path):
    frames = {
        "sites": pd.read_csv(io.StringIO(SITES)).astype({"site": "category"}),
        "rain": yearly(RAIN).rename_axis("year").reset_index(),
        "n": 3,
    }
    rdata.write_rda(tmp_path / "a.RData", frames)
    found = read_file(tmp_path / "a.RData", tmp_path / "a.RData")
    assert_maxima(found, yearly(RAIN))
    assert found.sites.coordinates[0].tolist() == [-98, 39]


def test_r_dates_are_dates(tmp_path):
    def vector(kind, items, attributes=""):
        return f"{kind + 768 * bool(attributes)}\n{len(items)}\n{''.join(items)}{attributes}"

    def strings(*texts):
        return vector(16, [f"262153\n{len(text)}\n{text}\n" for text in texts])

    def attributes(**values):
        return (
            "".join(
                f"1026\n1\n262153\n{len(k)}\n{k.replace('_', '.')}\n{v}" for k, v in values.items()
            )
            + "254\n"
        )

    # R's text format. The days since 1970 are 31 December 1990 and 1 January 1992.
    dates = vector(14, ["7669\n", "8035\n"], attributes(**{"class": strings("Date")}))
    about = {
        "names": strings("date", "a", "b"),
        "class": strings("data.frame"),
        "row_names": strings("1", "2"),
    }
    frame = vector(19, [dates, *[vector(14, ["1.5\n", "2.5\n"])] * 2], attributes(**about))
    found = read_text(tmp_path, "A\n2\n262657\n131840\n" + frame)
    assert found.maxima["a"].to_dict() == {1990: 1.5, 1992: 2.5}


def test_a_fault_in_one_file_of_a_folder_stops_the_reading(tmp_path):
    write(tmp_path, {"a.csv": TEXT, "b.csv": "who,what\nme,this\n", ".hidden": "x"})
    with pytest.raises(InputError, match=r"b\.csv, row 1: found no header"):
        read_file(tmp_path)


def test_a_stores_hash_follows_the_files_within_it(tmp_path):
    before = file_hash(write(tmp_path, {"pr/0.0": "a", "zarr.json": "{}"}))
    assert file_hash(write(tmp_path, {"pr/0.0": "b"})) != before
    assert file_hash(write(tmp_path, {"pr/0.0": "a"})) == before
