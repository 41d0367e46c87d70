"""One thing that screening has found at one site, and the settings that would act on it."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Finding(NamedTuple):
    """One suspect feature of one site's record: a row of the table `screening`, less its period.

    Attributes
    ----------
    site, check
        The site's id, and the name of the check that found it, such as "step".
    is_error
        Whether it is a likely mistake, and not merely worth a look.
    description
        Whole sentences on what was seen.
    years
        The first and last year that are suspect, or None if the whole record is.
    year
        When it happened, if it has a year.
    at_fault
        The site to leave out, if that may be another one.
    advises
        Whether the evidence supports leaving the suspect values out.
    level_with, level_without
        The site's 100-year design level, with and without the suspect years; NaN if not known.
    """

    site: str
    check: str
    is_error: bool
    description: str
    years: Sequence[int] | None = None
    year: int | None = None
    at_fault: str | None = None
    advises: bool = True
    level_with: float = np.nan
    level_without: float = np.nan

    def saying(self, more: str) -> "Finding":
        """The finding with `more` sentences at the end of its description."""
        return self._replace(description=f"{self.description} {more}".strip())

    def covers(self, years: np.ndarray) -> np.ndarray:
        """A mask of the calendar `years` that this finding makes suspect."""
        first, last = self.years or (-np.inf, np.inf)
        return (first <= years) & (years <= last)

    @property
    def remedy(self) -> str:
        """The config setting, as YAML, that leaves out the suspect site or years.

        The id is quoted, since YAML would misread 007.
        """
        site = json.dumps(self.at_fault or self.site, ensure_ascii=False)
        if self.years is None:
            return f"exclude: [{site}]"
        first, last = self.years
        return f"drop: {{{site}: [{first if first == last else [first, last]}]}}"

    @property
    def detail(self) -> str:
        """The description followed by any remedy, for the column `detail`."""
        return self.description + f" To leave it out: `{self.remedy}`." * self.advises
