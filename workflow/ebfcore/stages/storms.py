"""From the user's daily series to their storms, and to the model of those."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.source import Source
from ebfcore.data.trend import Trend
from ebfcore.dependence import ebf
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.task import BasisTask
from ebfcore.errors import InputError
from ebfcore.io.blocks import MAX_BLOCK_VALUES, Block
from ebfcore.io.reading import read
from ebfcore.io.times import DAY, Times
from ebfcore.risk.storms import fitting
from ebfcore.risk.storms.declustering import Days, StormChecks
from ebfcore.risk.storms.record import Storms
from ebfcore.runtime import seeds
from ebfcore.runtime.storage import as_stored
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.config import Task
from ebfcore.settings.durations import hours_in

MAX_STORM_VALUES = 30_000_000
_LEAST_STORMS_PER_YEAR = 4
_LEAST_SHARE_OF_DAYS = 0.5
_NEEDS_DAYS = "`storms` needs daily or finer series, and {source} has {what}. Remove `storms`."


def read_days(
    settings: Analysis, observations: Any, sites: Any, data: Dataset, source: Source
) -> Dataset:
    """Each day's extreme, over the main duration if there is one, in single precision.

    It reads again the files that gave `data` and `source`. Raises InputError unless they have days,
    and not too many.
    """
    if not source.has_days:
        raise InputError(_NEEDS_DAYS.format(source=data.source, what="yearly or monthly values"))
    n_days = len(data.time) * Block.named(settings.block).n_months * 365 // 12
    if n_days * len(data.site) > MAX_BLOCK_VALUES:
        raise InputError(
            f"`storms` takes up to {MAX_BLOCK_VALUES:,} daily values, and {data.source} has "
            f"{len(data.site):,} sites and {n_days:,} days. Choose a region with `bbox`, or a "
            "season with `block`."
        )
    # Which years count is taken from the yearly maxima.
    main = source.main_duration or None
    options = settings.reading.changed(
        daily=True,
        completeness=0,
        drop=settings.drop if main else {},
        durations=[main] if main else [],
        main_duration=main,
        duration_factors={
            name: factor
            for name, factor in settings.duration_factors.items()
            if main and np.isclose(hours_in(name), hours_in(main))
        },
    )
    return as_stored(read(observations, sites, options).dataset(np.float32))


def _complete_days(settings: Analysis, days: Dataset, maxima: Dataset) -> Days:
    """The `days` of the sites and years that have one of the `maxima`."""
    noons = Times.of_seconds((days.time + 0.5) * DAY, str(days.calendar))
    block = Block.named(settings.block)
    years = block.label(noons)
    in_maxima = maxima.find_rows(years, days.member)
    rows = np.argsort(days.member_index, kind="stable")
    rows = rows[in_maxima[rows] >= 0]
    values = days.values[np.ix_(rows, pd.Index(days.site).get_indexer(maxima.site))]
    values[np.isnan(maxima.values)[in_maxima[rows]]] = np.nan
    expected = np.isfinite(maxima.values).sum() * block.n_months * 30
    if (seen := np.isfinite(values)).sum() < _LEAST_SHARE_OF_DAYS * expected:
        what = "values on under half of its days, as a list of peaks does"
        raise InputError(_NEEDS_DAYS.format(source=days.source, what=what))
    dated = days.at_sites(slice(0)).at_rows(rows)
    data = replace(
        maxima, values=values, time=dated.time, member=dated.member, calendar=days.calendar
    )
    if (has_values := seen.any(axis=1)).all():
        return Days(data, years[rows])
    return Days(data.at_rows(has_values), years[rows][has_values])


def find_storms(
    settings: Analysis, days: Dataset, maxima: Dataset, trend: Trend
) -> tuple[Storms, StormChecks]:
    """The storms in `days`, at the sites and in the years of one period's usable `maxima`.

    Their checks are free of the `trend` of those. Raises InputError if the window leaves too few
    storms, or too many.
    """
    complete = _complete_days(settings, days, maxima)
    window = settings.storm_window or complete.usual_window()
    storms = complete.storms(window)
    if storms.per_year < _LEAST_STORMS_PER_YEAR:
        raise InputError(
            f"A window of {window} days leaves {storms.per_year:.1f} storms a year, and "
            f"{_LEAST_STORMS_PER_YEAR} are needed. Lower `storms.window`, or lengthen `block`."
        )
    if storms.values.size > MAX_STORM_VALUES:
        raise InputError(
            f"{len(storms.time):,} storms at {len(storms.site):,} sites are more than the limit of "
            f"{MAX_STORM_VALUES:,} values. Raise `storms.window`, or choose a region with `bbox`."
        )
    by_day = complete.checks(
        window, lambda some, sites: without_trend(some, maxima, trend.at_sites(sites))
    )
    return as_stored(storms), as_stored(by_day)


def without_trend(storms: Storms, maxima: Dataset, trend: Trend) -> Storms:
    """The storms as their model takes them: less the `trend` of the yearly `maxima`."""
    by_storm = trend.at_rows(maxima.find_rows(storms.year, storms.member))
    return replace(storms, values=by_storm.removed(storms.values))


def fit_storm_basis(task: Task, steady: Storms, period: str, size: int | None) -> Basis:
    """Fit empirical basis functions to the tail of one period's storms, `without_trend`.

    There are `size` of them or, with None, as many as they need.
    """
    settings = task.settings
    coefficients = fitting.tail_coefficients(steady, settings.is_regularised)
    rng = seeds.stream(task.seed, "storm basis", period)
    size = size or ebf.needed_size(coefficients, rng)
    return as_stored(ebf.fit(BasisTask(coefficients, steady, size, settings.starts), rng))


def fit_storms(task: Task, steady: Storms, basis: Basis, period: str) -> fitting.StormFit:
    """Fit the max-mixture `adaptive`, with its bootstrap, to one period's storms, `without_trend`.

    If their `basis` is regularised, it is the max-stable part.
    """
    rng = seeds.stream(task.seed, "storms", period)
    return as_stored(
        fitting.fit_storms(steady, rng, basis if task.settings.is_regularised else None)
    )
