"""The time between records, and whether all series have the same."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ebfcore.errors import InputError
from ebfcore.io.options import ReadOptions
from ebfcore.io.times import DAY

MONTHLY, MONTH, _YEARLY = 27 * DAY, 30.4 * DAY, 200 * DAY
_CLEAR_SHARE, _CLEAR_COUNT = 0.8, 10


def _as_steps(gaps: np.ndarray) -> np.ndarray:
    """Gaps with the lengths of months evened out, and infinite between yearly values."""
    steps, is_long = gaps.copy(), gaps >= MONTHLY
    steps[is_long] = np.where(
        gaps[is_long] >= _YEARLY, np.inf, np.round(gaps[is_long] / MONTH) * MONTH
    )
    return steps


def tally(gaps: np.ndarray) -> Counter[float]:
    """How often each time between records occurs."""
    lengths, counts = np.unique(gaps[gaps > 0], return_counts=True)
    return Counter(dict(zip(lengths.tolist(), counts.tolist(), strict=True)))


def _median(gaps: Counter[float]) -> float:
    lengths = sorted(gaps)
    below = np.cumsum([gaps[length] for length in lengths])
    middle = below.searchsorted([(below[-1] - 1) // 2, below[-1] // 2], "right")
    return float(np.mean(np.take(lengths, middle)))


def usual_step(gaps: Counter[float]) -> float:
    """The time between records, in seconds; infinite if they are yearly values already."""
    if not gaps or _median(gaps) >= _YEARLY:
        return np.inf
    return max(sorted(gaps), key=gaps.__getitem__)


def are_irregular(gaps: Counter[float]) -> bool:
    """Whether records are days apart, at no usual step, as peaks over a threshold are."""
    steps = pd.Series(list(gaps.values())).groupby(_as_steps(np.array(list(gaps)))).sum()
    return bool(_median(gaps) > 2 * DAY and steps.max() < steps.sum() / 2)


def describe_step(step: float) -> str:
    if np.isinf(step):
        return "year"
    if step >= MONTHLY:
        return "month" if step < 32 * DAY else f"{step / MONTH:.0f} months"
    sizes = [("day", DAY), ("hour", 3600), ("minute", 60), ("second", 1)]
    unit, size = next(pair for pair in sizes if step >= pair[1])
    return unit if step == size else f"{step / size:g} {unit}s"


def clear_steps(series: np.ndarray, seconds: np.ndarray) -> dict[int, float]:
    """The step of each series that keeps to one. Records are sorted by series and time."""
    within = np.diff(series) == 0
    series, steps = series[1:][within], _as_steps(np.diff(seconds)[within])
    if len(steps) == 0:
        return {}
    starts = np.flatnonzero(np.r_[True, (series[1:] != series[:-1]) | (steps[1:] != steps[:-1])])
    runs = pd.Series(np.diff(starts, append=len(steps)))
    counts = runs.groupby([series[starts], steps[starts]]).sum()
    needed = _CLEAR_SHARE * counts.groupby(level=0).transform("sum")
    return dict(counts.index[counts >= np.maximum(needed, _CLEAR_COUNT)])


def check_one_step(steps: Mapping[str, float], options: ReadOptions) -> None:
    """Raise InputError if series, by name, differ in their step: their maxima then differ too."""
    if options.daily:
        steps = {name: min(step, DAY) for name, step in steps.items()}
    if len(counts := Counter(steps.values())) > 1:
        usual = counts.most_common(1)[0][0]
        odd = next(name for name, step in steps.items() if step != usual)
        raise InputError(
            f"{odd} has a value every {describe_step(steps[odd])}, but the usual step is every "
            f"{describe_step(usual)}. Maxima over different steps do not compare. Bring the series "
            "to one step, or leave out that file, or its sites with `exclude`."
        )
