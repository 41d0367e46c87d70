"""File names that may be patterns or folders."""

import glob
import os
from pathlib import Path
from typing import Any


def matching_paths(name: str | os.PathLike[str]) -> list[Path]:
    """The file of that name if there is one, else the matches, else the name as it is."""
    path = Path(name).expanduser()
    matches = [] if path.exists() else sorted(glob.glob(str(path)))
    return [Path(match) for match in matches] or [path]


def path_or_table(source: Any) -> Any:
    """A file's name as a Path, or a DataFrame as it is."""
    return matching_paths(source)[0] if isinstance(source, str | os.PathLike) else source


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in (".zgroup", "zarr.json"))


def is_hidden(name: str) -> bool:
    """Whether a file or folder is one that systems and spreadsheets leave behind."""
    return name.startswith((".", "~$")) or name in ("__MACOSX", "Thumbs.db", "desktop.ini")


def _files_in(path: Path) -> list[Path]:
    """The files in and below a folder, sorted, without hidden ones. A Zarr store counts as one."""
    if not path.is_dir() or is_zarr(path):
        return [path]
    entries = sorted(entry for entry in path.iterdir() if not is_hidden(entry.name))
    # A link to a folder above would never end.
    entries = [entry for entry in entries if not path.resolve().is_relative_to(entry.resolve())]
    return [file for entry in entries for file in _files_in(entry)]


def data_files(name: str | os.PathLike[str]) -> list[Path]:
    """The files that a name or pattern matches, with each folder replaced by the files in it."""
    paths = matching_paths(name)
    return [file for path in paths for file in _files_in(path)] or paths
