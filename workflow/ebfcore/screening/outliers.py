"""Single values that are far from what the neighbours lead one to expect, or in the wrong year."""

from collections.abc import Iterator

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.levels.sizes import limits_of
from ebfcore.screening.comparison import Comparison, median, robust_deviation
from ebfcore.screening.finding import Finding

# In standard errors of Fisher's z: the gain in correlation from which a shift is reported, and from
# which it is a likely mistake.
_BETTER, _FAR_BETTER = 3.0, 4.0
_LEAST_CORRELATION = 0.5
_LONG_AFTER = 10
# Each limit has a number of standard deviations of the site's residuals, and a least factor.
# How far an outlier is from what was expected, and how far a low one is below every neighbour.
_FAR, _BELOW_ALL = (3.75, 3), (3.5, 3)
# No storm is so far above what was expected, above every neighbour, and above the site's record.
_NO_STORM = (5.5, 5.5), (4.5, 3), (0, 1.2)
# For other values than amounts, a factor of e counts as so many of the site's yearly deviations.
_DEVIATIONS_IN_E = 3.5
# The neighbours' deviation has the weight of this many values, which steadies a short record.
_BORROWED = 15
_MISTAKEN = "That is too far beyond its sound neighbours to be weather."
_KEPT = "It is extraordinary, and kept."
_IMPOSSIBLE = (
    "No amount has that sign, so it may be a code for `missing`. If these are temperatures, give "
    "their `units`."
)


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


def _shrunk_deviations(residuals: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Each site's robust standard deviation, shrunk towards the median of its neighbours'.

    `residuals` are (time, site), and `neighbours` are (site, neighbour) indices.
    """
    at_site = robust_deviation(residuals)
    count = np.isfinite(residuals).sum(axis=0)
    borrowed = np.median(at_site[neighbours], axis=1)
    return (count * at_site + _BORROWED * borrowed) / (count + _BORROWED)


def outliers(comparison: Comparison, residuals: np.ndarray) -> Iterator[Finding]:
    """Yield a finding for each value that is far from its expected one, or has an impossible sign.

    `residuals` are the (time, site) `Steps.residuals`. A high maximum, or a low minimum, is a
    likely mistake only if no storm could produce it, and is else kept. A value on the other side is
    reported only if it is a likely mistake.
    """
    data, neighbours, values = comparison.data, comparison.neighbours, comparison.values
    residuals = residuals - median(residuals)
    deviation = _shrunk_deviations(residuals, neighbours)
    yearly = _shrunk_deviations(comparison.anomalies, neighbours)
    unit = 1 if comparison.are_amounts else _DEVIATIONS_IN_E * yearly
    far, below_all, *no_storm = (
        np.maximum(multiple * deviation, np.log(factor) * unit)
        for multiple, factor in (_FAR, _BELOW_ALL, *_NO_STORM)
    )
    lowest, highest = limits_of(data)
    impossible = (data.values < lowest) | (data.values > highest)
    anomalies = residuals + comparison.expected
    is_far = np.abs(residuals) > far
    for row, site in np.argwhere(is_far | impossible):
        side = 1 if residuals[row, site] > 0 else -1
        is_extreme = data.from_user_sign(side) > 0 and not impossible[row, site]
        around = side * anomalies[row, neighbours[site]]
        reach = np.fmax.reduce(around, initial=side * comparison.expected[row, site])
        # Other far values of the site may be slips too.
        record = np.fmax.reduce(side * anomalies[~is_far[:, site], site], initial=0)
        excesses = side * anomalies[row, site] - [
            side * comparison.expected[row, site],
            reach,
            record,
        ]
        is_error = comparison.is_compared[row, site] and (
            all(excess > limit[site] for excess, limit in zip(excesses, no_storm, strict=True))
            if is_extreme
            else excesses[1] > below_all[site]
        )
        verdict = _MISTAKEN if is_error else _KEPT
        if impossible[row, site]:
            is_error, verdict = True, _IMPOSSIBLE
        if is_error or is_extreme:
            anomaly = comparison.anomalies[row, site] - np.nan_to_num(residuals[row, site])
            value, expected = values[row, site], float(comparison.in_units(anomaly, site))
            # In kelvin, three digits would not show how far off the value is.
            gap = abs(value - expected) / max(abs(expected), 1e-300)
            digits = int(np.clip(1.7 - np.log10(gap + 1e-12), 3, 7))
            year, is_error = int(data.time[row]), bool(is_error)
            text = (
                f"In {year} it has {data.in_words(value, max(digits, 4))}, which is "
                f"{'high' if value > expected else 'low'}: about "
                f"{data.in_words(expected, digits)} would be expected. {verdict}"
            )
            yield Finding(
                data.site[site], "outlier", is_error, text, (year, year), year, advises=is_error
            )
