"""The config's schema and its page of the manual, from `ebfcore.settings`.

`python -m ebfcore.flow.config_reference` writes both.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ebfcore.runtime.resources import workflow_root
from ebfcore.settings.config import Config
from ebfcore.settings.schema import plain, schema_of

_TOP = """# Config reference

Every key, from [the schema](../workflow/schemas/config.schema.yaml). A name such as `gev.trend`
is written `gev: {trend: false}`. Brackets list the models that use a key, unless all do.
[Which setting?](questions.md) starts from your question.
"""


def _as_code(value: Any) -> str:
    """A value as inline YAML between backticks."""
    text = yaml.safe_dump([value], default_flow_style=True, width=1000, sort_keys=False)
    return f"`{text.strip()[1:-1]}`"


def _rows(schema: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """A row of Markdown for each key of a schema and of its blocks, named after `prefix`."""
    for key, entry in schema["properties"].items():
        words = [entry.get("description", "")]
        if any(f"`{choice}`" not in words[0] for choice in entry.get("enum", ())):
            words.append(f"One of {', '.join(map(_as_code, entry['enum']))}.")
        if "models" in entry:
            words.append(f"({', '.join(entry['models'])})")
        defaults = (
            [_as_code(entry["default"])] if entry.get("default") not in (None, {}, []) else []
        )
        defaults += [
            f"{model}: {_as_code(value)}" for model, value in entry.get("by_model", {}).items()
        ]
        yield f"| `{prefix}{key}` | {'; '.join(defaults)} | {' '.join(filter(None, words))} |"
        if "properties" in entry and key != "columns":
            yield from _rows(entry, f"{prefix}{key}.")


def config_reference() -> str:
    """The manual's page of settings, in Markdown."""
    schema = schema_of(Config)
    lines = [_TOP]
    for title, part in [("At the top", schema), ("In an analysis", schema["$defs"]["analysis"])]:
        lines += [f"## {title}\n", "| Key | Default | Meaning |\n|---|---|---|", *_rows(part), ""]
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
