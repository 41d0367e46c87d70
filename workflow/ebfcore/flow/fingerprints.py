"""Hashes of the `ebfcore` code behind each script, so that editing it reruns what it feeds."""

import ast
import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# How the tables of methods and of models name code that they load later.
_REFERENCE = re.compile(r"""["'](ebfcore(?:\.\w+)+):\w+["']""")
# Parsing whole files would add seconds to every start of Snakemake.
_IMPORT = re.compile(
    r"^[ \t]*((?:from (?:ebfcore|\.)\S* import|import(?= .*ebfcore)) (?:\([^)]*\)|.*))",
    re.MULTILINE,
)


def _file_of(location: Path) -> Path | None:
    return next(filter(Path.is_file, [location.with_suffix(".py"), location / "__init__.py"]), None)


def _located(module: str, package: Path) -> list[Path]:
    top, *parts = module.split(".")
    return [package.joinpath(*parts)] if top == "ebfcore" else []


@cache
def _imported_modules(source: Path, package: Path) -> set[Path]:
    """A package's `__init__.py` counts only where a name is taken from it."""
    text = source.read_text(encoding="utf-8")
    found = [_file_of(own) for name in _REFERENCE.findall(text) for own in _located(name, package)]
    for node in ast.parse("\n".join(_IMPORT.findall(text))).body:
        if isinstance(node, ast.Import):
            found += [_file_of(own) for to in node.names for own in _located(to.name, package)]
        elif isinstance(node, ast.ImportFrom):
            module = node.module or ""
            relative = (
                [source.parents[node.level - 1] / module.replace(".", "/")] if node.level else []
            )
            for own in relative or _located(module, package):
                found += [_file_of(own / to.name) or _file_of(own) for to in node.names]
    return set(filter(None, found))


def modules_used(script: Path, package: Path, *further: str) -> list[Path]:
    """The package's files that a script or the `further` modules import, however indirectly."""
    found = {file for name in further for own in _located(name, package) if (file := _file_of(own))}
    pending = [script, *found]
    while pending:
        new = _imported_modules(pending.pop(), package) - found
        found |= new
        pending += new
    return sorted(found)


def fingerprint_of(script: Path, package: Path, *further: str) -> str:
    """A short hash of a script and of its `modules_used`."""
    sources = [script, *modules_used(script, package, *further)]
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]
