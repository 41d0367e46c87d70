"""Filling in the report's template."""

import base64
import re
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from ebfcore.report.explorer import colour_ramp
from ebfcore.resources import workflow_root
from ebfcore.whole_files import writing


def _embedded_image(path: str) -> str:
    return "data:image/png;base64," + base64.b64encode(Path(path).read_bytes()).decode()


def _with_code(text: str) -> Markup:
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def write_page(path: str | Path, **contents: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(workflow_root() / "workflow" / "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"image": _embedded_image, "code": _with_code}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template("page.html").render(ramp=colour_ramp(), **contents)
    with writing(path) as unfinished:
        unfinished.write_text(page, encoding="utf-8")
