"""How a run ends: on Ctrl-C, in Snakemake's own words, or by naming its reports."""

import atexit
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path

from ebfcore.flow.logs import QUIET_JOBS

_asked_for: dict[Path, None] = {}


def fallback_warning(error: Exception) -> str:
    """The line which says that `error` rules out the short output."""
    return (
        f"Warning: this version of Snakemake has changed inside ({type(error).__name__}: {error}), "
        "so its own output follows. Results are the same."
    )


def run_snakemake(
    arguments: list[str], on_interrupt: Callable[..., None] = signal.default_int_handler
) -> int:
    """Run Snakemake in this process, and return its exit code.

    Unless Ctrl-C is ignored, it calls `on_interrupt`, from which Snakemake needs KeyboardInterrupt.
    """
    from snakemake.cli import main

    try:
        if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
            signal.signal(signal.SIGINT, on_interrupt)
        main(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return 130
    return 0


def expect(report: Path) -> None:
    """Note that the run was asked for this report."""
    _asked_for[report] = None


def finished_reports() -> list[Path]:
    """The reports that the run was asked for, and that exist."""
    return list(filter(Path.exists, _asked_for))


def name_reports_at_exit() -> None:
    """Have the process end by naming the reports. Call it from `onsuccess`.

    Snakemake still prints lines of its own after that handler, so this cannot print at once. The
    short output of `ebf run` names them itself.
    """
    lines = [f"Report: {path}" for path in finished_reports()]
    if lines and QUIET_JOBS not in os.environ:
        atexit.register(print, *lines, sep="\n", file=sys.stderr)
