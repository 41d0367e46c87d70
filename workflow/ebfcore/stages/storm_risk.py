"""The tables of one period's storms."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.risk.joint import model_table
from ebfcore.risk.storms.check import check_storms
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.risk.storms.rates import storm_risk
from ebfcore.risk.storms.record import Storms
from ebfcore.runtime import seeds
from ebfcore.runtime.tidy import stacked
from ebfcore.settings.config import Task
from ebfcore.stages.joint_risk import Regions, region_indices


class StormRisk(NamedTuple):
    """One period's storms `without_trend`, their model and its ranked maxima, ready for questions.

    Its methods take `regions` as those of `JointRisk` do.
    """

    task: Task
    period: str
    storms: Storms
    fit: StormFit
    ranks: Dataset

    def rates(self, regions: Regions, return_periods: Sequence[float]) -> pd.DataFrame:
        """The table `storm_risk`, from `region` on. Each region has its own random stream."""
        storms, parts = self.storms, {}
        for name, sites in region_indices(storms, regions).items():
            rng = seeds.stream(self.task.seed, "storm risk", self.period, name)
            parts[name] = storm_risk(storms, self.fit, sites, return_periods, rng)
        return stacked(parts, "region")

    def check(self, regions: Regions) -> pd.DataFrame:
        """The table `storm_risk_check`: the model's counts of exceedances against the record's."""
        storms, rng = self.storms, seeds.stream(self.task.seed, "storm risk", self.period)
        return check_storms(storms, self.ranks, self.fit, region_indices(storms, regions), rng)

    def model(self) -> pd.DataFrame:
        """The table `storm_model`."""
        return model_table(self.fit, clustering=self.fit.clustering.round(4))
