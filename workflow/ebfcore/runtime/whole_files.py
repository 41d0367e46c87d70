"""Files that appear whole or not at all, and temporary folders that no signal leaves behind."""

import glob
import io
import json
import os
import secrets
import shutil
import signal
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from ebfcore.errors import InputError

_in_use: set[str] = set()


def remove_temporary_folders() -> None:
    """Remove all folders that are in use, just before the process ends without unwinding."""
    for folder in list(_in_use):
        shutil.rmtree(folder, ignore_errors=True)


def _terminate(number: int, _: object) -> None:
    """Remove the folders, and then let the signal end the process as it would have."""
    remove_temporary_folders()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Yield a new folder, which is removed after the block, or on SIGTERM."""
    is_main = threading.current_thread() is threading.main_thread()
    if is_ours := is_main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _terminate)
    # It is noted before it exists, since a signal may come at any moment.
    _in_use.add(folder := os.path.join(tempfile.gettempdir(), f"ebf-{uuid.uuid4().hex[:12]}"))
    try:
        os.mkdir(folder, 0o700)
        yield Path(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _in_use.discard(folder)
        if is_ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def writing(path: str | Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which replaces `path` if the block ends without error."""
    path = Path(path)
    for abandoned in path.parent.glob(f".unfinished.{'?' * 8}.{glob.escape(path.name)}"):
        abandoned.unlink(missing_ok=True)
    # The name ends as before, because some writers choose their format by it.
    unfinished = path.with_name(f".unfinished.{secrets.token_hex(4)}.{path.name}")
    try:
        yield unfinished
        with unfinished.open("rb+") as file:
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise InputError(
            f"Could not write {path} ({error.strerror or error}). Check the free space, quota and "
            "permissions there, and run again."
        ) from error
    finally:
        unfinished.unlink(missing_ok=True)


@contextmanager
def writing_from_memory(path: str | Path) -> Iterator[io.BytesIO]:
    """Yield a buffer that is then written to `path` whole. HDF5 crashes if a write of its fails."""
    image = io.BytesIO()
    yield image
    with writing(path) as unfinished:
        unfinished.write_bytes(image.getbuffer())


def damaged(path: str | Path, reason: object) -> InputError:
    """The error to raise for a file that the workflow wrote and cannot read."""
    return InputError(f"{path} is damaged ({reason}). Delete it and run the workflow again.")


def write_json(path: str | Path, content: Any, indent: int | None = None) -> None:
    """Write `content` whole. A dataclass becomes an object, and any other unknown type text."""
    text = json.dumps(
        content, default=lambda x: vars(x) if is_dataclass(x) else str(x), indent=indent
    )
    with writing(path) as unfinished:
        unfinished.write_text(text, encoding="utf-8")


def read_json(path: str | Path) -> Any:
    """A JSON file's content. Raises InputError if it is damaged."""
    try:
        return json.loads(Path(path).read_text(encoding="utf-8"))
    except ValueError as error:
        raise damaged(path, error) from error
