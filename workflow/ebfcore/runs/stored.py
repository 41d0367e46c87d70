"""One period of a finished run, read back from its folder."""

from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.source import Source
from ebfcore.data.tiles import Tile
from ebfcore.data.trend import Trend
from ebfcore.dependence.basis import Basis
from ebfcore.errors import InputError
from ebfcore.levels.results import PeriodMargins
from ebfcore.levels.stored_fits import load_level_fit
from ebfcore.report.finding import Finding, Topic
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.storms.declustering import StormChecks
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.risk.storms.record import Storms
from ebfcore.runs import layout
from ebfcore.runs.computed import TOPIC_OF_TABLE, ComputedPeriod, Inputs
from ebfcore.runs.record import RunRecord
from ebfcore.runtime import storage
from ebfcore.runtime.provenance import file_hash
from ebfcore.runtime.spreadsheets import read_table
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.config import Task
from ebfcore.stages.splitting import Fold


class StoredPeriod(ComputedPeriod):
    """The named period of the run in `folder`, or its only one.

    What the run stored is read, and anything else is worked out from the stored data.
    """

    def __init__(self, folder: Path, name: str | None) -> None:
        self._folder = folder.absolute()
        self._record = record = RunRecord.of_folder(folder)
        settings = Analysis(**record.settings)
        if name is None and len(settings.periods) == 1:
            [name] = settings.periods
        if name is None or name not in settings.periods:
            raise InputError(f"Choose a `period` of {folder}, among {list(settings.periods)}.")
        places = storage.load(self._checked(layout.PLACES), Dataset)
        attribution = storage.load(self._checked(layout.ATTRIBUTION_COVARIATES), Covariates)
        inputs = Inputs(
            data=storage.load(self._checked(layout.DATA), Dataset),
            source=Source(**record.source),
            covariates=storage.load(self._checked(layout.COVARIATES), Covariates),
            places=places if settings.predict_at else None,
            attribution=attribution if settings.attribution else None,
            regions={region: np.array(ids) for region, ids in record.regions.items()},
            durations=storage.load(self._checked(layout.DURATIONS), Durations)
            if layout.DURATIONS in record.sha256
            else Durations.none(),
            tiles=storage.load(self._checked(layout.TILES), Tile) if settings.n_tiles else None,
        )
        task = Task(seed=record.seed, settings=settings, years=settings.periods[name])
        super().__init__(task, name, inputs)
        self._fits = record.fits[name]

    def _is_intact(self, path: str) -> bool:
        """Whether a file of the run is there, and is as the run left it."""
        file = self._folder / path
        return file.is_file() and file_hash(file) == self._record.sha256.get(path)

    def _checked(self, path: str) -> Path:
        """The full path of a file of the run. Raises InputError unless it `_is_intact`."""
        if not self._is_intact(path):
            raise InputError(
                f"{self._folder / path} is missing, or has changed since its run finished. Let "
                "`ebf run` finish, and open the run again. If that does not write this file anew, "
                f"delete it and {layout.RECORD} first."
            )
        return self._folder / path

    @cached_property
    def whole(self) -> Fold:
        """The period's usable sites and years, with the trend that the run took out of them."""
        fold = super().whole
        if "trend" in self._fits:
            fold.trend = storage.load(self._checked(self._fits["trend"]), Trend)
        return fold

    @cached_property
    def basis(self) -> Basis:
        """The basis that the run mapped."""
        return storage.load(self._checked(self._fits["basis"]), Basis)

    @cached_property
    def adaptive(self) -> AdaptiveFit:
        """The run's model of joint risk."""
        return storage.load(self._checked(self._fits["adaptive"]), AdaptiveFit)

    @cached_property
    def found_storms(self) -> tuple[Storms, StormChecks]:
        """The run's storms, and what bears on them."""
        return self._of_storms("storms", Storms), self._of_storms("storm_checks", StormChecks)

    @cached_property
    def storm_fit(self) -> StormFit:
        """The run's model of joint risk by storm."""
        return self._of_storms("storm_model", StormFit)

    @cached_property
    def storm_basis(self) -> Basis:
        """The run's basis functions of storms."""
        return self._of_storms("storm_basis", Basis)

    def _of_storms(self, role: str, kind: type[storage.Record]) -> storage.Record:
        """One of the run's fits to its storms. Raises InputError if it has none."""
        if role not in self._fits:
            raise InputError("The run has no storms. Set `storms`, and let `ebf run` finish.")
        return storage.load(self._checked(self._fits[role]), kind)

    @cached_property
    def margins(self) -> PeriodMargins:
        """The fit behind the run's return levels. With `levels: false`, it is made here."""
        if "margins" not in self._fits:
            return super().margins
        chains = self._checked(self._fits["chains"]) if "chains" in self._fits else None
        inputs = self._margin_inputs(self.whole)
        return load_level_fit(inputs, self._checked(self._fits["margins"]), chains)

    def table(self, name: str) -> pd.DataFrame:
        """This period's rows of any table of the run, without the column `period`."""
        ending = "parquet" if name in self.task.settings.tiled_tables else "csv"
        path = f"{layout.TABLES}/{name}.{ending}"
        was_written = path in self._record.sha256
        if not was_written or (name in TOPIC_OF_TABLE and not self._is_intact(path)):
            return super().table(name)
        table = read_table(self._checked(path))
        if name == "screening":
            table = table.astype({"year": "Int64"})
        return table[table["period"] == self.name].drop(columns="period")

    def warnings(self, topic: Topic) -> list[str]:
        """The warnings of the run's report on a topic."""
        if topic == "levels" and "margins" not in self._fits:
            return super().warnings(topic)
        return [
            finding.text
            for finding in (Finding(**fields) for fields in self._record.findings)  # type: ignore[arg-type]
            if (finding.period, finding.kind, finding.topic) == (self.name, "warning", topic)
        ]
