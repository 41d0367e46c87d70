"""Hashes of the `ebfcore` code behind each script, so that editing it reruns what it feeds."""

import ast
import hashlib
import importlib.util
from functools import cache
from pathlib import Path


def installed_package() -> Path:
    spec = importlib.util.find_spec("ebfcore")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("ebfcore is not installed. Start the command with envs/run.")
    return Path(spec.origin).parent


@cache
def _imported_modules(source: Path, package: Path) -> set[Path]:
    names = []
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    inside = [name.split(".")[1:] for name in names if name.startswith("ebfcore.")]
    candidates = {package.joinpath(*parts).with_suffix(".py") for parts in inside}
    return {path for path in candidates if path.is_file()}


def modules_used(script: Path, package: Path) -> list[Path]:
    """The package's files that a script imports, directly or not, lazy imports included."""
    found: set[Path] = set()
    pending = [script]
    while pending:
        new = _imported_modules(pending.pop(), package) - found
        found |= new
        pending += new
    return sorted(found)


def fingerprint_of(script: Path, package: Path) -> str:
    digest = hashlib.sha256()
    for module in [script, *modules_used(script, package)]:
        digest.update(module.read_bytes())
    return digest.hexdigest()[:16]
