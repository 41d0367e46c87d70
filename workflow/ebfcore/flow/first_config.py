"""The config that `ebf init` writes."""

import os
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from ebfcore.errors import InputError
from ebfcore.runtime.resources import workflow_root

_FURTHER = """
    # Further settings, with their defaults or an example:
    # folds: 5                   # 0 skips cross-validation, and is quick
    # periods: {early: [1961, 1990], late: [1991, 2020]}
    # regions: {valley: [s01, s02, s07], basin: basin.geojson}   # for joint risk
    # events: 10000              # simulated years, for loss models
    # predict_at: towns.csv      # ungauged places
"""


def demo_config() -> str:
    return (workflow_root() / "config" / "config.yaml").read_text(encoding="utf-8")


def path_from(folder: Path, path: str) -> str:
    """A path that the user typed, rewritten so that a run in `folder` finds the same file."""
    path = os.path.expanduser(path)
    if os.path.isabs(path):
        return path
    return os.path.relpath(Path.cwd() / path, folder.resolve())


def config_for(analysis: Mapping[str, Any], understood: Sequence[str]) -> str:
    """The text of a config with one analysis, under the `understood` lines as comments."""
    stem = re.sub(r"\..*", "", Path(analysis["observations"]).name)
    name = "_".join(re.findall("[A-Za-z0-9]+", stem)) or "mine"
    comments = [f"# {part}" for line in understood for part in textwrap.wrap(line, 98)]
    settings = {"results_dir": "results", "seed": 1, "analyses": {name: dict(analysis)}}
    text = yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=False)
    further = "" if "model" in analysis else _FURTHER
    return (
        "\n".join(["# Run with `ebf run`. The files were understood as follows.", *comments, text])
        + further
    )


def write_config(folder: Path, text: str) -> Path:
    """Write `text` to config.yaml in `folder`, and return its path. An existing one is an error."""
    config = folder / "config.yaml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with config.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
    except OSError as error:
        raise InputError(
            f"Cannot write {config}: {error.strerror}. Nothing was changed."
        ) from error
    return config
