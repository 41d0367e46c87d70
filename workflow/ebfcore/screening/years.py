"""Values that may stand in the wrong year, or stand far from the rest of their record."""

from collections.abc import Iterator

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.finding import Finding

# In standard errors of Fisher's z: the gain in correlation from which a shift is reported, and from
# which it is a likely mistake.
_BETTER, _FAR_BETTER = 3.0, 4.0
_LEAST_CORRELATION = 0.5
_LONG_AFTER = 10


def _correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The Pearson correlation of each pair of columns, over the rows in which both have a value."""
    both = np.isfinite(first + second)
    pair = np.where(both, [first, second], 0)
    first, second = pair - both * pair.sum(axis=1, keepdims=True) / both.sum(axis=0).clip(1)
    squares = (first**2).sum(axis=0) * (second**2).sum(axis=0)
    return ((first * second).sum(axis=0) / np.sqrt(squares + 1e-100)).clip(-0.999, 0.999)


def shifted_years(comparison: Comparison) -> Iterator[Finding]:
    """Yield a finding for each site whose record seems to be one year early or late.

    Such a site correlates much better with its neighbours once it is moved, by Fisher's z.
    """
    data = comparison.data
    regional = np.where(comparison.is_compared, comparison.regional, np.nan)
    as_given = _correlation(comparison.scores, regional)
    for lag, word in ((1, "late"), (-1, "early")):
        rows = np.searchsorted(data.time, data.time - lag).clip(max=len(data.time) - 1)
        moved = np.where((data.time[rows] == data.time - lag)[:, None], regional[rows], np.nan)
        shifted = _correlation(comparison.scores, moved)
        # Years that tie at a cap say next to nothing.
        freedom = (np.isfinite(comparison.scores + moved) & (comparison.scores != 0)).sum(
            axis=0
        ) - 2
        gain = (np.arctanh(shifted) - np.arctanh(as_given.clip(0))) * np.sqrt(freedom.clip(0))
        for site in np.flatnonzero((gain > _BETTER) & (shifted > _LEAST_CORRELATION)):
            text = (
                f"Its values seem to be one year {word}. Their correlation with its neighbours' is "
                f"{as_given[site]:.2f} as given, and {shifted[site]:.2f} once they are moved. "
                "Correct its years if you can."
            )
            yield Finding(data.site[site], "shifted_years", gain[site] > _FAR_BETTER, text)


def isolated_years(data: Dataset) -> Iterator[Finding]:
    """Yield a finding for each value long before its site's record, or after all sites' records.

    An early one may be a historic flood. One long after the network has ended is a likely mistake.
    """
    last = data.first_and_last_year()[1]
    starts = data.spans()[0]
    for row, site in np.argwhere(data.isolated()):
        year = int(data.time[row])
        text = f"Its value of {data.in_words(data.to_user_sign(data.values[row, site]))} in {year} "
        if year < starts[site]:
            text += (
                "stands long before its record. If that year was noted because it was extreme, as "
                "a historic flood is, it biases the levels."
            )
        elif year > last:
            text += f"stands long after its record, and the network ends in {last}. Check the year."
        else:
            continue
        is_error = year >= last + _LONG_AFTER
        yield Finding(data.site[site], "isolated_year", is_error, text, (year, year), year)
