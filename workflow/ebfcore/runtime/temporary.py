"""Temporary folders that are removed even if a signal ends the process."""

import os
import shutil
import signal
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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
