"""Validation of the config against its schema, and the schema's defaults."""

import copy
import difflib
import itertools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml
from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from ebfcore.io.paths import as_list
from ebfcore.related.registry import MODEL_NAMES, model_named


def read_yaml(path: Path) -> Any:
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def _with_text_keys(value: Any) -> Any:
    """YAML reads a name such as 1990 as a number."""
    if isinstance(value, Mapping):
        return {str(key): _with_text_keys(item) for key, item in value.items()}
    return value


def _explain(error: jsonschema.ValidationError) -> str:
    parents = "".join(f"{part}." for part in error.absolute_path)
    schema: Any = error.schema
    if error.validator == "additionalProperties":
        known = list(schema["properties"])
        key = next(key for key in error.instance if key not in known)
        by_lower_case = {name.lower(): name for name in known}
        close = difflib.get_close_matches(key.lower(), by_lower_case, n=1)
        if close:
            return f"Unknown key `{parents}{key}`. Did you mean `{by_lower_case[close[0]]}`?"
        return f"Unknown key `{parents}{key}`. The keys here are: {', '.join(known)}."
    return f"`{parents[:-1]}`: {error.message}. {schema.get('description', '')}".strip()


def _fill_defaults(
    values: Mapping[str, Any], schema: Mapping[str, Any], model: str | None = None
) -> dict[str, Any]:
    filled = dict(values)
    for key, entry in schema["properties"].items():
        filled.setdefault(
            key, copy.deepcopy(entry.get("by_model", {}).get(model, entry.get("default")))
        )
        if "properties" in entry and filled[key] is not None:
            filled[key] = _fill_defaults(filled[key], entry, model)
    return filled


def _for_its_model(where: str, given: Mapping[str, Any], schema: Any) -> dict[str, Any]:
    """With defaults filled in. Keys that the model does not use are dropped, and said to be."""
    keys = schema["properties"]
    model = given.get("model", keys["model"]["default"])
    unused = [key for key in given if model not in keys[key].get("models", [model])]
    for key in set(unused) & set(keys["model"]["enum"]):
        raise WorkflowError(f"`{where}.{key}` has no effect unless you set `model: {key}`.")
    analysis = _fill_defaults({k: v for k, v in given.items() if k not in unused}, schema, model)
    if unused:
        remark = f"With `model: {model}`, these settings have no effect: {', '.join(unused)}."
        logger.warning(f"Warning ({where}): {remark}")
        analysis["note"] = f"{analysis['note'] or ''} {remark}".strip()
    return analysis


def _resolve_level_method(where: str, analysis: dict[str, Any], given: Mapping[str, Any]) -> None:
    """Fill in `gev.method`, and refuse those of the `given` settings that need `margins: gev`."""
    gev, is_bayesian = analysis["gev"], analysis["margins"] == "gev"
    gev["method"] = gev["method"] or ("ebf_calibrated" if is_bayesian else "pooled")
    needing = [key for key in ("kernels", "mcmc") if key in given]
    needing += [f"method: {gev['method']}"] * (gev["method"] != "pooled")
    if needing and not is_bayesian:
        raise WorkflowError(
            f"`{where}.gev.{needing[0]}` has no effect unless you set `margins: gev`."
        )


def _at_home(path: Any) -> Any:
    """A path with its ~ expanded, which Snakemake would take for a folder's name."""
    return os.path.expanduser(path) if isinstance(path, str) else path


def _resolve_paths(analysis: dict[str, Any]) -> None:
    """Those that are no patterns; `given_files` expands the rest."""
    analysis["regions"] = {name: _at_home(own) for name, own in analysis["regions"].items()}
    analysis["gev"]["time_covariates"] = _at_home(analysis["gev"]["time_covariates"])
    if analysis["attribution"]:
        analysis["attribution"]["covariate"] = _at_home(analysis["attribution"]["covariate"])


def _resolve_analysis(where: str, given: Mapping[str, Any], schema: Any) -> dict[str, Any]:
    analysis = _for_its_model(where, given, schema["$defs"]["analysis"])
    is_ebf, model = analysis["model"] == "ebf", model_named(analysis["model"])
    analysis["daily"] = model.daily
    _resolve_paths(analysis)
    if not (is_ebf or analysis["folds"]):
        analysis["L"] = 1
    analysis["L"] = sorted({int(size) for size in as_list(analysis["L"])})
    if analysis["simulated"] == bool(analysis["observations"]):
        raise WorkflowError(f"`{where}` needs either `observations` or `simulated: true`.")
    if analysis["map_L"] not in (None, *analysis["L"]):
        raise WorkflowError(f"`{where}.map_L` must be one of its `L`: {analysis['L']}.")
    if analysis["L"][-1] > analysis["max_exact_sites"] < 200:
        raise WorkflowError(f"`{where}.max_exact_sites` must be at least the largest `L`.")
    one_size = [analysis["map_L"] or analysis["L"][-1]]
    usual = one_size if analysis["margins"] == "gev" else analysis["L"]
    analysis["calibrated_L"] = analysis["calibrated_L"] or usual
    if not set(analysis["calibrated_L"]) <= set(analysis["L"]):
        raise WorkflowError(f"`{where}.calibrated_L` must be among its `L`: {analysis['L']}.")
    if is_ebf and analysis["predict_at"] and not (analysis["folds"] or analysis["levels"]):
        raise WorkflowError(
            f"`{where}.predict_at` needs return levels or cross-validation: remove "
            "`levels: false`, or set `folds` to 2 or more."
        )
    for period, years in analysis["periods"].items():
        if period == "_all_data" and is_ebf and analysis["folds"]:
            raise WorkflowError(
                f"`{where}.periods`: the results use the name {period}. Choose another."
            )
        if years and years[0] > years[1]:
            raise WorkflowError(f"`{where}.periods.{period}` must be [first year, last year].")
    if is_ebf:
        _resolve_level_method(where, analysis, given.get("gev", {}))
    if analysis["known_margins"] and analysis["margins"] == "gev":
        raise WorkflowError(f"`{where}`: GEV margins are estimated, so remove `known_margins`.")
    pairs = itertools.combinations(analysis["periods"].values(), 2)
    if analysis["pool_periods"] and any(overlap(*pair) for pair in pairs):
        raise WorkflowError(f"`{where}.pool_periods` needs `periods` that do not overlap.")
    return model.resolve(where, analysis)


def overlap(first: list[int] | None, second: list[int] | None) -> bool:
    """Whether two periods may share a year. None stands for all years."""
    return first is None or second is None or max(first[0], second[0]) <= min(first[1], second[1])


def _merged(base: Mapping[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    nested = {
        key: _merged(base[key], change[key])
        for key in ("gev", "mcmc", "smith", "skew_t")
        if key in base and key in change
    }
    return {**base, **change, **nested}


def _with_replicates(
    study: dict[str, Any], change: Mapping[str, Any], in_full: bool
) -> dict[str, Any]:
    published = _merged(study, study["published"])
    study = _merged(published if in_full else study, change)

    def size(own: Mapping[str, Any]) -> str:
        length = own["mcmc"]["burn_in"] + own["mcmc"]["draws"] * own["mcmc"]["thin"]
        return model_named(own["model"]).study_size(dict(own), length)

    if size(study) == size(published):
        study["note"] += f" This run has the published size: {size(study)}."
    else:
        study["note"] += (
            f" This run is not of the published size: it has {size(study)}. `published_size: true` "
            f"runs {size(published)}."
        )
    del study["published"]
    return study


def _sized(study: dict[str, Any], change: Mapping[str, Any], in_full: bool) -> dict[str, Any]:
    """A study with the user's changes, and a note of how its size compares with the published."""
    if "published" in study:
        return _with_replicates(study, change, in_full)
    if "map_L" not in study:
        return _merged(study, change)
    published = study.pop("published_L", study["L"])
    if in_full:
        study["L"] = published
    if "L" in change:
        # The study's own choices among L hold only as far as they are still on offer.
        offered = as_list(change["L"])
        study["calibrated_L"] = [size for size in study.get("calibrated_L", []) if size in offered]
        study["map_L"] = min(offered, key=lambda size: abs(size - study["map_L"]))
    study = _merged(study, change)
    ran = sorted(as_list(study["L"]))
    grid = "the published grid" if ran == published else f"not the published grid, {published}"
    study["note"] += f" This run has L = {ran}, which is {grid}."
    return study


def resolve_config(config: Mapping[str, Any], root: Path) -> dict[str, Any]:
    """The config with every default filled in, and the published studies under `studies`."""
    schema = read_yaml(root / "workflow" / "schemas" / "config.schema.yaml")
    given = _with_text_keys(config)
    # On the command line, Snakemake takes only True and False for booleans.
    if given.get("published_size") in ("true", "false"):
        given["published_size"] = given["published_size"] == "true"
    errors = list(jsonschema.Draft202012Validator(schema).iter_errors(given))
    if errors:
        raise WorkflowError("The config is not valid. " + " ".join(map(_explain, errors)))
    settings = _fill_defaults(given, schema)
    for key in ("results_dir", "data_dir"):
        settings[key] = _at_home(settings[key])
    settings["analyses"] = {
        name: _resolve_analysis(f"analyses.{name}", analysis, schema)
        for name, analysis in settings["analyses"].items()
    }
    changes, settings["studies"] = settings["studies"], {}
    for name, study in read_yaml(root / "config" / "studies.yaml").items():
        if study.get("model", "ebf") not in MODEL_NAMES:
            continue
        folder = Path(settings["data_dir"], study.pop("data"))
        if "observations" in study:
            study["observations"] = str(Path(settings["results_dir"], name, study["observations"]))
        else:
            study |= {table: str(folder / f"{table}.csv") for table in ("observations", "sites")}
        daily = study.get("skew_t", {}).get("daily_covariates", {})
        daily |= {covariate: str(folder / file) for covariate, file in daily.items()}
        for key in {"areas", "outlines"} & set(study):
            study[key] = str(root / "workflow" / "assets" / study[key])
        study = _sized(study, changes.get(name, {}), settings["published_size"])
        resolved = _resolve_analysis(f"studies.{name}", study, schema)
        settings["studies"][name] = resolved | {"study": name}
    return settings
