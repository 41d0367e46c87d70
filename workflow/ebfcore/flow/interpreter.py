"""Snakemake pastes Python's path into shell commands unquoted, so a space in it breaks all jobs."""

import hashlib
import shlex
from pathlib import Path

from ebfcore.runtime.whole_files import writing


def path_for_shells(python: str) -> str:
    """The path itself if a shell can take it, or else that of a script which runs it."""
    quoted = shlex.quote(python)
    if quoted == python:
        return python
    launcher = Path(".snakemake", f"python-{hashlib.sha256(quoted.encode()).hexdigest()[:8]}")
    if not launcher.exists():
        launcher.parent.mkdir(exist_ok=True)
        with writing(launcher) as unfinished:
            unfinished.write_text(f'#!/bin/sh\nexec {quoted} "$@"\n', encoding="utf-8")
            unfinished.chmod(0o755)
    return str(launcher)
