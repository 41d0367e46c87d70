"""The published data sets: where they come from, and their conversion to tables."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import rdata

from ebfcore.io.download import fetch

Tables = tuple[pd.DataFrame, pd.DataFrame]


@dataclass(frozen=True)
class Source:
    """A file in a GitHub repository, at a pinned commit."""

    repository: str
    commit: str
    path: str
    sha256: str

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


PUBLISHED: dict[str, tuple[Source, Callable[[dict[str, Any]], Tables]]] = {
    "narccap": (
        Source(
            "sammorris81/extreme-decomp",
            "a412a513f2b9cde075ecc8842729cc0f7ec32150",
            "markdown/precip-rev-2/precip_preprocess.RData",
            "958421d4c594afe4326a141889ed59dba623a741604f0a5544fc7036a3512e82",
        ),
        _convert_narccap,
    ),
}


def published_tables(name: str, source_folder: Path) -> Tables:
    """Observations and sites of a published data set; its source is fetched if need be."""
    source, convert = PUBLISHED[name]
    path = source_folder / PurePosixPath(source.path).name
    fetch(source.url, source.sha256, path)
    return convert(rdata.read_rda(path, default_encoding="utf-8"))
