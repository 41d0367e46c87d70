"""The reports that a run was asked for, so that it can end by naming them."""

import atexit
import sys
from pathlib import Path

_asked_for: dict[Path, None] = {}


def expect(report: Path) -> None:
    _asked_for[report] = None


def finished_reports() -> list[Path]:
    return list(filter(Path.exists, _asked_for))


def name_reports() -> None:
    print(*(f"Report: {path}" for path in finished_reports()), sep="\n", file=sys.stderr)


def name_reports_at_exit() -> None:
    """For `onsuccess`, after which Snakemake still has lines of its own to print."""
    if finished_reports():
        atexit.register(name_reports)
