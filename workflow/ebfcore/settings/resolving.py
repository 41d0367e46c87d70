"""From the keys that a user gave to an `Analysis`: defaults by model, and checks across keys."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

from ebfcore.errors import InputError
from ebfcore.settings.analysis import Analysis, overlap
from ebfcore.settings.base import as_list
from ebfcore.settings.schema import Schema, schema_of

_USUAL_SIZES = [2, 5, 10]


def _with_model_defaults(given: Mapping[str, Any], schema: Schema, model: str) -> dict[str, Any]:
    """The `given` keys, and the defaults that differ under this `model`, in all blocks."""
    filled = dict(given)
    for key, entry in schema["properties"].items():
        if model in entry.get("by_model", {}):
            filled.setdefault(key, entry["by_model"][model])
        elif "properties" in entry and entry.get("default") == {}:
            filled[key] = _with_model_defaults(given.get(key, {}), entry, model)
    return filled


def _for_its_model(given: Mapping[str, Any], prefix: str, warn: Callable[[str], None]) -> Analysis:
    """The analysis without the keys that its model does not use. `warn` and `note` name those."""
    schema = schema_of(Analysis)
    keys = schema["properties"]
    model = given.get("model", keys["model"]["default"])
    unused = [key for key in given if model not in keys.get(key, {}).get("models", [model])]
    for key in set(unused) & set(keys["model"]["enum"]):
        raise InputError(f"`{prefix}{key}` has no effect unless you set `model: {key}`.")
    used = {key: value for key, value in given.items() if key not in unused}
    if unused:
        remark = f"With `model: {model}`, these settings have no effect: {', '.join(unused)}."
        warn(remark)
        used["note"] = f"{used.get('note', '')} {remark}".strip()
    return Analysis(**_with_model_defaults(used, schema, model))


def _with_sizes(analysis: Analysis, prefix: str) -> Analysis:
    """The analysis with `basis`, `L` and `calibrated_L` filled in, after checks of the last two.

    Those stay empty if the basis is to choose its own size.
    """
    analysis = analysis.changed(basis="regularised" if analysis.is_regularised else "published")
    names_sizes = analysis.L or analysis.map_L or analysis.calibrated_L
    if analysis.is_regularised and not (names_sizes or analysis.has_gev):
        return analysis
    given = analysis.L or _USUAL_SIZES
    sizes = sorted(set(given)) if analysis.model == "ebf" or analysis.folds else [1]
    if analysis.map_L not in (None, *sizes):
        raise InputError(f"`{prefix}map_L` must be one of its `L`: {sizes}.")
    if sizes[-1] > analysis.max_exact_sites < 200:
        raise InputError(f"`{prefix}max_exact_sites` must be at least the largest `L`.")
    usual = as_list(analysis.map_L or sizes[-1]) if analysis.has_gev else sizes
    calibrated = analysis.calibrated_L or usual
    if not set(calibrated) <= set(sizes):
        raise InputError(f"`{prefix}calibrated_L` must be among its `L`: {sizes}.")
    return analysis.changed(L=sizes, calibrated_L=calibrated)


def _check_periods(analysis: Analysis, prefix: str) -> None:
    """Raise InputError for a period with a reserved name or reversed years, or a wrong overlap."""
    for period, years in analysis.periods.items():
        if period == "_all_data" and analysis.model == "ebf" and analysis.folds:
            raise InputError(
                f"`{prefix}periods`: the results use the name {period}. Choose another."
            )
        if years and years[0] > years[1]:
            raise InputError(f"`{prefix}periods.{period}` must be [first year, last year].")
    pairs = itertools.combinations(analysis.periods.values(), 2)
    if analysis.pool_periods and any(overlap(*pair) for pair in pairs):
        raise InputError(f"`{prefix}pool_periods` needs `periods` that do not overlap.")


def _with_level_method(analysis: Analysis, given: Mapping[str, Any], prefix: str) -> Analysis:
    """The analysis with `gev.method` filled in. `given` is the user's block `gev`."""
    method = analysis.level_method
    if analysis.predict_at and not (analysis.folds or analysis.levels):
        raise InputError(
            f"`{prefix}predict_at` needs return levels or cross-validation: remove "
            "`levels: false`, or set `folds` to 2 or more."
        )
    if analysis.tiles and method != "pooled":
        raise InputError(f"`{prefix}tiles` needs `gev: {{method: pooled}}`.")
    if analysis.has_gev:
        if analysis.known_margins:
            raise InputError(f"GEV margins are estimated, so remove `{prefix}known_margins`.")
        return analysis.changed(gev=analysis.gev.changed(method=method))
    bayesian = [key for key in ("kernels", "mcmc") if key in given]
    if method != "pooled":
        bayesian.append(f"method: {method}")
    if bayesian:
        raise InputError(
            f"`{prefix}gev.{bayesian[0]}` has no effect unless you set `margins: gev`."
        )
    # Only the Bayesian margins share thresholds between sites.
    return analysis.changed(gev=analysis.gev.changed(method=method, threshold_neighbours=0))


def _with_expected(analysis: Analysis, given: Mapping[str, Any]) -> Analysis:
    """The analysis with one model for years and climates, if `attribution` has a prior.

    A trend by year would ignore it, and so give other levels for today. `given` is the user's block
    `gev`, whose own choice of terms stands.
    """
    asked = analysis.attribution
    if not (asked and asked.expected) or analysis.has_gev:
        return analysis
    gev = analysis.gev
    if not {"trend", "time_covariates"} & set(given):
        gev = gev.changed(trend=False, time_covariates=asked.covariate)
    if gev.trend or gev.time_covariates != asked.covariate:
        return analysis
    return analysis.changed(gev=gev.changed(expected=asked.expected))


def _check_events(analysis: Analysis, prefix: str) -> None:
    """Raise InputError if the settings of event sets lack what they need."""
    if analysis.event_draws and analysis.events % analysis.event_draws:
        raise InputError(f"`{prefix}events` must be a multiple of `event_draws`.")
    if analysis.event_sites == "places" and not analysis.predict_at:
        raise InputError(f"`{prefix}event_sites: places` needs `predict_at`.")
    if analysis.event_climates and not analysis.attribution:
        raise InputError(f"`{prefix}event_climates` needs `attribution`, with its `covariate`.")
    if analysis.event_climates and not analysis.events:
        raise InputError(f"`{prefix}event_climates` needs `events`, the number of years.")


def resolve_analysis(given: Mapping[str, Any], where: str, warn: Callable[[str], None]) -> Analysis:
    """An analysis with every default filled in. Raises InputError if its keys contradict.

    Parameters
    ----------
    given
        The user's keys, which `check_against_schema` has passed.
    where
        The analysis's place in the config, such as "analyses.rain", for messages; or empty.
    warn
        Is called with a sentence on any keys that the analysis's model does not use.
    """
    prefix = f"{where}." if where else ""
    analysis = _for_its_model(given, prefix, warn)
    if analysis.simulated == bool(analysis.observations):
        raise InputError(
            f"`{where or 'fit'}` needs either `observations` or `simulated: true`, and not both."
        )
    analysis = _with_sizes(analysis, prefix)
    _check_periods(analysis, prefix)
    _check_events(analysis, prefix)
    if asked := analysis.attribution:
        if asked.event is None and not asked.levels_at:
            raise InputError(f"`{prefix}attribution` needs `levels_at`, or an `event`.")
        if asked.event is not None and "reference" not in given["attribution"]:
            raise InputError(f"`{prefix}attribution.event` needs a `reference` to compare with.")
    if analysis.model == "ebf":
        gev = given.get("gev", {})
        return _with_expected(_with_level_method(analysis, gev, prefix), gev)
    return analysis
