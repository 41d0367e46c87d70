"""Return levels and their changes, in plain sentences."""

from collections.abc import Iterator

import numpy as np

from ebfcore.report.sentences import Tables, interval
from ebfcore.runtime.wording import rounded

_SURE = 0.95
_TOLERATED_RATIO = 1.5


def margin_findings(tables: Tables) -> Iterator[str]:
    """Sentences on one period's highest return level and on its changes."""
    if "return_levels" not in tables:
        return
    levels = tables["return_levels"]
    time, years = levels["time"].max(), levels["return_period"].max()
    levels = levels[(levels["time"] == time) & (levels["return_period"] == years)].sort_values(
        "mean"
    )
    low, high = (
        f"{rounded(row['mean'])} at site {row['site']} "
        f"(95% interval {rounded(row['lower'])} to {rounded(row['upper'])})"
        for row in (levels.iloc[0], levels.iloc[-1])
    )
    shape = tables["parameters"].set_index("parameter").loc["shape"]
    yield (
        f"The {years:g}-year level in {time} runs from {low} to {high}. The GEV shape is "
        f"{interval(shape)}; above zero is a heavy tail."
    )
    changes = tables["changes"][tables["changes"]["quantity"] == "level10"]
    for (start, end), rows in changes.groupby(["start", "end"], sort=False):
        chance, change = rows["chance_positive"], rounded(rows["mean"].median(), sign="+")
        yield (
            f"From {start} to {end}, the 10-year level changes by {change} at "
            f"the median site. Of {len(rows):,} sites, {(chance >= _SURE).sum():,} rise and "
            f"{(chance <= 1 - _SURE).sum():,} fall with a chance of at least {_SURE:.0%}."
        )


def margin_warnings(tables: Tables) -> Iterator[str]:
    """A warning if the values pass their fitted levels much more or less often than they should."""
    if "exceedances" not in tables:
        return
    rows = tables["exceedances"].query("stage == 'final' and return_period >= 10")
    if len(rows):
        row = rows.iloc[0]
        if abs(np.log(row["observed"] / row["expected"] + 1e-9)) > np.log(_TOLERATED_RATIO):
            yield (
                f"{row['observed']:.1%} of the values pass their fitted "
                f"{row['return_period']:g}-year level, where {row['expected']:.0%} should. Do not "
                "rely on the return levels. The method `ebf_calibrated` corrects most of this."
            )
