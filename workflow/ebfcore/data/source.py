"""What reading the user's files gave besides the values, and what readers call sites and units."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ebfcore.runtime.wording import rounded


@dataclass(frozen=True)
class Labels:
    """How to write values and sites for a reader.

    `unit` is that of the values, and empty if it is not known. `names` has the sites' names by id,
    for those that have one. `duration` is the main one, if the data have durations.
    """

    unit: str = ""
    names: Mapping[str, str] = field(default_factory=dict)
    duration: str = ""

    @property
    def over(self) -> str:
        """The main duration as it follows a level's name, such as " over 24h"; or else empty."""
        return f" over {self.duration}" if self.duration else ""

    @property
    def suffix(self) -> str:
        """The unit as it follows a number. One such as 0.1 mm needs a multiplication sign."""
        if not self.unit:
            return ""
        return (" \u00d7 " if self.unit[0].isdigit() else " ") + self.unit

    def amount(self, value: float, sign: str = "-") -> str:
        """A rounded value with its unit, such as "41.5 mm". `sign` "+" shows a plus too."""
        return rounded(value, sign=sign) + self.suffix

    def titled(self, title: str) -> str:
        """A figure's title or axis label with the unit, in which $ does not start mathematics."""
        return f"{title} ({self.unit})".replace("$", r"\$") if self.unit else title

    def site(self, site: str) -> str:
        """A site id in words: "name (id)", or "site id" if it has no name."""
        return f"{self.names[site]} ({site})" if site in self.names else f"site {site}"


NO_LABELS = Labels()


class Mark(NamedTuple):
    """What the files say of one site's year, besides its maximum.

    The `kind` is "historic", for a peak that is left out and whose value is the `detail`;
    "regulated"; or "peak", with a sentence on the date of a maximum and the values around it.
    """

    site: str
    year: int
    kind: str
    detail: float | str = ""


@dataclass(frozen=True)
class Source:
    """All of it can be stored as JSON.

    Attributes
    ----------
    notes
        Sentences on how the files were understood.
    shapes, names
        The sites' polygons as well-known text, and their names, by id; empty if they have none.
    grid
        For gridded input, its array of site ids, as from `DataArray.to_dict`.
    unit
        The unit of the values; empty if it is not known.
    main_duration
        That of the values, if the data have durations.
    has_days, step
        Whether the files have daily or finer series, and if so the seconds between their values.
    tile_starts
        With tiles, where each starts among the sites beyond the sample, and where the last ends.
    marks
        What else the files say of single years.
    """

    notes: list[str]
    shapes: dict[str, str] = field(default_factory=dict)
    grid: dict[str, Any] | None = None
    names: dict[str, str] = field(default_factory=dict)
    unit: str = ""
    main_duration: str = ""
    has_days: bool = False
    tile_starts: list[int] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    step: float = 0.0

    def __post_init__(self) -> None:
        # JSON has them as lists.
        self.marks[:] = itertools.starmap(Mark, self.marks)

    @property
    def tiles(self) -> list[slice]:
        """The part that each tile has of the sites beyond the sample."""
        return list(itertools.starmap(slice, itertools.pairwise(self.tile_starts)))

    @property
    def labels(self) -> Labels:
        """The unit, the sites' names and the main duration, for sentences and figures."""
        return Labels(self.unit, self.names, self.main_duration)
