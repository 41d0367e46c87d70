"""The user's daily or finer series, read a second time for storms and for the levels of areas."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.errors import InputError
from ebfcore.io.blocks import MAX_BLOCK_VALUES, Block
from ebfcore.io.times import DAY, Times
from ebfcore.pipeline.reading import dataset, maxima
from ebfcore.pipeline.steps import Run
from ebfcore.settings.durations import hours_in

_LEAST_SHARE_OF_DAYS = 0.5


def n_rows(run: Run, seconds: float = DAY) -> int:
    """How many rows of so many `seconds` the series have."""
    n_months = len(dataset(run).time) * Block.named(run.settings.block).n_months
    return int(n_months * 365 * DAY / seconds / 12)


def is_too_large(run: Run, seconds: float = DAY) -> bool:
    """Whether the series have more values in such rows than can be read."""
    return n_rows(run, seconds) * len(dataset(run).site) > MAX_BLOCK_VALUES


def read_series(run: Run, duration: str | None, seconds: float = DAY) -> Dataset:
    """The extreme of each row of so many `seconds`, over any `duration`, in single precision."""
    from ebfcore.io.reading import read

    if run.given("observations") is None:
        raise InputError("This needs the series, which a run does not keep. Use `ebfcore.fit`.")
    settings = run.settings
    # Which years count is taken from the yearly maxima.
    options = settings.reading.changed(
        daily=True,
        row_seconds=seconds,
        completeness=0,
        drop=settings.drop if duration else {},
        durations=[duration] if duration else [],
        main_duration=duration,
        duration_factors={
            name: factor
            for name, factor in settings.duration_factors.items()
            if duration and np.isclose(hours_in(name), hours_in(duration))
        },
    )
    return read(run.given("observations"), run.given("sites"), options).dataset(np.float32)


def in_period(
    run: Run, period: str, series: Dataset, seconds: float = DAY
) -> tuple[Dataset, np.ndarray] | None:
    """The `series` in the sites' years that have a maximum in a period, and each row's year.

    The members of an ensemble follow one another. It is None if most rows have no value, as in a
    list of peaks.
    """
    yearly, block = maxima(run, period), Block.named(run.settings.block)
    years = block.label(Times.of_seconds((series.time + 0.5) * seconds, str(series.calendar)))
    in_maxima = yearly.find_rows(years, series.member)
    rows = np.argsort(series.member_index, kind="stable")
    rows = rows[in_maxima[rows] >= 0]
    values = series.values[np.ix_(rows, pd.Index(series.site).get_indexer(yearly.site))]
    values[np.isnan(yearly.values)[in_maxima[rows]]] = np.nan
    expected = np.isfinite(yearly.values).sum() * block.n_months * 30 * DAY / seconds
    if (seen := np.isfinite(values)).sum() < _LEAST_SHARE_OF_DAYS * expected:
        return None
    dated = series.at_sites(slice(0)).at_rows(rows)
    data = replace(
        yearly, values=values, time=dated.time, member=dated.member, calendar=series.calendar
    )
    if (has_values := seen.any(axis=1)).all():
        return data, years[rows]
    return data.at_rows(has_values), years[rows][has_values]
