"""How likely jointly: the chance that many sites of a region are hit in a year, or in a storm."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.io.regions import WHOLE_REGION
from ebfcore.pipeline.bases import pooled_ranks
from ebfcore.pipeline.checks import regions
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.levels import level_fit
from ebfcore.pipeline.ranks import ranks
from ebfcore.pipeline.reading import dataset, maxima, places, places_beside
from ebfcore.pipeline.steps import Run, step, stored, table
from ebfcore.pipeline.storms import found_storms, steady_storms, storm_fit
from ebfcore.risk import joint
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.check import check_counts, checked_groups, compare_counts
from ebfcore.risk.fitting import fit_adaptive
from ebfcore.risk.storms import rates
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.risk.storms.rarity import EXTENT_LEVEL, Rarity, storm_table
from ebfcore.runtime.tables import stacked

log = logging.getLogger(__name__)

Regions = Mapping[str, Sequence[str]]


@stored("fits/{period}/all/adaptive.nc")
def adaptive(run: Run, period: str) -> AdaptiveFit:
    """The max-mixture for years, with its bootstrap. A regularised basis is its max-stable part."""
    basis = mapped_basis(run, period) if run.settings.is_regularised else None
    fit = fit_adaptive(pooled_ranks(run, period, "all"), run.stream("adaptive", period), basis)
    log.info("%s", fit.settings[0])
    return fit


def gauges_model(run: Run, period: str) -> AdaptiveFit:
    """The one model behind all joint answers: that of storms if there are any, or that of years."""
    return (storm_fit if run.settings.storms else adaptive)(run, period)


@step
def joint_sites(run: Run, period: str) -> Dataset:
    """The sites of `joint_model`, without values: the period's gauges, and then any places."""
    gauges = maxima(run, period).at_rows(np.arange(0))
    return gauges.joined(found) if (found := places_beside(run, gauges)) else gauges


@step
def joint_model(run: Run, period: str) -> AdaptiveFit:
    fit, found = gauges_model(run, period), places(run)
    return fit.with_places(found.euclidean_points()) if len(found.site) else fit


def region_indices(run: Run, period: str, members: Regions) -> dict[str, np.ndarray]:
    """The indices among `joint_sites` of each region's ids, for the regions that have any there.

    An id that a gauge and a place both have stands for the gauge.
    """
    ids = joint_sites(run, period).site
    is_meant = np.arange(len(ids)) < len(maxima(run, period).site)
    is_meant |= ~np.isin(ids, dataset(run).site)
    found = {name: np.flatnonzero(np.isin(ids, some) & is_meant) for name, some in members.items()}
    return {name: sites for name, sites in found.items() if len(sites)}


@step
def _region_tables(
    run: Run, period: str, name: str, sites: tuple[int, ...], return_periods: tuple[float, ...]
) -> tuple[pd.DataFrame, ...]:
    """A region's rows of `joint_risk` and, with storms, of `storm_risk`."""
    data, fit = ranks(run, period, "all"), gauges_model(run, period)
    fit = fit if max(sites) < fit.n_sites else joint_model(run, period)
    asked = np.array(sites), return_periods, run.stream("risk", period, name)
    if isinstance(fit, StormFit):
        return rates.joint_risks(steady_storms(run, period), data, fit, *asked)
    return (joint.joint_risk(data, mapped_basis(run, period), fit, *asked),)


def chances(
    run: Run, period: str, members: Regions, return_periods: Sequence[float], by_storm: bool = False
) -> pd.DataFrame:
    """The table `joint_risk`, or `storm_risk`, for any regions. Each has its own random stream."""
    if by_storm:
        storm_fit(run, period)
    parts = {
        name: _region_tables(run, period, name, tuple(sites), tuple(return_periods))[by_storm]
        for name, sites in region_indices(run, period, members).items()
    }
    return stacked(parts, "region")


def check(run: Run, period: str, members: Regions, by_storm: bool = False) -> pd.DataFrame:
    """Observed against simulated counts of exceedances, in years or in storms, for any regions."""
    data, rng = ranks(run, period, "all"), run.stream("risk", period)
    fit = (storm_fit if by_storm else gauges_model)(run, period)
    groups = checked_groups(fit.points, region_indices(run, period, members), rng)
    if not isinstance(fit, StormFit):
        return check_counts(data, mapped_basis(run, period), fit, groups, rng)
    if by_storm:
        return compare_counts(
            steady_storms(run, period), {joint.REPORTED_MODEL: fit.fitted()}, groups, rng
        )
    return rates.check_years(data, fit, groups, rng)


@table("risk")
def joint_risk(run: Run, period: str) -> pd.DataFrame:
    return chances(run, period, regions(run), run.settings.return_periods)


@step
def _yearly_check(run: Run, period: str) -> pd.DataFrame:
    return check(run, period, regions(run))


@table("risk")
def joint_risk_check(run: Run, period: str) -> pd.DataFrame:
    """Each model's counts of exceedances against the record's."""
    return _yearly_check(run, period)


@table("risk")
def joint_risk_model(run: Run, period: str) -> pd.DataFrame:
    return joint.model_table(gauges_model(run, period))


@table("storms")
def storm_risk(run: Run, period: str) -> pd.DataFrame:
    return chances(run, period, regions(run), run.settings.return_periods, by_storm=True)


@table("storms")
def storm_risk_check(run: Run, period: str) -> pd.DataFrame:
    by_storm = check(run, period, regions(run), by_storm=True).assign(counted="storms")
    by_year = _yearly_check(run, period).assign(counted="years")
    return pd.concat([by_storm, by_year[by_year["model"] == joint.REPORTED_MODEL]])


@table("storms")
def storms(run: Run, period: str) -> pd.DataFrame:
    found, asked = found_storms(run, period), run.settings.return_periods
    whole = {WHOLE_REGION: found.site.tolist()}
    rows = chances(run, period, whole, asked if EXTENT_LEVEL in asked else [EXTENT_LEVEL], True)
    rows = rows[rows["model"].eq(joint.REPORTED_MODEL) & rows["return_period"].eq(EXTENT_LEVEL)]
    return storm_table(Rarity(found, level_fit(run, period)), steady_storms(run, period), rows)
