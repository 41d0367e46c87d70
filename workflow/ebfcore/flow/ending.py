"""How a run ends: on Ctrl-C, in Snakemake's own words, or by naming its reports."""

import atexit
import signal
import sys
from collections.abc import Callable
from pathlib import Path

_asked_for: dict[Path, None] = {}


def fallback_warning(error: Exception) -> str:
    """The line which says that `error` rules out the short output."""
    return (
        f"Warning: this version of Snakemake has changed inside ({type(error).__name__}: {error}), "
        "so its own output follows. Results are the same."
    )


def on_interrupt(handler: Callable[..., None]) -> None:
    """Have Ctrl-C call `handler`, unless it is ignored. Snakemake needs a KeyboardInterrupt."""
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, handler)


def expect(report: Path) -> None:
    """Note that the run was asked for this report."""
    _asked_for[report] = None


def finished_reports() -> list[Path]:
    """The reports that the run was asked for, and that exist."""
    return list(filter(Path.exists, _asked_for))


def name_reports() -> None:
    """Print the path of each finished report to standard error."""
    print(*(f"Report: {path}" for path in finished_reports()), sep="\n", file=sys.stderr)


def name_reports_at_exit() -> None:
    """Have the process end by naming the reports. Call it from `onsuccess`.

    Snakemake still prints lines of its own after that handler, so this cannot print at once.
    """
    if finished_reports():
        atexit.register(name_reports)
