"""How likely jointly: the chance that many sites of a region are hit in one year."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.pipeline.bases import pooled_ranks
from ebfcore.pipeline.checks import regions
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.ranks import ranks
from ebfcore.pipeline.steps import Run, stored, table
from ebfcore.risk import joint
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.check import check_regions
from ebfcore.risk.fitting import fit_adaptive
from ebfcore.runtime.tables import stacked

log = logging.getLogger(__name__)

Regions = Mapping[str, Sequence[str]]


def region_indices(data: Dataset, members: Regions) -> dict[str, np.ndarray]:
    """The indices in `data` of each region's site ids, for the regions that have any there."""
    found = {name: np.flatnonzero(np.isin(data.site, ids)) for name, ids in members.items()}
    return {name: sites for name, sites in found.items() if len(sites)}


@stored("fits/{period}/all/adaptive.nc")
def adaptive(run: Run, period: str) -> AdaptiveFit:
    """The max-mixture, with its bootstrap. A regularised basis is its max-stable part."""
    basis = mapped_basis(run, period) if run.settings.is_regularised else None
    fit = fit_adaptive(pooled_ranks(run, period, "all"), run.stream("adaptive", period), basis)
    log.info("%s", fit.settings[0])
    return fit


def chances(
    run: Run, period: str, members: Regions, return_periods: Sequence[float]
) -> pd.DataFrame:
    """The table `joint_risk`, for any regions. Each has its own random stream."""
    fitted = ranks(run, period, "all"), mapped_basis(run, period), adaptive(run, period)
    parts = {
        name: joint.joint_risk(*fitted, sites, return_periods, run.stream("risk", period, name))
        for name, sites in region_indices(fitted[0], members).items()
    }
    return stacked(parts, "region")


def check_years(run: Run, period: str, members: Regions) -> pd.DataFrame:
    """The table `joint_risk_check`, for any regions."""
    fitted = ranks(run, period, "all"), mapped_basis(run, period), adaptive(run, period)
    return check_regions(*fitted, region_indices(fitted[0], members), run.stream("risk", period))


@table("risk")
def joint_risk(run: Run, period: str) -> pd.DataFrame:
    return chances(run, period, regions(run), run.settings.return_periods)


@table("risk")
def joint_risk_check(run: Run, period: str) -> pd.DataFrame:
    """Each model's counts of exceedances against the record's."""
    return check_years(run, period, regions(run))


@table("risk")
def joint_risk_model(run: Run, period: str) -> pd.DataFrame:
    return joint.model_table(adaptive(run, period))
