"""How a provider's files are described."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ebfcore.settings.reading import ReadOptions


class Flag(NamedTuple):
    """A provider's quality flag.

    Attributes
    ----------
    column
        A regex for the name of the flags' column, in which {value} is that of the values, less
        any unit.
    cells
        A regex that is found in the cell of each flagged row.
    meaning
        The words that follow "because they" or "though they" in the summary.
    drops
        Whether flagged values are dropped, or only counted.
    mark
        The kind of `Mark` that each flagged value gets, if any.
    """

    column: str
    cells: str
    meaning: str
    drops: bool = True
    mark: str = ""


HISTORIC = Flag(
    "", "(?i)historic", "are historic peaks, outside the yearly record", mark="historic"
)


@dataclass(frozen=True)
class Provider:
    """What is special about a data provider's files. The rest is found as in any table.

    Attributes
    ----------
    mark
        A regex that a line near the top of its files matches.
    header, widths
        The names of columns, if the files have none; and their widths, if those are fixed.
    rows
        For a file that is no table: a function from its name and lines to the rows of one.
    columns
        Defaults for the setting `columns`.
    values
        A regex for the columns that may hold the values. Its group, if any, names the quantity.
    has_corrections
        Whether those columns are one series, in which later ones correct earlier ones.
    missing, zeros
        The cells that stand for no value, and for a value of zero.
    units
        Units, by a regex for the quantity's name.
    unit_line
        Otherwise, a regex whose group is the unit, above the header. {value} is the quantity.
    block
        The years to which its yearly values belong, where the user sets no other.
    """

    name: str = ""
    mark: str = ""
    header: Sequence[str] = ()
    widths: Sequence[int] = ()
    rows: Callable[[str, list[str]], Iterable[Sequence[str]]] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    values: str = ""
    has_corrections: bool = False
    missing: Sequence[str] = ()
    zeros: Sequence[str] = ("T", "Tr", "trace")
    flags: Sequence[Flag] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    unit_line: str = ""
    block: str | None = None

    def completed(self, options: ReadOptions) -> ReadOptions:
        """The user's settings, with this provider's `columns` for roles that they leave open."""
        return options.changed(columns={**self.columns, **options.columns})


NO_PROVIDER = Provider()
