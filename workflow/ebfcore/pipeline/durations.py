"""Return levels at every duration, each fitted under the trend of the main one."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.levels.durations import COLUMNS, DurationFits, duration_curves
from ebfcore.levels.pooled.level_model import PooledFit
from ebfcore.levels.sizes import are_amounts
from ebfcore.pipeline.levels import level_fit, level_years
from ebfcore.pipeline.reading import covariates, dataset, maxima_by_duration, places_beside
from ebfcore.pipeline.steps import Run, step, stored, table
from ebfcore.settings.durations import hours_in


@step
def _fits(run: Run, period: str) -> DurationFits:
    durations, fit = maxima_by_duration(run), level_fit(run, period)
    assert isinstance(fit, PooledFit)

    def streams(purpose: str, *indices: int) -> np.random.Generator:
        """A generator that depends on these durations' lengths, and not on the others."""
        if (purpose, *indices) == ("places", durations.main):
            return run.stream("predict_at", period)
        lengths = (f"{durations.hours[index]:.6g}" for index in indices)
        return run.stream("durations", period, purpose, *lengths)

    records, known = durations.datasets(dataset(run), run.settings.periods[period]), covariates(run)
    if len(known.time_covariate):
        records = [record.at_rows(np.isin(record.time, known.time)) for record in records]
    return DurationFits(durations, records, fit, streams)


def _with_records(fits: DurationFits) -> dict[int, float]:
    """The hours of the durations that enough gauges have, by their index."""
    indices = np.flatnonzero(fits.has_record().any(axis=1)).tolist()
    return {index: fits.durations.hours[index] for index in indices}


def curves(
    run: Run,
    period: str,
    return_periods: Sequence[float],
    places: tuple[Dataset | None, np.ndarray],
    wanted: Sequence[str] | None = None,
    done: Sequence[pd.DataFrame] = (),
) -> tuple[pd.DataFrame, list[str]]:
    """The table `duration_levels`, and its warnings.

    Parameters
    ----------
    places
        Any ungauged places, and their (place, covariate) values.
    wanted
        The durations to give; by default those of the settings.
    done
        The levels of durations that have been fitted already.
    """
    fits = _fits(run, period)
    durations, data, fitted = fits.durations, fits.main.inputs.data, _with_records(fits)
    tables = []
    for index, hours in fitted.items():
        same = [one for one in done if len(one) and np.isclose(one["hours"].iloc[0], hours)]
        asked = level_years(run, period), return_periods, *places
        tables.append(same[0] if same else fits.levels(index, *asked))
    warnings = [
        f"At {durations.duration[index]}: {text}"
        for index, levels in zip(fitted, tables, strict=True)
        for text in levels["warning"].dropna()[:1]
    ]
    if sparse := np.delete(durations.duration, list(fitted)).tolist():
        warnings.append(
            f"Too few gauges have maxima over {', '.join(sparse)}. Levels there are "
            "interpolated between other durations, or else not given."
        )
    if wanted is None:
        shortest, longest = min(fitted.values()) - 1e-9, max(fitted.values()) + 1e-9
        wanted = [one for one in durations.asked.tolist() if shortest <= hours_in(one) <= longest]
    return duration_curves(tables, durations, wanted, data.is_upper, are_amounts(data)), warnings


def _given_places(run: Run) -> tuple[Dataset | None, np.ndarray]:
    return places_beside(run, dataset(run)), covariates(run).by_place


@stored("work/{period}/durations/{duration}.csv")
def one_duration(run: Run, period: str, duration: str) -> pd.DataFrame:
    """The levels of one duration by itself; empty if it has no records."""
    fits = _fits(run, period)
    for index, hours in _with_records(fits).items():
        if np.isclose(hours, hours_in(duration)):
            asked = level_years(run, period), run.settings.return_periods, *_given_places(run)
            return fits.levels(index, *asked)
    return pd.DataFrame(columns=COLUMNS)


@step
def _given_curves(run: Run, period: str) -> tuple[pd.DataFrame, list[str]]:
    if not maxima_by_duration(run):
        return pd.DataFrame(columns=COLUMNS), []
    done = [one_duration(run, period, duration) for duration in run.settings.durations]
    return curves(run, period, run.settings.return_periods, _given_places(run), done=done)


@table("levels")
def duration_levels(run: Run, period: str) -> pd.DataFrame:
    return _given_curves(run, period)[0]


@stored("work/duration_warnings.json")
def duration_warnings(run: Run) -> Mapping[str, list[str]]:
    return {period: _given_curves(run, period)[1] for period in run.settings.periods}
