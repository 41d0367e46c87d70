"""The config's schema and its page of the manual, from `ebfcore.settings`.

`python -m ebfcore.flow.config_reference` writes both.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ebfcore.runtime.resources import workflow_root
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.config import Config
from ebfcore.settings.schema import plain, schema_of

_TOP = """# Config reference

Every key, from [the schema](../workflow/schemas/config.schema.yaml). A name such as `gev.trend`
is written `gev: {trend: false}`. Keys go in an analysis, except those of the first table.
[Which setting?](questions.md) starts from your question.
"""
# One for the top of the config, and one for each class that an analysis takes its keys from.
_TITLES = (
    "At the top",
    "Data and model",
    "Reading the files",
    "The basis",
    "Cross-validation and prediction",
    "Risk and return levels",
    "The related models",
)


def _as_code(value: Any) -> str:
    """A value as inline YAML between backticks."""
    text = yaml.safe_dump([value], default_flow_style=True, width=1000, sort_keys=False)
    return f"`{text.strip()[1:-1]}`"


def _models(entry: Mapping[str, Any]) -> str:
    return ", ".join(entry.get("models", ["all models"]))


def _rows(entries: Mapping[str, Any], usual: str, prefix: str = "") -> Iterator[str]:
    """A row of Markdown for each key and for those of its block, named after `prefix`.

    A key's models are listed unless they are the `usual` ones, or its block's.
    """
    for key, entry in entries.items():
        words = [entry.get("description", "")]
        if any(f"`{choice}`" not in words[0] for choice in entry.get("enum", ())):
            words.append(f"One of {', '.join(map(_as_code, entry['enum']))}.")
        if not prefix and _models(entry) != usual:
            words.append(f"({_models(entry)})")
        defaults = (
            [_as_code(entry["default"])] if entry.get("default") not in (None, {}, []) else []
        )
        defaults += [
            f"{model}: {_as_code(value)}" for model, value in entry.get("by_model", {}).items()
        ]
        yield f"| `{prefix}{key}` | {'; '.join(defaults)} | {' '.join(filter(None, words))} |"
        if "properties" in entry and key != "columns":
            yield from _rows(entry["properties"], usual, f"{prefix}{key}.")


def config_reference() -> str:
    """The manual's page of settings, in Markdown."""
    schema = schema_of(Config)
    lines = [_TOP]
    kinds: list[Any] = [Config, *reversed(Analysis.__bases__)]
    for title, kind in zip(_TITLES, kinds, strict=True):
        part = schema if kind is Config else schema["$defs"]["analysis"]
        entries = {key: one for key, one in part["properties"].items() if key in kind.model_fields}
        [(usual, _)] = Counter(map(_models, entries.values())).most_common(1)
        lines.append(f"## {title}\n")
        if kind is not Config:
            lines.append(f"These keys are for {usual}, except where brackets list the models.\n")
        lines += ["| Key | Default | Meaning |\n|---|---|---|", *_rows(entries, usual), ""]
    return "\n".join(lines)


def generated_files() -> dict[Path, str]:
    """The text of the schema and of the page, by their paths in a checkout."""
    heading = "# Generated from ebfcore.settings by `python -m ebfcore.flow.config_reference`.\n"
    schema = yaml.safe_dump(
        plain(schema_of(Config)), sort_keys=False, default_flow_style=None, width=100
    )
    return {
        workflow_root() / "workflow/schemas/config.schema.yaml": heading + schema,
        workflow_root() / "docs/config.md": config_reference(),
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
