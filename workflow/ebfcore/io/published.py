"""The published data sets: where they come from, and their conversion to tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import rdata

from ebfcore.io.download import fetch

Tables = tuple[pd.DataFrame, pd.DataFrame]


@dataclass(frozen=True)
class Source:
    """A file in a GitHub repository, at a pinned commit, and the R objects that we need."""

    repository: str
    commit: str
    path: str
    sha256: str
    objects: tuple[str, ...]

    @property
    def url(self) -> str:
        return f"https://raw.githubusercontent.com/{self.repository}/{self.commit}/{self.path}"


def _convert_narccap(objects: dict[str, Any]) -> Tables:
    maxima, place = np.asarray(objects["Y"]), np.asarray(objects["s"])
    ids = pd.Index([f"c{number:03d}" for number in range(1, len(maxima) + 1)], name="site")
    sites = pd.DataFrame(
        {"lon": place[:, 0], "lat": place[:, 1], "elevation": objects["elev"]}, ids
    )
    return pd.DataFrame(maxima.T, pd.Index(objects["year"], name="year"), ids), sites


def _convert_fires(objects: dict[str, Any]) -> Tables:
    acres, place = objects["Y"], np.asarray(objects["cents"])
    years, names = (acres[axis].to_numpy() for axis in acres.dims)
    # The source cuts two counties' names at their space.
    whole = {"Ben": "ben_hill", "Jeff": "jeff_davis"}
    ids = pd.Index([whole.get(name, name.lower()) for name in names], name="site")
    sites = pd.DataFrame(place, ids, ["lon", "lat"])
    return pd.DataFrame(acres.to_numpy(), pd.Index(years.astype(int), name="year"), ids), sites


def _convert_swiss(objects: dict[str, Any]) -> Tables:
    rain, place = np.asarray(objects["rain"]), objects["coord"]
    ids = pd.Index([f"s{int(row):03d}" for row in place[place.dims[0]].to_numpy()], name="site")
    sites = pd.DataFrame(place.to_numpy(), ids, ["x", "y", "elevation"])
    return pd.DataFrame(rain, pd.Index(1962 + np.arange(len(rain)), name="year"), ids), sites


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
}


def _read_objects(path: Path, names: Sequence[str]) -> dict[str, Any]:
    """Only these are converted: a file may also hold R functions and classes."""
    entry, objects = rdata.parser.parse_file(path).object, {}
    while entry.tag is not None:
        value, rest = entry.value
        name = (entry.tag.referenced_object or entry.tag).value.value.decode()
        if name in names:
            objects[name] = rdata.conversion.convert(value, default_encoding="utf-8")
        entry = rest
    return objects


def published_tables(name: str, source_folder: Path) -> Tables:
    """Observations and sites of a published data set; its sources are fetched if need be."""
    (sources, convert), objects = PUBLISHED[name], dict[str, Any]()
    for source in sources:
        path = source_folder / PurePosixPath(source.path).name
        fetch(source.url, source.sha256, path)
        objects |= _read_objects(path, source.objects)
    return convert(objects)
