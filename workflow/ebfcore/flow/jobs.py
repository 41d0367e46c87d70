"""What every workflow script does around its own work."""

import gc
import logging
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ebfcore.errors import InputError

# Imports make many objects and no garbage. Searching them over and over, and again at exit,
# would take a fifth of a short job's time. So scripts import this module first.
gc.set_threshold(200_000)


@contextmanager
def logged(path: str) -> Iterator[logging.Logger]:
    """Send messages, warnings and failures to a log file.

    A fault in the user's input also goes to the terminal, as a paragraph with no traceback.
    """
    logging.basicConfig(filename=path, filemode="w", format="%(levelname)s: %(message)s")
    logging.captureWarnings(True)
    log = logging.getLogger("ebfcore")
    log.setLevel(logging.INFO)
    started = time.perf_counter()
    try:
        yield log
    except InputError as error:
        log.error("%s", error)
        sys.exit(f"\nError: {error}\n")
    except Exception:
        log.exception("The job failed.")
        raise
    log.info("Finished in %.1f s.", time.perf_counter() - started)
    gc.freeze()


def identity(wildcards: Mapping[str, str]) -> dict[str, Any]:
    """What a job's files record about it, and what its random stream depends on.

    The analysis's name is left out, so that renaming it changes no result.
    """
    named = {key: value for key, value in sorted(wildcards.items()) if key != "analysis"}
    return {key: int(value) if key == "L" else value for key, value in named.items()}
