"""One period's results, each worked out by the workflow's stages when it is first needed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.overview import Overview
from ebfcore.data.source import Source
from ebfcore.data.tiles import Tile
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.basis_tables import basis_rows, share_table
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.errors import InputError
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.results import PeriodMargins
from ebfcore.report import warnings
from ebfcore.report.finding import Topic
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.check import misfit_warnings
from ebfcore.risk.storms.check import storm_warnings
from ebfcore.risk.storms.declustering import StormChecks
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.risk.storms.record import Storms, storm_table
from ebfcore.runs.layout import fold_names
from ebfcore.runs.tiled import TiledRows
from ebfcore.runtime.progress import track
from ebfcore.scoring.methods import basis_of
from ebfcore.scoring.scores import ScoreSheet, YearlyScores
from ebfcore.scoring.selection import recommend_size
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.misfit import misfits
from ebfcore.screening.screen import screening_table
from ebfcore.settings.analysis import Size
from ebfcore.settings.config import Task
from ebfcore.stages import level_tables, pooled_levels, storms
from ebfcore.stages.attribution import attribute_event
from ebfcore.stages.basis import basis_size, fit_basis
from ebfcore.stages.chains import sample_posterior
from ebfcore.stages.checking import check_data
from ebfcore.stages.coefficients import estimate_coefficients
from ebfcore.stages.duration_levels import EMPTY, DurationLevels
from ebfcore.stages.joint_risk import JointRisk
from ebfcore.stages.pair_scores import score_pairs
from ebfcore.stages.risk_model import fit_joint_risk
from ebfcore.stages.scoring import FoldScorer
from ebfcore.stages.screening import screen_fit, screen_records
from ebfcore.stages.splitting import Fold
from ebfcore.stages.storm_risk import StormRisk

# The tables that can be worked out here, with the topic of the warnings that go with each.
TOPIC_OF_TABLE: dict[str, Topic] = {
    "screening": "data",
    "return_levels": "levels",
    "return_levels_places": "levels",
    "return_levels_grid": "levels",
    "design_levels": "levels",
    "margins": "levels",
    "changes": "levels",
    "site_fits": "levels",
    "exceedances": "levels",
    "level_scores": "levels",
    "place_scores": "levels",
    "duration_levels": "levels",
    "independent_share": "dependence",
    "pair_scores": "dependence",
    "joint_risk": "risk",
    "joint_risk_check": "risk",
    "joint_risk_model": "risk",
    "storms": "storms",
    "storm_windows": "storms",
    "storm_risk": "storms",
    "storm_risk_check": "storms",
    "storm_model": "storms",
    "storm_basis": "storms",
    "attribution": "attribution",
    "attribution_regions": "attribution",
    "attribution_levels": "attribution",
    "attribution_changes": "attribution",
    "attribution_mean_changes": "attribution",
}


@dataclass(frozen=True)
class Inputs:
    """All that an analysis has read.

    Attributes
    ----------
    data
        The block maxima of all years and sites.
    places, attribution
        The places of `predict_at`, and covariates with that of `attribution`; None if not set.
    regions
        The site ids of each region, ending with the one of all sites.
    days
        The daily values in which to find storms; None without `storms`, or if those are stored.
    tiles
        The sites beyond the sample that `data` has; None without tiles.
    """

    data: Dataset
    source: Source
    covariates: Covariates
    places: Dataset | None
    attribution: Covariates | None
    regions: Mapping[str, np.ndarray]
    durations: Durations
    days: Dataset | None = None
    tiles: Tile | None = None


class ComputedPeriod:
    """The analysis of the period named `name`, whose years are `task.years`."""

    def __init__(self, task: Task, name: str, inputs: Inputs) -> None:
        self.task = task
        self.name = name
        self.inputs = inputs
        self._bases: dict[tuple[str, Size], Basis] = {}

    @cached_property
    def overview(self) -> Overview:
        """The data in words, with warnings. Raises InputError if they cannot be analysed."""
        given = self.inputs
        return check_data(self.task.settings, given.data, given.covariates, given.attribution)[
            self.name
        ]

    @cached_property
    def whole(self) -> Fold:
        """The period's usable sites and years, with nothing held out."""
        return Fold(self.task, self.inputs.data, self.inputs.covariates, self.name, "all")

    def _margin_inputs(self, fold: Fold) -> MarginInputs:
        """What GEV margins are fitted to, for the training values of a fold."""
        return MarginInputs(fold.for_levels, self.inputs.covariates, self.task.settings.gev)

    @cached_property
    def _coefficients(self) -> Coefficients:
        """The extremal coefficients and alpha, from all the period's data."""
        return estimate_coefficients(self.task.settings, self.whole.ranks)

    def _basis(self, method: str, size: Size) -> Basis:
        """That method's basis of `size` functions, from all the period's data."""
        if (method, size) not in self._bases:
            given = self._coefficients, self.name, "all"
            self._bases[method, size] = fit_basis(
                self.task, self.whole.ranks, *given, method, basis_size(self.task, *given, size)
            )
        return self._bases[method, size]

    def _fold_scores(self, name: str, sizes: list[int]) -> dict[int, YearlyScores]:
        """The scores of the method `ebf` on the fold of that name, by L."""
        task = self.task
        fold = Fold(task, self.inputs.data, self.inputs.covariates, self.name, name)
        coefficients = estimate_coefficients(task.settings, fold.ranks)
        in_units = self._margin_inputs(fold) if task.settings.has_gev else None
        scorer = FoldScorer(task, self.name, name, fold.ranks, fold.held_out, in_units)
        scores = {}
        for size in sizes:
            basis = fit_basis(task, fold.ranks, coefficients, self.name, name, "ebf", size)
            if in_units:
                from ebfcore.stages.bayesian_levels import sample_gev

                joint = sample_gev(task, in_units, basis, self.name, name, "ebf", basis.alpha)
                scores[size] = scorer.of_posterior("ebf", basis, joint)
            else:
                fit = sample_posterior(task, fold.ranks, basis, self.name, name)
                scores[size] = scorer.of_posterior("ebf", basis, fit)
        return scores

    def _recommended_size(self, sizes: list[int]) -> int:
        """The L that cross-validation recommends or, with no folds, the elbow of the errors."""
        errors = {size: self._basis("ebf", size).mse for size in sizes}
        by_size = defaultdict(list)
        for name in track(fold_names(self.task.settings.folds), "Choosing L"):
            for size, scores in self._fold_scores(name, sizes).items():
                by_size[size].append(scores)
        joined = {
            size: ScoreSheet.of_folds({"ebf": folds}).by_method()["ebf"]
            for size, folds in by_size.items()
        }
        return recommend_size(errors, joined).size

    @cached_property
    def basis(self) -> Basis:
        """The empirical basis functions at `map_L`, or at the only or the recommended L."""
        settings = self.task.settings
        size, *others = settings.mappable_sizes
        if settings.L and others:
            size = self._recommended_size(settings.L)
        return self._basis("ebf", size)

    def _dependence_table(self, name: str) -> pd.DataFrame:
        """The table `independent_share` or `pair_scores`."""
        settings, ranks = self.task.settings, self.whole.ranks
        if name == "independent_share":
            return share_table([self._basis("ebf", size) for size in settings.sizes], ranks.site)
        sizes = [self._basis("ebf", size).n_functions for size in settings.mappable_sizes]
        return score_pairs(self.task, ranks, self.name, sizes)

    @cached_property
    def adaptive(self) -> AdaptiveFit:
        """The model of joint risk."""
        return fit_joint_risk(self.task, self.whole.ranks, self.basis, self.name)

    @property
    def joint_risk(self) -> JointRisk:
        """What answers questions about regions."""
        return JointRisk(self.task, self.name, self.whole.ranks, self.basis, self.adaptive)

    @cached_property
    def found_storms(self) -> tuple[Storms, StormChecks]:
        """The storms of the record, and what bears on them."""
        if self.inputs.days is None:
            raise InputError("There are no storms, since `storms` was not set.")
        maxima = self.whole.original, self.whole.trend
        return storms.find_storms(self.task.settings, self.inputs.days, *maxima)

    @cached_property
    def _steady_storms(self) -> Storms:
        """The storms of the record, less their trend."""
        return storms.without_trend(self.found_storms[0], self.whole.original, self.whole.trend)

    @cached_property
    def storm_fit(self) -> StormFit:
        """The model of joint risk by storm."""
        return storms.fit_storms(self.task, self._steady_storms, self.storm_basis, self.name)

    @cached_property
    def storm_basis(self) -> Basis:
        """The basis functions of the storms. With `L`, they are as many as those of the years."""
        size = self.basis.n_functions if self.task.settings.L else None
        return storms.fit_storm_basis(self.task, self._steady_storms, self.name, size)

    @property
    def storm_risk(self) -> StormRisk:
        """What answers questions about storms in regions."""
        found = self._steady_storms, self.storm_fit
        return StormRisk(self.task, self.name, *found, self.whole.ranks)

    @cached_property
    def _storm_check(self) -> pd.DataFrame:
        """The table `storm_risk_check`."""
        return self.storm_risk.check(self.inputs.regions)

    def _storm_table(self, name: str) -> pd.DataFrame:
        """One of the tables of storms."""
        match name:
            case "storms":
                return storm_table(self.found_storms[0], self._steady_storms)
            case "storm_windows":
                return self.found_storms[1].table()
            case "storm_basis":
                return basis_rows(self.whole.ranks.site, value=self.storm_basis.values)
            case "storm_model":
                return self.storm_risk.model()
            case "storm_risk_check":
                return self._storm_check
        return self.storm_risk.rates(self.inputs.regions, self.task.settings.return_periods)

    def _level_basis(self) -> Basis:
        """The basis behind Bayesian margins."""
        method = basis_of(self.task.settings.level_method)
        return self.basis if method == "ebf" else self._basis(method, self.basis.n_functions)

    @cached_property
    def margins(self) -> PeriodMargins:
        """The fit behind the return levels."""
        inputs = self._margin_inputs(self.whole)
        if self.task.settings.level_method == "pooled":
            return pooled_levels.fit_pooled(self.task, inputs, self.name)
        from ebfcore.stages.bayesian_levels import fit_margins

        return fit_margins(self.task, inputs, self.whole.ranks, self._level_basis(), self.name)

    @cached_property
    def _level_scores(self) -> pd.DataFrame:
        """The scores of the return levels on held-out years."""
        further = []
        if chains := self.margins.chains:
            from ebfcore.stages.bayesian_levels import model_to_score

            further.append(model_to_score(self.task, self._level_basis(), chains.alpha, self.name))
        return pooled_levels.score_levels(self.task, self.margins.inputs, self.name, further).table

    @cached_property
    def _place_scores(self) -> pd.DataFrame:
        """The scores of the pooled levels on held-out sites."""
        return pooled_levels.score_places(self.task, self.margins.inputs, self.name)

    def duration_levels(
        self, return_periods: Sequence[float], places: Dataset | None, covariates: np.ndarray
    ) -> DurationLevels:
        """What gives levels by duration, at the sites and at any `places` with `covariates`."""
        given = self.inputs.data, self.inputs.durations, self.margins
        return DurationLevels(self.task, self.name, *given, return_periods, places, covariates)

    @cached_property
    def _duration_levels(self) -> tuple[pd.DataFrame, list[str]]:
        """The table `duration_levels`, and its warnings."""
        if not self.inputs.durations:
            return EMPTY, []
        places = self.inputs.places, self.inputs.covariates.by_place
        return self.duration_levels(self.task.settings.return_periods, *places).curves()

    @cached_property
    def _level_tables(self) -> dict[str, pd.DataFrame]:
        """The tables of the stage `level_tables`, by name."""
        fit = self.margins
        places = self.inputs.places
        return level_tables.level_tables(self.task, fit, fit, self.name, places, self._level_scores)

    @cached_property
    def _risk_check(self) -> pd.DataFrame:
        """The table `joint_risk_check`, which the warnings need without the other two."""
        return self.joint_risk.check(self.inputs.regions)

    @cached_property
    def _risk_tables(self) -> dict[str, pd.DataFrame]:
        """The three tables of joint risk, by name."""
        return self.joint_risk.tables(self.inputs.regions)

    @cached_property
    def _attribution(self) -> tuple[dict[str, pd.DataFrame], list[str]]:
        """The tables of attribution by name, and its warnings."""
        if self.inputs.attribution is None:
            raise InputError("There is no attribution, since `attribution` was not set.")
        inputs = self._margin_inputs(self.whole)
        main = self.margins if self.task.settings.levels else None
        given = self.inputs.attribution, self.inputs.regions, main
        return attribute_event(self.task, inputs, *given, self.name)

    def _screening(self, fit: PeriodMargins | None) -> pd.DataFrame:
        """The table `screening`, with design levels and misfits if there is a `fit`."""
        durations = self.inputs.durations
        records = durations.datasets(self.inputs.data, self.task.years)
        inputs = self._margin_inputs(self.whole)
        comparison = Comparison(self.whole.for_levels, inputs.located(inputs.data).covariates)
        findings = screen_records(comparison, self.inputs.source.marks, durations, records)
        return screening_table(screen_fit(self.task, findings, fit, self.name))

    @cached_property
    def tiled(self) -> TiledRows:
        """What any tiles add to the tables."""
        given = self.inputs
        tiles = list(map(given.tiles.at_sites, given.source.tiles)) if given.tiles else []
        sample = self._margin_inputs(self.whole)
        return TiledRows(self.task, self.name, sample, given.attribution, tiles)

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables in `TOPIC_OF_TABLE`, with any tiles and without `period`."""
        return pd.concat([self._sample_table(name), *self.tiled.of_table(name)])

    def _sample_table(self, name: str) -> pd.DataFrame:
        """That table without any tiles."""
        match TOPIC_OF_TABLE.get(name):
            case "data":
                return self._screening(self.margins if self.task.settings.levels else None)
            case "levels" if name == "place_scores":
                return self._place_scores
            case "levels" if name == "duration_levels":
                return self._duration_levels[0]
            case "levels":
                return self._level_tables[name]
            case "dependence":
                return self._dependence_table(name)
            case "risk":
                return self._risk_tables[name]
            case "storms":
                return self._storm_table(name)
            case "attribution":
                return self._attribution[0][name]
        raise InputError(f"There is no table {name!r}. Choose among: {', '.join(TOPIC_OF_TABLE)}.")

    def warnings(self, topic: Topic) -> list[str]:
        """The report's warnings on a topic. There are none on cross-validated predictions."""
        labels = self.inputs.source.labels
        match topic:
            case "data":
                screening = pd.concat([self._screening(None), *self.tiled.of_table("screening")])
                n_sampled = len(self.whole.for_levels.site)
                return [
                    *warnings.on_tiles(self.task.settings, n_sampled, self.inputs.source),
                    *warnings.on_data(screening, self.overview, labels),
                ]
            case "dependence":
                return warnings.on_basis(self.basis)
            case "risk":
                return list(misfit_warnings(self._risk_check))
            case "storms":
                return list(storm_warnings(self._storm_check))
            case "levels":
                fit = self.margins
                shares = level_tables.exceedances(self.task.settings, fit, self._level_scores)
                doubts = pd.concat(
                    [screening_table(misfits(fit)), *self.tiled.of_table("screening")]
                )
                found = warnings.on_levels(self.task.settings, fit, doubts, shares, labels)
                if self.inputs.places:
                    found += warnings.on_places(
                        self.table("return_levels_places"), self._place_scores
                    )
                return found + self._duration_levels[1]
            case "attribution":
                return self._attribution[1]
        return []
