"""Years in which a site's maxima at two durations contradict each other, or the weather."""

import itertools
from collections.abc import Iterator

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.levels.sizes import are_amounts
from ebfcore.screening.comparison import median
from ebfcore.screening.finding import Finding

# The factors by which amounts must break their bound for a note, and for a likely mistake.
_NOTED, _MISTAKEN = 1.15, 2.0
# No rain keeps this share of its peak intensity over so many hours for so many times as long.
_STUCK_SHARE, _STUCK_HOURS, _STUCK_RATIO = 0.97, 1, 4
_USUAL_SHARE = 0.7


def _breach(short: np.ndarray, long: np.ndarray, ratio: float, data: Dataset) -> np.ndarray:
    """By what factor (time, site) means over a window, and one `ratio` times as long, disagree.

    The long window holds the short one, and is covered by a whole number of such. For other values
    than high amounts, only a whole `ratio` gives a bound, and three standard deviations count as 2.
    """
    # A window may reach back into the year before.
    either = np.fmax(short, np.vstack([short[:1], short[:-1]])) + 0 * short
    with np.errstate(all="ignore"):
        if data.is_upper and are_amounts(data):
            return np.fmax(short / (ratio * long), ratio * long / (np.ceil(ratio - 1e-9) * either))
        deviation = np.nanmedian(np.abs(short - np.nanmedian(short, axis=0))) / 0.6745
        return np.asarray(2 ** ((long - either) / deviation / 3) * np.isclose(ratio, round(ratio)))


def contradictions(durations: Durations, records: list[Dataset]) -> Iterator[Finding]:
    """Yield a finding for each site and year whose maxima by duration, in `records`, conflict."""
    if len(records) < 2:
        return
    data, hours = records[durations.main], durations.hours
    means = [
        one.values / (length if durations.are_depths else 1)
        for one, length in zip(records, hours, strict=True)
    ]
    pairs = list(itertools.combinations(range(len(hours)), 2))
    worst, which = np.zeros(data.values.shape), np.zeros(data.values.shape, dtype=int)
    for number, (i, j) in enumerate(pairs):
        breach = _breach(means[i], means[j], hours[j] / hours[i], data)
        which[breach > worst] = number
        worst = np.fmax(worst, breach)
    for site, row in np.argwhere(worst.T > _NOTED):
        year = int(data.time[row])
        short, long = (
            f"{data.in_words(data.to_user_sign(records[index].values[row, site]))} over "
            f"{durations.duration[index]}"
            for index in pairs[which[row, site]]
        )
        text = (
            f"In {year} it has {short}, but {long}. One of them is wrong, or a gap hid the event."
        )
        yield Finding(
            data.site[site],
            "durations",
            bool(worst[row, site] > _MISTAKEN),
            text,
            (year, year),
            year,
        )


def stuck_gauges(durations: Durations, records: list[Dataset]) -> Iterator[Finding]:
    """Yield a finding for each great depth of rain that fell at a constant intensity.

    A gauge that repeats its reading gives that. `records` has the maxima at each of `durations`.
    """
    if not (durations.are_depths and records and records[0].is_upper):
        return
    data, hours, found = records[0], durations.hours, {}
    for i, j in itertools.combinations(np.flatnonzero(hours >= _STUCK_HOURS), 2):
        if hours[j] >= _STUCK_RATIO * hours[i]:
            with np.errstate(all="ignore"):
                kept = records[j].values / hours[j] / (records[i].values / hours[i])
            # Sums of a river's flow are steady as a rule.
            if median(kept.ravel()) < _USUAL_SHARE:
                # An ordinary depth may be a day's total that was spread over its hours.
                is_great = records[j].values > median(records[j].values)
                for site, row in np.argwhere((is_great & (np.abs(kept - 1) < 1 - _STUCK_SHARE)).T):
                    found[site, row] = i, j
    for (site, row), (i, j) in sorted(found.items()):
        year, rate = int(data.time[row]), records[j].values[row, site] / hours[j]
        text = (
            f"In {year} it has {data.in_words(rate, 3)} an hour, over {durations.duration[i]} and "
            f"over {durations.duration[j]} alike. That is high, and no storm is so steady: the "
            "gauge seems to have repeated a reading."
        )
        yield Finding(data.site[site], "stuck_gauge", True, text, (year, year), year)
