"""The published data sets: where they come from, and their conversion to tables."""

import hashlib
import http.client
import logging
import socket
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import rdata

from ebfcore.errors import InputError
from ebfcore.runtime.provenance import file_hash
from ebfcore.runtime.whole_files import writing

log = logging.getLogger(__name__)
Tables = dict[str, pd.DataFrame]
_ATTEMPTS = 3


def _is_worth_retrying(error: Exception) -> bool:
    """Whether a download's error may be temporary. An unknown host or a 404, say, is not."""
    if isinstance(error, urllib.error.HTTPError):
        return error.code >= 500 or error.code in (408, 429)
    return not isinstance(getattr(error, "reason", None), socket.gaierror)


def _download(url: str, sha256: str, timeout: float) -> bytes:
    """The content of `url`. Raises OSError if it does not have this SHA-256."""
    with urllib.request.urlopen(url, timeout=timeout) as response:
        content: bytes = response.read()
    if hashlib.sha256(content).hexdigest() != sha256:
        raise OSError("the content does not have the expected SHA-256")
    return content


def fetch(url: str, sha256: str, path: Path, timeout: float = 8.0, pause: float = 1.0) -> None:
    """Make sure that `path` holds the file with this checksum, downloading it if absent.

    A file in place is never replaced. Raises `InputError` if it has another checksum, or if the
    download fails. `timeout` and the `pause`, which grows with each attempt, are in seconds.
    """
    if path.exists():
        if file_hash(path) != sha256:
            raise InputError(
                f"{path} is not the expected file: its SHA-256 should be {sha256}. Replace it "
                f"with {url}, or remove it to have it downloaded."
            )
        return
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            content = _download(url, sha256, timeout)
            break
        except (OSError, http.client.HTTPException) as error:
            log.warning("Attempt %d at %s failed: %s", attempt, url, error)
            if attempt == _ATTEMPTS or not _is_worth_retrying(error):
                raise InputError(
                    f"Could not download {url} ({error}). Fetch that file on a machine with a "
                    f"network, save it as {path.absolute()}, and run again."
                ) from error
        time.sleep(pause * attempt)
    path.parent.mkdir(parents=True, exist_ok=True)
    with writing(path) as unfinished:
        unfinished.write_bytes(content)


@dataclass(frozen=True)
class Source:
    """An RData file at a pinned commit on GitHub, with its checksum and the R `objects` to read."""

    repository: str
    commit: str
    path: str
    sha256: str
    objects: tuple[str, ...]

    @property
    def url(self) -> str:
        """The address from which the raw file is downloaded."""
        return f"https://raw.githubusercontent.com/{self.repository}/{self.commit}/{self.path}"


def _yearly(values: Any, years: Any, ids: list[str], sites: Any, columns: list[str]) -> Tables:
    """The tables `observations` and `sites`, from (year, site) and (site, column) arrays."""
    index = pd.Index(ids, name="site")
    return {
        "observations": pd.DataFrame(np.asarray(values), pd.Index(years, name="year"), index),
        "sites": pd.DataFrame(np.asarray(sites), index, columns),
    }


def _convert_narccap(objects: dict[str, Any]) -> Tables:
    """Turn the R objects of NARCCAP's precipitation maxima into `observations` and `sites`."""
    maxima, sites = np.asarray(objects["Y"]), np.c_[objects["s"], objects["elev"]]
    ids = [f"c{number:03d}" for number in range(1, len(maxima) + 1)]
    return _yearly(maxima.T, objects["year"], ids, sites, ["lon", "lat", "elevation"])


def _convert_fires(objects: dict[str, Any]) -> Tables:
    """Turn the R objects of acres burned in Georgia's counties into `observations` and `sites`."""
    acres = objects["Y"]
    years, names = (acres[axis].to_numpy() for axis in acres.dims)
    # The source cuts two counties' names at their space.
    whole = {"Ben": "ben_hill", "Jeff": "jeff_davis"}
    ids = [whole.get(name, name.lower()) for name in names]
    return _yearly(acres, years.astype(int), ids, objects["cents"], ["lon", "lat"])


def _convert_swiss(objects: dict[str, Any]) -> Tables:
    """Turn the R objects of the Swiss summer rainfall maxima into `observations` and `sites`."""
    rain, sites = objects["rain"], objects["coord"]
    ids = [f"s{int(row):03d}" for row in sites[sites.dims[0]].to_numpy()]
    return _yearly(rain, 1962 + np.arange(len(rain)), ids, sites, ["x", "y", "elevation"])


def _convert_ozone(objects: dict[str, Any]) -> Tables:
    """Turn the R objects of daily ozone in July 2005 into `observations`, `sites` and `cmaq`.

    `cmaq` is the air quality model's output, a covariate. `sites` has each monitor's published
    fold.
    """
    ozone = np.asarray(objects["Y"])
    cmaq = np.asarray(objects["X"])[..., 1]
    ids = pd.Index([f"o{number:03d}" for number in range(1, len(ozone) + 1)], name="site")
    in_first = np.isin(np.arange(1, len(ids) + 1), next(iter(objects["cv.lst"].values())))
    sites = pd.DataFrame(1000 * np.asarray(objects["S"]), ids, ["x", "y"]).assign(fold=2 - in_first)
    dates = pd.Index([f"2005-07-{day:02d}" for day in range(1, 32)], name="date")
    return {
        "observations": pd.DataFrame(ozone.T, dates, ids),
        "sites": sites,
        "cmaq": pd.DataFrame(cmaq.T, dates, ids),
    }


def _convert_plants(objects: dict[str, Any]) -> Tables:
    """Turn the R objects of the plant survey into a census in 10 m cells, and one in 5 m cells."""

    def census(letter: str, place: str, tamarix: str, hedysarum: str) -> pd.DataFrame:
        """A table of each cell's x and y in metres, and whether each species is present.

        `letter` starts the cells' ids. The other arguments are names of R objects.
        """
        # The source has the cells' centres from 0 to 1, over a square kilometre.
        unit = np.asarray(objects[place])
        side = round(len(unit) ** 0.5)
        ids = pd.Index([f"{letter}{number:05d}" for number in range(1, len(unit) + 1)], name="site")
        table = pd.DataFrame((np.round(unit * (side - 1)) + 0.5) * 1000 / side, ids, ["x", "y"])
        species = {"tamarix": tamarix, "hedysarum": hedysarum}
        return table.assign(
            **{name: np.ravel(objects[key], order="F").astype(int) for name, key in species.items()}
        )

    return {
        "census": census("p", "s.p", "y.p.1", "y.p.2"),
        "census_5m": census("q", "s", "Y1", "Y2"),
    }


_DECOMPOSITION = partial(
    Source, "sammorris81/extreme-decomp", "a412a513f2b9cde075ecc8842729cc0f7ec32150"
)

PUBLISHED: dict[str, tuple[list[Source], Callable[[dict[str, Any]], Tables]]] = {
    "narccap": (
        [
            _DECOMPOSITION(
                "markdown/precip-rev-2/precip_preprocess.RData",
                "958421d4c594afe4326a141889ed59dba623a741604f0a5544fc7036a3512e82",
                ("Y", "s", "elev", "year"),
            )
        ],
        _convert_narccap,
    ),
    "georgia_fires": (
        [
            _DECOMPOSITION(
                "code/analysis/fire/georgia_preprocess/fire_data.RData",
                "89e087f645ff6efd9e99ad065c22956a3f85c8949fa828111ee9ed121c573b27",
                ("Y",),
            ),
            _DECOMPOSITION(
                "code/analysis/fire/georgia_preprocess/georgia_map.RData",
                "7f39871d8d397bc372e22a4c6f7994f35238610411e9ef0af47b8e3b5f1764a7",
                ("cents",),
            ),
        ],
        _convert_fires,
    ),
    "swiss_rainfall": (
        [
            Source(
                "cran/SpatialExtremes",
                "9df4b8e6d8eb7042621d46fba6125dbf4f35787b",
                "data/rainfall.RData",
                "902d58438ac98839c59e4131dc6f470983f70fe78f550c63966f804a9a75e334",
                ("rain", "coord"),
            )
        ],
        _convert_swiss,
    ),
    "ozone": (
        [
            Source(
                "sammorris81/spatial-skew-t",
                "c6976d8eba9d7d3649c2be2e4e71765ef7a421d5",
                "code/analysis/ozone/US-all/us-all-setup.RData",
                "820894a1119ee4ff81e285f59cfee1f3b0d6cda291e867262e2bac0241652212",
                ("Y", "X", "S", "cv.lst"),
            )
        ],
        _convert_ozone,
    ),
    "plants": (
        [
            Source(
                "sammorris81/rare-binary",
                "59b1ddf7dbcc0152c91c1804611a8d576a503541",
                "code/analysis/swd/plant_inventory.RData",
                "cdfba9c453e4afe6a9d8fec5cfdc7ca05e7ecce7b2a215bd13f2eb3cf1cc5bf2",
                ("s.p", "y.p.1", "y.p.2", "s", "Y1", "Y2"),
            )
        ],
        _convert_plants,
    ),
}


def _read_objects(path: Path, names: Sequence[str]) -> dict[str, Any]:
    """Read the R objects with these `names` from an RData file.

    The others are not converted, since a file may also hold R functions and classes.
    """
    entry = rdata.parser.parse_file(path).object
    objects = {}
    while entry.tag is not None:
        value, rest = entry.value
        name = (entry.tag.referenced_object or entry.tag).value.value.decode()
        if name in names:
            objects[name] = rdata.conversion.convert(value, default_encoding="utf-8")
        entry = rest
    return objects


def published_tables(name: str, source_folder: Path) -> Tables:
    """The tables of the data set `name`, a key of `PUBLISHED`, by the stems of their files.

    Source files that `source_folder` lacks are downloaded to it.
    """
    sources, convert = PUBLISHED[name]
    objects: dict[str, Any] = {}
    for source in sources:
        path = source_folder / PurePosixPath(source.path).name
        fetch(source.url, source.sha256, path)
        objects |= _read_objects(path, source.objects)
    return convert(objects)
