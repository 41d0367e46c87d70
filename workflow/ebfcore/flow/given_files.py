"""The user's files, as the settings of one analysis name them."""

import re
from collections.abc import Iterable
from operator import attrgetter
from pathlib import Path

from snakemake.exceptions import WorkflowError

from ebfcore.flow.subjects import STATE, remembered, text_hash
from ebfcore.io.paths import data_files, is_zarr, matching_paths
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.base import as_list

# The settings that name files, by the role under which rules and steps have those.
FILE_SETTINGS = {
    "observations": "observations",
    "sites": "sites",
    "areas": "areas",
    "outlines": "outlines",
    "predict_at": "predict_at",
    "regions": "regions",
    "time_covariates": "gev.time_covariates",
    "attribution": "attribution",
    "daily_covariates": "skew_t.daily_covariates",
}
# A grid that needs tiles has a million values or more.
_LEAST_BYTES = 500_000
_TABLE_ENDINGS = (".csv", ".txt", ".dly", ".xlsx")


def check_no_braces(paths: Iterable[str | Path]) -> None:
    """Refuse a path with a word in braces, which Snakemake takes for a wildcard."""
    if odd := next((path for path in paths if re.search(r"\{\s*\w+\s*(,.*)?\}", str(path))), None):
        raise WorkflowError(
            f"{odd}: a path cannot have a word in braces. Rename it or, for several files, use a "
            "list or a pattern with *."
        )


def given_files(analysis: Analysis, role: str) -> list[Path]:
    """The files in a role, with patterns expanded, and then the companions of any shapefiles."""
    value = attrgetter(FILE_SETTINGS[role])(analysis)
    if isinstance(value, dict):
        value = [one for one in value.values() if isinstance(one, str)]
    names = as_list(getattr(value, "covariate", value) or [])
    has_series = role in ("observations", "daily_covariates") and analysis.model != "binary"
    paths = [
        path for name in names for path in (data_files if has_series else matching_paths)(name)
    ]
    shapefiles = [] if has_series else [path for path in paths if path.suffix == ".shp"]
    companions = [path.with_suffix(end) for path in shapefiles for end in (".dbf", ".prj")]
    return [*paths, *filter(Path.exists, companions)]


def with_tiles(analysis: Analysis) -> Analysis:
    """The analysis with `tiles_by_size`, which rules must know before any data are read.

    Only large files are looked at, and only once.
    """
    if not analysis.may_get_tiles:
        return analysis
    paths = [path for path in given_files(analysis, "observations") if path.exists()]
    if not paths or set(paths[0].suffixes) & set(_TABLE_ENDINGS):
        return analysis
    store = next((one for one in (paths[0], *paths[0].parents) if is_zarr(one)), None)
    if not store and sum(path.stat().st_size for path in paths) < _LEAST_BYTES:
        return analysis
    state = Path(store or paths[0]).stat()
    key = str(paths[0].absolute()), state.st_size, state.st_ctime_ns, analysis.reading.model_dump()

    def count() -> int:
        from ebfcore.io.grid_size import tiles_by_size

        return tiles_by_size(analysis.observations, analysis.reading)

    return analysis.changed(tiles_by_size=remembered(STATE / "tiles" / text_hash(key), count))
