"""File names that may be patterns."""

import glob
import os
from pathlib import Path


def matching_paths(name: str | os.PathLike[str]) -> list[Path]:
    """The file of that name if there is one, else the matches, else the name as it is."""
    path = Path(name).expanduser()
    matches = [] if path.exists() else sorted(glob.glob(str(path)))
    return [Path(match) for match in matches] or [path]
