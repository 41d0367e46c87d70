"""The time step of records, and whether all series have the same.

Records are sorted by site and time, with an entry for each in every array.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from ebfcore.errors import InputError
from ebfcore.io.times import DAY, Times
from ebfcore.settings.reading import ReadOptions

# A change of the clocks, or of the hour of reading, breaks no daily series.
STEP_TOLERANCE = 0.25
# So long without rain is a gap in the record.
_LONGEST_DRY_SPELL = 200 * DAY
Series = tuple[Times, np.ndarray, np.ndarray]
MONTH = 30.4 * DAY
# The shortest gaps between records that count as monthly, and as yearly.
MONTHLY, _YEARLY = 27 * DAY, 200 * DAY
_DOMINANT_SHARE = 0.8
_DOMINANT_COUNT = 10
_COARSER_SHARE = 0.1
# Years are only looked at if more than so many gaps in a row are long.
_RUN = 7


def merged(series: Series, step: float, kind: str, is_end_stamped: bool) -> Series:
    """The (times, sites, values), with each run of shorter steps merged into whole ones.

    Values of the `kind` "amount" are summed. Others are averaged over time.
    """
    times, sites, values = series
    gaps = np.diff(times.seconds) * (np.diff(sites) == 0)
    is_short = (gaps > 0) & (gaps < (1 - STEP_TOLERANCE) * step)
    if not is_short.any():
        return series
    # The last record before a gap is as long as the one next to it.
    lengths = np.where(is_short, gaps, np.where((gaps > 0) & (gaps < 1.5 * step), step, np.nan))
    before, after = np.r_[np.nan, lengths], np.r_[lengths, np.nan]
    own, other = (before, after) if is_end_stamped else (after, before)
    lengths = np.where(np.isnan(own), np.nan_to_num(other, nan=step), own)
    begins = times.seconds + (step - lengths) * is_end_stamped
    is_fine = lengths < step
    continues = np.r_[False, is_fine[1:] & is_fine[:-1] & (np.diff(begins) == lengths[:-1])]
    origins = begins[np.maximum.accumulate(np.where(continues, 0, np.arange(len(begins))))]
    # A record that reaches over the end of a step counts with the one in which it begins.
    begins = origins + (begins - origins) // step * step
    first = np.flatnonzero(~continues | (np.diff(begins, prepend=np.nan) != 0))
    totals = np.add.reduceat(values if kind == "amount" else values * lengths, first)
    if kind != "amount":
        totals /= step if kind == "rate" else np.add.reduceat(lengths, first)
    times = Times.of_seconds(begins[first], str(times.calendar), times.zone[first])
    return times, sites[first], totals


def with_dry_steps(series: Series, step: float) -> Series:
    """The (times, sites, values), with a zero for each step that a site's records skip."""
    times, sites, values = series
    gaps = np.diff(times.seconds, append=0) * (np.diff(sites, append=-1) == 0)
    counts = np.maximum(np.round(gaps / step) * (gaps < _LONGEST_DRY_SPELL), 1).astype(int)
    rows = np.repeat(np.arange(len(sites)), counts)
    later = np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
    seconds, zone = times.seconds[rows] + step * later, times.zone[rows]
    times = Times.of_seconds(seconds, str(times.calendar), zone)
    return times, sites[rows], np.where(later, 0, values[rows])


def _as_steps(gaps: np.ndarray) -> np.ndarray:
    """Gaps in seconds, with long ones rounded to whole mean months, and yearly ones infinite."""
    steps = gaps.copy()
    is_long = gaps >= MONTHLY
    steps[is_long] = np.where(
        gaps[is_long] >= _YEARLY, np.inf, np.round(gaps[is_long] / MONTH) * MONTH
    )
    return steps


def count_gaps(gaps: np.ndarray) -> Counter[float]:
    """How often each positive gap between records, in seconds, occurs."""
    lengths, counts = np.unique(gaps[gaps > 0], return_counts=True)
    return Counter(dict(zip(lengths.tolist(), counts.tolist(), strict=True)))


def steady_gaps(gaps: np.ndarray) -> Counter[float]:
    """`count_gaps` of those in runs of five equal ones, as steps are and missing rows are not."""
    is_same = np.diff(gaps) == 0
    return count_gaps(gaps[4:][is_same[3:] & is_same[2:-1] & is_same[1:-2] & is_same[:-3]])


def coarsest_step(steady: Counter[float], usual: float, longest: float) -> float:
    """The `usual` step, or a coarser one up to `longest` that has a tenth of the `steady` time."""
    least = _COARSER_SHARE * sum(gap * count for gap, count in steady.items())
    return max([usual, *(gap for gap in steady if gap <= longest and gap * steady[gap] >= least)])


def _median(gaps: Counter[float]) -> float:
    """The median gap, from the number of times that each occurs."""
    lengths = sorted(gaps)
    below = np.cumsum([gaps[length] for length in lengths])
    middle = below.searchsorted([(below[-1] - 1) // 2, below[-1] // 2], "right")
    return float(np.mean(np.take(lengths, middle)))


def usual_step(gaps: Counter[float]) -> float:
    """The commonest of these counted gaps, in seconds; infinite for yearly values or no gaps."""
    if not gaps or _median(gaps) >= _YEARLY:
        return np.inf
    return max(sorted(gaps), key=gaps.__getitem__)


def are_irregular(gaps: Counter[float]) -> bool:
    """Whether records are days apart, at no usual step, as peaks over a threshold are."""
    steps = pd.Series(list(gaps.values())).groupby(_as_steps(np.array(list(gaps)))).sum()
    return bool(_median(gaps) > 2 * DAY and steps.max() < steps.sum() / 2)


def describe_step(step: float) -> str:
    """A time step in seconds, as the words that follow "every", such as "day" or "6 hours"."""
    if np.isinf(step):
        return "year"
    if step >= MONTHLY:
        return "month" if step < 32 * DAY else f"{step / MONTH:.0f} months"
    sizes = [("day", DAY), ("hour", 3600), ("minute", 60), ("second", 1)]
    unit, size = next(pair for pair in sizes if step >= pair[1])
    return unit if step == size else f"{step / size:g} {unit}s"


def dominant_steps(series: np.ndarray, seconds: np.ndarray) -> dict[int, float]:
    """The time step in seconds of each series that keeps to one, by its number.

    Such a step makes up at least 80% of the series' gaps, and at least 10 of them. `series` and
    `seconds` give each record's series and time, sorted by both.
    """
    within = np.diff(series) == 0
    series = series[1:][within]
    steps = _as_steps(np.diff(seconds)[within])
    if len(steps) == 0:
        return {}
    starts = np.flatnonzero(np.r_[True, (series[1:] != series[:-1]) | (steps[1:] != steps[:-1])])
    runs = pd.Series(np.diff(starts, append=len(steps)))
    counts = runs.groupby([series[starts], steps[starts]]).sum()
    needed = _DOMINANT_SHARE * counts.groupby(level=0).transform("sum")
    return dict(counts.index[counts >= np.maximum(needed, _DOMINANT_COUNT)])


class SeriesSteps:
    """The time steps of many series and of their years, gathered a few series at a time."""

    def __init__(self) -> None:
        # In seconds, by the words that name a series, or one of its years, in a message.
        self._steps: dict[str, float] = {}
        self._coarser_years: dict[str, float] = {}
        self._n_years = 0

    def add(self, series: np.ndarray, times: Times, name: Callable[[int, str], str]) -> None:
        """Take in records, sorted by the number of their `series` and by time.

        `name` gives the words for a series' number, with a text such as ", in 1990" among them.
        """
        overall = dominant_steps(series, times.seconds)
        self._steps |= {name(key, ""): step for key, step in overall.items()}
        self._n_years += int(np.count_nonzero(np.diff(times.year) | np.diff(series))) + 1
        gaps = np.diff(times.seconds)
        if not len(gaps := gaps[gaps > 0]):
            return
        usual = _as_steps(np.median(gaps, keepdims=True))[0]
        longer = np.flatnonzero(gaps > 1.2 * usual)
        has_coarser_run = (longer[_RUN:] - longer[:-_RUN] == _RUN).any()
        if gaps.min() >= 0.8 * usual and not has_coarser_run:
            return
        years, index = np.unique(times.year, return_inverse=True)
        for key, step in dominant_steps(series * len(years) + index, times.seconds).items():
            number, year = divmod(key, len(years))
            if step != overall.get(number):
                found = self._coarser_years if step > usual else self._steps
                found[name(number, f", in {years[year]}")] = step

    def check(self, options: ReadOptions, notes: list[str], merged_to: float = 0) -> None:
        """Raise InputError if series differ in their time step, as their maxima would.

        A few years with a coarser step are only incomplete, and are named in `notes`. For daily
        models, all steps of a day or more count as the same, as do all that are `merged_to` one.
        """
        steps = {name: max(step, merged_to) for name, step in self._steps.items()}
        coarser = {name: step for name, step in self._coarser_years.items() if step > merged_to}
        if len(coarser) > _COARSER_SHARE * self._n_years and options.completeness >= 0.5:
            steps = steps | coarser
        elif coarser:
            name, step = next(iter(coarser.items()))
            notes.append(
                f"{len(coarser):,} site-years have a coarser step than the others, and so lack "
                f"most of their values: {name} has one every {describe_step(step)}."
            )
        if options.daily:
            steps = {name: min(step, DAY) for name, step in steps.items()}
        if len(counts := Counter(steps.values())) > 1:
            usual = counts.most_common(1)[0][0]
            odd = next(name for name, step in steps.items() if step != usual)
            raise InputError(
                f"{odd} has a value every {describe_step(steps[odd])}, but the usual step is every "
                f"{describe_step(usual)}. Maxima over different steps do not compare. Bring the "
                "series to one step, or leave out that file, or its sites with `exclude`. For "
                "stations, `durations` no shorter than either step does the first."
            )


def repeated_times(sites: np.ndarray, times: Times) -> np.ndarray:
    """A mask of the records, sorted by site and time, whose site and time the next one has too.

    The hour that local time has twice, when clocks go back, does not count. That is one hour of a
    year, on a weekend night in spring or autumn, in a series with a step of an hour or less.
    """
    gaps = np.diff(times.seconds)
    is_repeat = (np.diff(sites) == 0) & (gaps == 0)
    at = np.flatnonzero(is_repeat)
    if len(at) == 0 or times.calendar is None or not 0 < np.median(gaps) <= 3600:
        return is_repeat
    # Counted from Saturday at 23:00; 1 January 1970 was a Thursday.
    in_week = (times.seconds[at] - 3 * DAY + 3600) % (7 * DAY)
    by_year = pd.Series(times.seconds[at]).groupby([sites[at], times.year[at]])
    is_one_hour = (by_year.transform("max") - by_year.transform("min") <= 3600).to_numpy()
    in_season = np.isin(times.month[at], (2, 3, 4, 9, 10, 11))
    is_twice = np.diff(at, prepend=-2) > 1
    is_repeat[at] = ~((in_week <= 4 * 3600) & in_season & is_one_hour & is_twice)
    return is_repeat
