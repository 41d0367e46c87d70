"""A job's log, and the cause of its failure as the terminal shows it."""

import gc
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ebfcore.errors import InputError

QUIET_JOBS = "EBF_QUIET_JOBS"
_CRASH = "The job failed."
log = logging.getLogger("ebfcore")


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send messages, warnings and failures to a log file.

    A fault in the user's input also goes to the terminal, as a paragraph with no traceback.
    Under `ebf run` nothing does, since that reads the log.
    """
    logging.basicConfig(
        filename=path, filemode="w", format="%(levelname)s: %(message)s", encoding="utf-8"
    )
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    started = time.perf_counter()
    try:
        yield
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
    """A paragraph on why a job of `rule` failed, from the log that `logged` wrote at `path`."""
    text = Path(path).read_text("utf-8", "replace") if path and Path(path).is_file() else ""
    _, has_error, message = f"\n{text}".rstrip().rpartition("\nERROR: ")
    if has_error and not message.startswith(_CRASH):
        return f"Error: {message}"
    cause = (
        f"with {message.splitlines()[-1]}"
        if has_error
        else "with no message, perhaps for lack of memory or time"
    )
    return f"Error: the step {rule} stopped {cause}." + (f" See {path}." if path else "")
