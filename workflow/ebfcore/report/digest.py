"""A finished report's warnings and main findings, as lines for a terminal."""

import html
import re
from collections.abc import Sequence
from pathlib import Path

_MOST_LINES, _MOST_WARNINGS = 22, 3
_ITEM = r'<(h3|li|p(?= class="answer"))[^>]*>(.*?)</\1>'


def _items(page: str, section: str) -> list[str]:
    """A section's list, or its answers, as plain text, each after any heading of its period."""
    found = re.search(rf'<section[^>]* id="{section}">(.*?)</section>', page, re.DOTALL)
    items, period = [], ""
    for tag, content in re.findall(_ITEM, found[1] if found else "", re.DOTALL):
        text = html.unescape(re.sub(r"<[^>]*>", "", re.sub("</?code>", "`", content)))
        # Names from the user's files must not steer the terminal.
        text = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
        if tag == "h3":
            period = f"({text}) " * (section == "findings")
        else:
            items.append(period + text)
    return items


def digest(reports: Sequence[Path]) -> list[str]:
    """A few lines on each report, which end with its path."""
    lines, room = [], _MOST_LINES // max(1, len(reports)) - 3
    for path in reports:
        page = path.read_text(encoding="utf-8")
        warnings, findings = (
            _items(page, "warnings"),
            _items(page, "answers") or _items(page, "findings"),
        )
        own = [f"Warning: {text}" for text in warnings[: min(_MOST_WARNINGS, max(0, room // 2))]]
        own += [f"- {text}" for text in findings[: max(0, room - len(own))]]
        n_more = len(warnings) + len(findings) - len(own)
        if own:
            lines += ["", *own, *[f"The report has {n_more} more."] * bool(n_more)]
        lines.append(f"Report: {path}")
    return lines
