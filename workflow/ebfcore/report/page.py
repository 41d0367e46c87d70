"""Filling in the report's template."""

import base64
import hashlib
import io
import re
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape
from PIL import Image

from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT
from ebfcore.plots.style import DPI
from ebfcore.runtime.resources import workflow_root
from ebfcore.runtime.whole_files import writing
from ebfcore.runtime.wording import rounded

_MOST_FILES = 6


def _figure(path: str, description: str) -> Markup:
    """HTML with a PNG figure embedded, and its width in inches, by which the style sizes it."""
    with Image.open(path) as image:
        inches = image.width / DPI
        # With a palette, a figure looks the same in a third of the bytes.
        image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(
            small := io.BytesIO(), "PNG"
        )
    content = small.getvalue()
    template = Markup(
        '<div class="figure"><img style="--inches: {:.2f}" '
        'src="data:image/png;base64,{}" alt="{}"></div>'
    )
    return template.format(inches, base64.b64encode(content).decode(), description)


def _with_code(text: str) -> Markup:
    """Text as safe HTML, in which words between backticks are marked as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def captioned(figures: Iterable[str]) -> list[tuple[str, str, str]]:
    """The number, caption and path of files such as figure2_1.png."""
    captions = workflow_root() / "workflow" / "report" / "captions"
    return [
        (
            Path(path).stem.removeprefix("figure").replace("_", "."),
            (captions / f"{Path(path).stem}.rst").read_text(encoding="utf-8"),
            path,
        )
        for path in figures
    ]


def checksum_lines(checksums: Mapping[str, str]) -> list[tuple[str, str]]:
    """Each file's name and SHA-256 or, of many files, the SHA-256 of all those in order of path."""
    if len(checksums) <= _MOST_FILES:
        return [(Path(path).name, digest) for path, digest in checksums.items()]
    joined = "".join(digest for _, digest in sorted(checksums.items()))
    name = f"the {len(checksums):,} checksums in provenance.json, joined in order of path"
    return [(name, hashlib.sha256(joined.encode()).hexdigest())]


def write_page(path: str | Path, model: str, **contents: Any) -> None:
    """Write the report of `model` to `path`, with `contents` as the template's variables."""
    folder = workflow_root() / "workflow/report/templates"
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # Libraries go in as they are, and not as templates.
    environment.globals["verbatim"] = lambda name: Markup(
        (folder / name).read_text(encoding="utf-8")
    )
    environment.globals |= {"rhat_limit": RHAT_LIMIT, "version": metadata.version("ebf-workflow")}
    environment.filters |= {"figure": _figure, "code": _with_code, "rounded": rounded}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template("page.html").render(model=model, **contents)
    with writing(path) as unfinished:
        unfinished.write_text(page, encoding="utf-8")
