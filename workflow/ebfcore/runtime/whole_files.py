"""Files that appear whole or not at all."""

import glob
import io
import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from ebfcore.errors import InputError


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
