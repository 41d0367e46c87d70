"""Filling in the report's template."""

import base64
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from ebfcore.plots.style import method_label
from ebfcore.resources import workflow_root
from ebfcore.whole_files import writing
from ebfcore.wording import rounded

_DISSERTATION = ("Morris", "Spatial Methods for Modeling Extreme and Rare Events")
# For each model: the question in its heading, and who published its method where.
_HEADINGS = {
    "ebf": (
        "which places are hit together?",
        "Morris, Reich and Thibaud",
        "Exploration and inference in spatial extremes using empirical basis functions",
    ),
    "smith": (
        "return levels from a stationary max-stable model",
        "Cooley, with Ribatet and Davison",
        "Spatial hierarchical models for extremes: modeling both climate and weather effects",
    ),
    "skew_t": ("where and how often is the level passed?", *_DISSERTATION),
    "binary": ("where does it occur?", *_DISSERTATION),
}


def _embedded_image(path: str) -> str:
    return "data:image/png;base64," + base64.b64encode(Path(path).read_bytes()).decode()


def _with_code(text: str) -> Markup:
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def captioned(figures: Iterable[str]) -> list[tuple[str, str, str]]:
    """The number, caption and path of files such as figure2_1.png."""
    captions = workflow_root() / "workflow" / "report"
    return [
        (
            Path(path).stem.removeprefix("figure").replace("_", "."),
            (captions / f"{Path(path).stem}.rst").read_text(encoding="utf-8"),
            path,
        )
        for path in figures
    ]


def write_page(path: str | Path, model: str, **contents: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(workflow_root() / "workflow" / "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "image": _embedded_image,
        "code": _with_code,
        "rounded": rounded,
        "label": method_label,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    contents |= zip(("question", "authors", "source"), _HEADINGS[model], strict=True)
    page = environment.get_template("page.html").render(model=model, **contents)
    with writing(path) as unfinished:
        unfinished.write_text(page, encoding="utf-8")
