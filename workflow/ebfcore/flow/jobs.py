"""What every workflow script does around its own work."""

import gc
import logging
import os
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ebfcore.errors import InputError

# Imports make many objects and no garbage. Searching them over and over, and again at exit,
# would take a fifth of a short job's time. So scripts import this module first.
gc.set_threshold(200_000)

QUIET_JOBS, _CRASH = "EBF_QUIET_JOBS", "The job failed."


@contextmanager
def logged(path: str) -> Iterator[logging.Logger]:
    """Send messages, warnings and failures to a log file.

    A fault in the user's input also goes to the terminal, as a paragraph with no traceback.
    Under `ebf run` nothing does, since that reads the log.
    """
    logging.basicConfig(
        filename=path, filemode="w", format="%(levelname)s: %(message)s", encoding="utf-8"
    )
    logging.captureWarnings(True)
    log = logging.getLogger("ebfcore")
    log.setLevel(logging.INFO)
    started = time.perf_counter()
    try:
        yield log
    except InputError as error:
        log.error("%s", error)
        sys.exit(1 if QUIET_JOBS in os.environ else f"\nError: {error}\n")
    except Exception:
        log.exception(_CRASH)
        if QUIET_JOBS in os.environ:
            sys.exit(1)
        raise
    log.info("Finished in %.1f s.", time.perf_counter() - started)
    gc.freeze()


def fault_in_log(rule: str, path: str | None) -> str:
    """A paragraph on why a job failed, from the log that `logged` wrote for it."""
    text = Path(path).read_text("utf-8", "replace") if path and Path(path).is_file() else ""
    _, has_error, message = f"\n{text}".rstrip().rpartition("\nERROR: ")
    if has_error and not message.startswith(_CRASH):
        return f"Error: {message}"
    cause = (
        f"with {message.splitlines()[-1]}"
        if has_error
        else "with no message, perhaps for lack of memory or time"
    )
    return f"Error: the step {rule} stopped {cause}." + f" See {path}." * bool(path)


def identity(wildcards: Mapping[str, str]) -> dict[str, Any]:
    """What a job's files record about it, and what its random stream depends on.

    The analysis's name is left out, so that renaming it changes no result.
    """
    named = {key: value for key, value in sorted(wildcards.items()) if key != "analysis"}
    return {key: int(value) if key == "L" else value for key, value in named.items()}
