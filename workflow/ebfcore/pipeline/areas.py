"""Return levels of the mean over each region's gauges."""

import pandas as pd

from ebfcore.io.times import DAY
from ebfcore.levels import areas
from ebfcore.levels.sizes import are_amounts, is_mappable
from ebfcore.pipeline import series
from ebfcore.pipeline.checks import regions
from ebfcore.pipeline.durations import duration_levels
from ebfcore.pipeline.levels import return_levels
from ebfcore.pipeline.reading import dataset, maxima, maxima_by_duration, source
from ebfcore.pipeline.steps import Run, step, table
from ebfcore.runtime.tables import stacked
from ebfcore.settings.durations import hours_in, spelled


def has_areas(run: Run) -> bool:
    """Whether the values are daily or finer amounts of one size, as rain is and rivers are not."""
    data = dataset(run)
    return source(run).has_days and data.is_upper and are_amounts(data) and is_mappable(data)


@step
def reductions(run: Run) -> pd.DataFrame:
    """The areal reduction factors of all periods. Series too large to be read have none."""
    parts = {
        period: pd.DataFrame(columns=areas.REDUCTION_COLUMNS) for period in run.settings.periods
    }
    seconds, asked = source(run).step or DAY, maxima_by_duration(run).asked.tolist()
    if has_areas(run) and not (run.settings.n_tiles or series.is_too_large(run, seconds)):
        hours = seconds / 3600
        values = series.read_series(run, spelled(hours) if asked else None, seconds)
        for period in parts:
            if found := series.in_period(run, period, values, seconds):
                durations = list(map(hours_in, asked)) or [hours]
                parts[period] = areas.Series(*found, hours).reductions(regions(run), durations)
    return stacked(parts)


@table("levels")
def area_levels(run: Run, period: str) -> pd.DataFrame:
    factors = reductions(run).query("period == @period")
    if factors.empty:
        return pd.DataFrame(columns=areas.COLUMNS)
    if maxima_by_duration(run):
        levels = duration_levels.of(run, period).query("not ungauged")
    else:
        levels = return_levels.of(run, period).assign(hours=factors["hours"].iloc[0])
    levels = levels[levels["site"].isin(maxima(run, period).site)]
    return areas.area_table(levels, factors, regions(run))
