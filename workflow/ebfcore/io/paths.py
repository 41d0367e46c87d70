"""File names that may be patterns."""

import glob
import os
from pathlib import Path
from typing import Any


def matching_paths(name: str | os.PathLike[str]) -> list[Path]:
    """The file of that name if there is one, else the matches, else the name as it is."""
    path = Path(name).expanduser()
    matches = [] if path.exists() else sorted(glob.glob(str(path)))
    return [Path(match) for match in matches] or [path]


def as_list(value: Any) -> list[Any]:
    """A setting that may be one value or a list of them, as a list."""
    return value if isinstance(value, list) else [value]
