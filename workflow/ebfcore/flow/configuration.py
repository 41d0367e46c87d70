"""From Snakemake's config to typed settings, with the published studies among them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from ebfcore.errors import InputError
from ebfcore.related.registry import MODEL_NAMES, model_named
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.base import as_list
from ebfcore.settings.config import Config
from ebfcore.settings.resolving import resolve_analysis
from ebfcore.settings.schema import check_against_schema, plain

# The keys of an analysis as YAML has them, before they become an `Analysis`.
Keys = dict[str, Any]


def _resolved(given: Keys, where: str) -> Analysis:
    """The analysis at `where` in the config, once its model has checked it too."""
    model = model_named(given.get("model", "ebf"))
    analysis = resolve_analysis(
        given | {"daily": model.daily},
        where,
        lambda remark: logger.warning(f"Warning ({where}): {remark}"),
    )
    model.check_settings(analysis, where)
    return analysis


def _merged(base: Keys, change: Keys) -> Keys:
    """The keys of `base` with those of `change`. Blocks are merged, one level down."""
    blocks: Keys = {
        key: base[key] | change[key]
        for key in ("mcmc", "smith", "skew_t")
        if key in base and key in change
    }
    if "gev" in base and "gev" in change:
        blocks["gev"] = _merged(base["gev"], change["gev"])
    return base | change | blocks


def _with_replicates(study: Keys, change: Keys, in_full: bool) -> Keys:
    """`_sized`, for a simulation study, whose key `published` has its full size."""
    published = _merged(study, study.pop("published"))
    study = _merged(published if in_full else study, change)
    size, full_size = (
        model_named(keys["model"]).study_size(Analysis(**keys)) for keys in (study, published)
    )
    if size == full_size:
        study["note"] += f" This run has the published size: {size}."
    else:
        study["note"] += (
            f" This run is not of the published size: it has {size}. `published_size: true` "
            f"runs {full_size}."
        )
    return study


def _sized(study: Keys, change: Keys, in_full: bool) -> Keys:
    """A study with the user's changes, and a note of how its size compares with the published."""
    if "published" in study:
        return _with_replicates(study, change, in_full)
    if "map_L" not in study:
        return _merged(study, change)
    published = study.pop("published_L", study["L"])
    if in_full:
        study["L"] = published
    if "L" in change:
        # The study's choices among L hold only as far as they are still on offer.
        offered = as_list(change["L"])
        study["calibrated_L"] = [n for n in study.get("calibrated_L", []) if n in offered] or None
        study["map_L"] = min(offered, key=lambda size: abs(size - study["map_L"]))
    study = _merged(study, change)
    ran = sorted(as_list(study["L"]))
    grid = "the published grid" if ran == published else f"not the published grid, {published}"
    study["note"] += f" This run has L = {ran}, which is {grid}."
    return study


def _with_paths(study: Keys, name: str, config: Config, root: Path) -> Keys:
    """A study of config/studies.yaml, with its file names turned into paths."""
    folder = Path(config.data_dir, study.pop("data"))
    if "observations" in study:
        study["observations"] = str(Path(config.results_dir, name, study["observations"]))
    else:
        study |= {table: str(folder / f"{table}.csv") for table in ("observations", "sites")}
    daily = study.get("skew_t", {}).get("daily_covariates", {})
    daily |= {covariate: str(folder / file) for covariate, file in daily.items()}
    for key in {"areas", "outlines"} & set(study):
        study[key] = str(root / "workflow" / "assets" / study[key])
    return study


def _resolved_config(given: Keys, root: Path) -> Config:
    """The typed config, from keys that fit the schema. Raises InputError if they contradict."""
    analyses = given.pop("analyses", {})
    changes = given.pop("studies", {})
    config = Config(**given)
    config = config.changed(
        results_dir=os.path.expanduser(config.results_dir),
        data_dir=os.path.expanduser(config.data_dir),
    )
    resolved = {name: _resolved(keys, f"analyses.{name}") for name, keys in analyses.items()}
    studies = {}
    for name, study in yaml.safe_load((root / "config/studies.yaml").read_text("utf-8")).items():
        if study.get("model", "ebf") in MODEL_NAMES:
            study = _with_paths(study, name, config, root)
            study = _sized(study, changes.get(name, {}), config.published_size)
            studies[name] = _resolved(study | {"is_study": True}, f"studies.{name}")
    return config.changed(analyses=resolved, studies=studies)


def resolve_config(config: Mapping[str, Any], root: Path, is_module: bool = False) -> Config:
    """The config with every default filled in, and all the published studies under `studies`.

    `root` is the Snakefile's folder. A faulty config raises WorkflowError, which names the key.
    A module leaves alone the top-level keys that it does not know, which are its parent's.
    """
    given = plain(
        {key: config[key] for key in config if key in Config.model_fields or not is_module}
    )
    # On the command line, Snakemake takes only True and False for booleans.
    if given.get("published_size") in ("true", "false"):
        given["published_size"] = given["published_size"] == "true"
    try:
        check_against_schema(given, Config)
    except InputError as error:
        raise WorkflowError(f"The config is not valid. {error}") from None
    try:
        return _resolved_config(given, root)
    except InputError as error:
        raise WorkflowError(str(error)) from None
