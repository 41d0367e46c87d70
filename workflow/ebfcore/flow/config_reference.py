"""The manual's page of settings, from the schema. `python -m` on this module prints it."""

from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from ebfcore.runtime.resources import workflow_root

_TOP = """# Config reference

Every key, from [the schema](../workflow/schemas/config.schema.yaml). A name such as `gev.trend`
is written `gev: {trend: false}`. [Which setting?](questions.md) starts from your question.
"""


def _as_code(value: Any) -> str:
    text = yaml.safe_dump([value], default_flow_style=True, width=1000, sort_keys=False)
    return f"`{text.strip()[1:-1]}`"


def _rows(schema: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, entry in schema["properties"].items():
        words = [entry.get("description", "")]
        if "enum" in entry:
            words.append(f"One of {', '.join(map(_as_code, entry['enum']))}.")
        if "models" in entry:
            words.append(f"Only for {', '.join(map(_as_code, entry['models']))}.")
        defaults = (
            [_as_code(entry["default"])] if entry.get("default") not in (None, {}, []) else []
        )
        defaults += [
            f"{model}: {_as_code(own)}" for model, own in entry.get("by_model", {}).items()
        ]
        yield f"| `{prefix}{key}` | {'; '.join(defaults)} | {' '.join(filter(None, words))} |"
        if "properties" in entry:
            yield from _rows(entry, f"{prefix}{key}.")


def config_reference() -> str:
    """The page, in Markdown."""
    path = workflow_root() / "workflow/schemas/config.schema.yaml"
    schema = yaml.safe_load(path.read_text(encoding="utf-8"))
    lines = [_TOP]
    for title, part in [("At the top", schema), ("In an analysis", schema["$defs"]["analysis"])]:
        lines += [f"## {title}\n", "| Key | Default | Meaning |\n|---|---|---|", *_rows(part), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    print(config_reference(), end="")
