"""How a provider's files are described."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Flag(NamedTuple):
    """Patterns for a column's name, where {value} is that of the values, and for its cells."""

    column: str
    cells: str
    meaning: str
    drops: bool = True


@dataclass(frozen=True)
class Provider:
    """Whatever is left out here is found as in any other table.

    Attributes
    ----------
    mark
        A pattern that a line near the top of its files matches.
    header, widths
        The names of columns, if the files have none; and their widths, if those are fixed.
    rows
        For a file that is no table: the rows of one, from its name and its lines.
    values
        A pattern for the columns that may hold the values. Its group, if any, names the quantity.
    missing, zeros
        The cells that stand for no value, and for a value of zero.
    units
        By a pattern for the quantity's name. Otherwise `unit_line` finds one above the header.
    block
        The years to which its yearly values belong, where the user sets no other.
    """

    name: str = ""
    mark: str = ""
    encoding: str | None = None
    header: Sequence[str] = ()
    widths: Sequence[int] = ()
    rows: Callable[[str, list[str]], Iterable[Sequence[str]]] | None = None
    values: str = ""
    missing: Sequence[str] = ()
    zeros: Sequence[str] = ("T", "Tr", "trace")
    flags: Sequence[Flag] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    unit_line: str = ""
    block: str | None = None


NO_PROVIDER = Provider()
