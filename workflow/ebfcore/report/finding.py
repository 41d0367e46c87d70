"""An analysis's answers and warnings as records, for the report, the terminal and Python."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from ebfcore.runtime.whole_files import read_json, write_json

Kind = Literal["warning", "answer", "check", "detail", "note"]
Topic = Literal[
    "data", "dependence", "risk", "storms", "levels", "attribution", "prediction", "model"
]
_MOST_LINES, _MOST_WARNINGS = 22, 3
_MOST_EARLY_LINES = 7


class Finding(NamedTuple):
    """One statement about one period.

    Attributes
    ----------
    kind
        A `warning` is a reason to distrust results, an `answer` is one of the main results, a
        `check` is the verdict of a test, a `detail` is a further result, and
        a `note` says what was left out.
    topic
        What it is about. `model` stands for all the results of a related model.
    text
        Plain sentences, in which code is between backticks.
    """

    period: str
    kind: Kind
    topic: Topic
    text: str


def write_findings(findings: Iterable[Finding], path: str | Path) -> None:
    """Write findings as a JSON list of objects."""
    write_json(path, [finding._asdict() for finding in findings], indent=1)


def read_findings(path: str | Path) -> list[Finding]:
    return [Finding(**fields) for fields in read_json(path)]


def _main_lines(findings: list[Finding], room: int) -> tuple[list[str], int]:
    """At most `room` lines of warnings and then answers, and the number that did not fit."""
    has_periods = len({finding.period for finding in findings}) > 1
    lines = defaultdict(list)
    for period, kind, _, text in findings:
        line = f"{period}: {text}" if has_periods else text
        # Names from the user's files must not steer the terminal.
        lines[kind].append(" ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line).split()))
    warnings, answers = lines["warning"], lines["answer"]
    shown = [f"Warning: {text}" for text in warnings[: min(_MOST_WARNINGS, max(0, room // 2))]]
    shown += [f"- {text}" for text in answers[: max(0, room - len(shown))]]
    return shown, len(warnings) + len(answers) - len(shown)


def early_digest(analysis: str, path: Path) -> list[str]:
    """A few lines on the first findings of an `analysis`, which are in the file at `path`."""
    shown, n_more = _main_lines(read_findings(path), _MOST_EARLY_LINES)
    more = [f"The report will have {n_more} more, and further checks."] if n_more else []
    return ["", f"First findings of {analysis}:", *shown, *more, ""]


def digest(reports: Sequence[Path]) -> list[str]:
    """A few lines on each report, from the findings beside it, and then its path."""
    lines = []
    room = _MOST_LINES // max(1, len(reports)) - 3
    for report in reports:
        path = report.with_name(report.stem.replace("report", "findings") + ".json")
        shown, n_more = _main_lines(read_findings(path) if path.exists() else [], room)
        if shown:
            lines += ["", *shown]
            if n_more:
                lines.append(f"The report has {n_more} more.")
        lines.append(f"Report: {report}")
    return lines
