"""Outdated results are set aside when a run starts, and deleted only once it has replaced them."""

import re
import shutil
import time
from collections.abc import Collection, Iterable
from pathlib import Path

_WAITING = "superseded/unreplaced"


def _matcher(patterns: Iterable[str], periods: Iterable[str]) -> re.Pattern[str]:
    """An expression for the paths that fit Snakemake's `patterns`, or lie in folders that do."""
    any_period = f"(?:{'|'.join(map(re.escape, periods))})"
    options = [
        "".join(
            (any_period if part.startswith("period") else "[^/]+") if index % 2 else re.escape(part)
            for index, part in enumerate(re.split(r"\{(.*?)\}", pattern))
        )
        for pattern in patterns
    ]
    return re.compile(f"(?:{'|'.join(options) or '(?!)'})(?:/.*)?")


def set_aside(folder: Path, outputs: Collection[str], kept: Collection[str]) -> list[Path]:
    """Move an analysis's outdated results to its `superseded/`, and return their former paths.

    Those are the files that fit one of the patterns of all rules' `outputs`, or lie in `fits/`, and
    fit none of the patterns to be `kept`. Outdated files in `work/` are deleted.
    """
    periods = [path.name for path in folder.glob("fits/*/") if path.is_dir()]
    is_ours = _matcher([*outputs, str(folder / "fits"), str(folder / "work")], periods).fullmatch
    is_kept = _matcher(kept, periods).fullmatch
    beside = {Path(one).parent for one in outputs if not Path(one).is_relative_to(folder)}
    files = {path for within in (folder, *beside) for path in within.rglob("*") if path.is_file()}
    outdated = sorted(path for path in files if is_ours(str(path)) and not is_kept(str(path)))
    for path in outdated:
        inside = path.relative_to(folder if path.is_relative_to(folder) else folder.parent)
        if "work" in inside.parts[:2]:
            path.unlink()
        else:
            (target := folder / _WAITING / inside).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, target)
    return outdated


def drop_replaced(folder: Path) -> None:
    """Delete what was set aside and has been written anew. The rest goes under today's date."""
    waiting = folder / _WAITING
    for path in sorted(waiting.rglob("*"), reverse=True):
        inside = path.relative_to(waiting)
        # The paper's figures lie beside the folder of their analysis.
        former = (folder.parent if inside.parts[0] == "paper" else folder) / inside
        if path.is_file() and former.exists():
            path.unlink()
        elif path.is_dir() and not any(path.iterdir()):
            path.rmdir()
    if waiting.exists() and any(waiting.iterdir()):
        waiting.rename(waiting.with_name(time.strftime("%Y-%m-%d_%H%M%S")))
    for empty in (waiting, waiting.parent):
        if empty.exists() and not any(empty.iterdir()):
            empty.rmdir()
