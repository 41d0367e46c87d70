"""What every workflow script does around its work: its settings, its log and its receipt."""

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
from ebfcore.flow.receipts import Receipt, hashes_of_sources, receipt_path
from ebfcore.runtime.whole_files import write_json
from ebfcore.settings.analysis import as_size
from ebfcore.settings.base import noting_reads
from ebfcore.settings.config import Task

# Imports make many objects and no garbage. Searching them over and over, and again at exit,
# would take a fifth of a short job's time. So scripts import this module first.
gc.set_threshold(200_000)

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


def task_of(job: Any) -> Task:
    """A new copy of the settings of a script's `snakemake` object. Reads of it are not noted."""
    return Task.model_validate_json(job.params.task["json"])


def data_inputs(job: Any) -> list[str]:
    """The paths of the inputs of a script's `snakemake` object, without its trigger."""
    return [str(path) for path in job.input if path != job.input.trigger]


@contextmanager
def running(job: Any) -> Iterator[Task]:
    """Run a block as the job of a script's `snakemake` object, `logged`, and yield its settings.

    If the block succeeds, the job's receipt lists the settings that it read. So the job is rerun
    when one of those changes, and for no other.
    """
    with logged(job.log[0]):
        task = task_of(job)
        results = Path(job.params.task["results"])
        receipt = receipt_path(job.log[0], results)
        receipt.unlink(missing_ok=True)
        files = hashes_of_sources(data_inputs(job), results)
        with noting_reads(task) as settings:
            yield task
        receipt.parent.mkdir(parents=True, exist_ok=True)
        write_json(receipt, Receipt(Path(job.input.trigger).parent.name, settings, files))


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


def identity(wildcards: Mapping[str, str]) -> dict[str, Any]:
    """A job's wildcards in sorted order, as its files record them and as they label its seeds.

    The analysis's name is left out, so that renaming it changes no result.
    """
    named = {key: value for key, value in sorted(wildcards.items()) if key != "analysis"}
    return {key: as_size(value) if key == "L" else value for key, value in named.items()}
