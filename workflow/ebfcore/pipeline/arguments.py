"""From the arguments of `ebfcore.fit` to the `Run` of an analysis."""

import os
from typing import Any
from warnings import warn

from ebfcore.errors import InputError
from ebfcore.io.grid_size import tiles_by_size
from ebfcore.pipeline import areas, checks, reading, storms
from ebfcore.pipeline.steps import Run
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.base import as_list
from ebfcore.settings.config import Config
from ebfcore.settings.resolving import resolve_analysis
from ebfcore.settings.schema import check_against_schema, plain

# The settings that name a file, for which Python may give the data themselves.
_SOURCES = ("observations", "sites", "predict_at", "time_covariates", "covariate")


def _as_config(given: dict[str, Any], sources: dict[str, Any]) -> dict[str, Any]:
    """Keyword arguments as a config would have them. Files and tables are moved to `sources`.

    None stands for a setting's default.
    """
    keys: dict[str, Any] = {}
    for key, value in given.items():
        if value is None:
            continue
        if key in _SOURCES:
            sources[key] = value
            first = next(name for name, source in sources.items() if source is value)
            is_path = isinstance(value, str | os.PathLike)
            keys[key] = os.fspath(value) if is_path else f"({first} in memory)"
        elif key in ("gev", "attribution") and isinstance(value, dict):
            keys[key] = _as_config(value, sources)
        else:
            keys[key] = plain(value)
    return keys


def _with_names_as_text(keys: dict[str, Any]) -> dict[str, Any]:
    """The keys with ids and names as text. Unlike YAML, Python does not misread a number."""
    names = {key: str(keys[key]) for key in ("crs", "variable") if key in keys}
    lists = {"exclude": list(map(str, as_list(keys["exclude"])))} if "exclude" in keys else {}
    if isinstance(columns := keys.get("columns"), dict):
        keys = keys | {"columns": {role: str(name) for role, name in columns.items() if name}}
    return keys | names | lists


def run_from_arguments(given: dict[str, Any], years: Any, seed: Any) -> Run:
    """Check the keys of an analysis, as the workflow does, and read its inputs.

    `years` is the first and last year of its one period, or None, and `seed` the config's.
    """
    if years is not None:
        if given.get("periods"):
            raise InputError("Give `years` or `periods`, and not both.")
        given = given | {"periods": {"all": years}}
    sources: dict[str, Any] = {}
    keys = _with_names_as_text(_as_config(given, sources))
    top = _as_config({"seed": seed}, {})
    check_against_schema(top, Config)
    check_against_schema(keys, Analysis)
    if keys.get("model", "ebf") != "ebf" or keys.get("simulated"):
        raise InputError("`fit` runs the EBF model on your data. For anything else, use `ebf run`.")
    settings = resolve_analysis(keys, "", lambda remark: warn(remark, stacklevel=6))
    if len(settings.periods) > 1:
        raise InputError("`fit` analyses one period. Call it for each, or use `ebf run`.")
    if settings.may_get_tiles:
        settings = settings.changed(
            tiles_by_size=tiles_by_size(sources["observations"], settings.reading)
        )
    sources |= {"attribution": sources.get("covariate"), "areas": settings.areas}
    if settings.gev.expected:
        sources["time_covariates"] = sources["covariate"]
    run = Run(settings, Config(**top).seed, sources | {"outlines": settings.outlines})
    # All is read now, since the caller's tables and working folder may change.
    for read in (checks.overviews, checks.regions, reading.places):
        read(run)
    if settings.storms:
        storms.daily_values(run)
    if settings.regions and settings.levels:
        areas.reductions(run)
    return run
