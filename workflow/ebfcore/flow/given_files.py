"""The user's own files, as the settings of one analysis name them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from ebfcore.flow.derived import Analysis
from ebfcore.io.paths import as_list, data_files, matching_paths


def check_no_braces(paths: Sequence[Any]) -> None:
    """Snakemake takes a word in braces for a wildcard, and has no way to escape it."""
    if odd := next((path for path in paths if re.search(r"\{\s*\w+\s*(,.*)?\}", str(path))), None):
        raise WorkflowError(
            f"{odd}: a path cannot have a word in braces. Rename it or, for several files, use a "
            "list or a pattern with *."
        )


def _with_companions(paths: Sequence[Any]) -> list[Any]:
    shapefiles = [path for path in map(Path, paths) if path.suffix == ".shp"]
    companions = [path.with_suffix(end) for path in shapefiles for end in (".dbf", ".prj")]
    return [*paths, *filter(Path.exists, companions)]


def named_by(key: str, analysis: Analysis, folder: Path) -> list[Any]:
    """A setting's files, with patterns and folders expanded and a shapefile's companions after it.

    Simulated data lie in the analysis's own `folder`.
    """
    if analysis["simulated"] and key in ("observations", "sites"):
        return [folder / "simulated" / f"{key}.csv"]
    is_gis = key != "observations" or analysis["model"] == "binary"
    expand = matching_paths if is_gis else data_files
    paths = [path for entry in as_list(analysis[key] or []) for path in expand(entry)]
    return _with_companions(paths) if is_gis else paths


def region_files(analysis: Analysis) -> list[Any]:
    return _with_companions([own for own in analysis["regions"].values() if isinstance(own, str)])


def time_covariate_files(analysis: Analysis) -> list[str]:
    return as_list(analysis["gev"]["time_covariates"] or [])


def attribution_files(analysis: Analysis) -> list[str]:
    return [analysis["attribution"]["covariate"]] if analysis["attribution"] else []


def daily_covariate_files(analysis: Analysis) -> list[Path]:
    sources = analysis["skew_t"]["daily_covariates"].values()
    return [path for source in sources for path in data_files(source)]


def all_files(analysis: Analysis, folder: Path) -> list[Any]:
    """Every file that an analysis reads."""
    keys = ("observations", "sites", "areas", "outlines", "predict_at")
    named = [path for key in keys for path in named_by(key, analysis, folder)]
    further = (region_files, time_covariate_files, attribution_files, daily_covariate_files)
    return named + [path for files in further for path in files(analysis)]
