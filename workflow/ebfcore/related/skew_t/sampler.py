"""Markov chains for the skew-t process. The Gaussian and the symmetric t skip some updates."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from ebfcore.numerics.mcmc.laplace_walk import LaplaceWalk
from ebfcore.related.skew_t import cell_laws
from ebfcore.related.skew_t.compiled.cells import CellLaw, cell_sums, update_cells
from ebfcore.related.skew_t.compiled.knot_moves import move_knots
from ebfcore.related.skew_t.compiled.partitions import Days, impute
from ebfcore.related.skew_t.compiled.transport import Field, carry
from ebfcore.related.skew_t.matern import Matern, precision_of
from ebfcore.related.skew_t.model import Layout, Observations, Priors, log_prior_of_matern
from ebfcore.related.skew_t.process import (
    KNOTS,
    LIFTS,
    SCALES,
    Cells,
    Process,
    at_sites,
    simulate_cells,
)
from ebfcore.related.skew_t.variants import SkewTVariant

_KNOT_SWEEPS = 12
_IMPUTATIONS = (0.0, -0.9)
_FIRST_STEPS = (0.1, 0.1, 0.05, 0.02, 0.02)


@dataclass
class State:
    """`values` are complete: the hidden ones have been imputed."""

    process: Process
    cells: Cells
    values: np.ndarray
    correlation_walk: LaplaceWalk


class SkewTSampler:
    def __init__(self, data: Observations, variant: SkewTVariant, priors: Priors) -> None:
        self.data, self.layout, self._priors = data, Layout(data.points, data.days), priors
        self._variant, self._n_knots = variant, variant.K
        self._is_skewed = variant.marginal == "skew_t"
        self._is_heavy = variant.marginal != "gaussian"
        self._n_moved = 4 + int(np.isfinite(data.threshold))
        # These are large, so they stay out of the state and its checkpoints.
        self._factor = lru_cache(4)(self.layout.lags.factor)
        self._precision = lru_cache(1)(lambda matern: precision_of(self._factor(matern)))

    def precision(self, state: State) -> np.ndarray:
        """Q, the inverse of the sites' correlation."""
        return self._precision(state.process.matern)

    def state_at(self, process: Process, cells: Cells, values: np.ndarray) -> State:
        return State(process, cells, values, LaplaceWalk(_FIRST_STEPS[: self._n_moved]))

    def start(self, rng: np.random.Generator) -> State:
        data, jitter = self.data, np.exp(0.3 * rng.standard_normal(4))
        values = np.where(data.exact, data.values, np.minimum(data.limits - 0.5, 0))
        regression = np.linalg.lstsq(data.design.reshape(values.size, -1), values.ravel())[0]
        matern = Matern(
            0.1 * self.layout.extent * jitter[0], 0.5 * jitter[1], rng.uniform(0.6, 0.9)
        )
        freedom = min(10 * jitter[2], self._priors.freedom_range[1]) if self._is_heavy else np.inf
        rate = 0.5 * jitter[3] * (freedom if self._is_heavy else 1)
        process = Process(regression, matern, 0.0, freedom, rate)
        if self._is_skewed:
            # Partitions adapt to lambda's first sign, so a clear skew of the data decides it.
            residuals = data.values - self._mean(process)
            low, median, high = np.nanquantile(residuals, [0.05, 0.5, 0.95])
            skew = (low + high - 2 * median) / max(high - low, 1e-12)
            process.skewness = rng.normal(6 * skew, 0.2)
            process.regression[0] -= process.skewness * np.sqrt(2 / np.pi * rate / freedom)
        cells = simulate_cells(process, data.days, self._n_knots, rng)
        return self.state_at(process, cells, values)

    def _days(self, state: State) -> Days:
        process, cells = state.process, state.cells
        own, mean = self.layout.region.cells_of(self.data.points, cells.knots), self._mean(process)
        errors = state.values - mean
        noise = errors / at_sites(cells.scales, own) - process.skewness * at_sites(cells.lifts, own)
        return Days(errors, noise, noise @ self.precision(state), own, self.data.limits - mean)

    def _mean(self, process: Process) -> np.ndarray:
        design = self.data.design
        return (design.reshape(-1, design.shape[2]) @ process.regression).reshape(design.shape[:2])

    def _update_days(self, state: State, rng: np.random.Generator) -> np.ndarray:
        """Hidden values, knots and cells. Returns each (day, site)'s knot."""
        process, (knots, lifts, scales), layout = state.process, state.cells, self.layout
        days = self._days(state)
        fixed = (days, self.precision(state), scales, process.skewness * lifts)
        for kept in _IMPUTATIONS if np.isfinite(self.data.threshold) else [0.0]:
            impute(*fixed, kept, rng)
        if self._n_knots > 1:
            series = (knots, process.memories[KNOTS], layout.gaps)
            move_knots(
                *fixed,
                layout.region.placed(self.data.points),
                layout.region.box,
                *series,
                _KNOT_SWEEPS,
                rng,
            )
        state.values = np.where(
            self.data.exact, self.data.values, self._mean(process) + days.errors
        )
        if self._is_heavy:
            memories = process.memories[[LIFTS, SCALES]]
            law = CellLaw(*map(float, (process.skewness, process.freedom, process.rate, *memories)))
            scores = np.zeros((2, *lifts.shape))
            if memories.any():
                scores = cell_laws.normal_scores(process, state.cells)[2:]
            sums = cell_sums(days.errors, days.cells, self.precision(state), self._n_knots)
            update_cells(sums, law, scales, lifts, scores, layout.gaps, rng)
            if self._variant.time_series:
                cell_laws.move_whole_series(process, state.cells, sums, layout.gaps, rng)
        return days.cells

    def _regress(self, state: State, own: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """beta and lambda from their joint normal law. Returns v."""
        process, priors, scales = state.process, self._priors, at_sites(state.cells.scales, own)
        columns = [*(np.moveaxis(self.data.design, 2, 0) / scales)]
        variances = [priors.regression_variance] * len(columns)
        if self._is_skewed:
            columns.append(at_sites(state.cells.lifts, own))
            variances.append(priors.skewness_variance)
        design, response = np.reshape(columns, (len(columns), -1)), (state.values / scales).ravel()
        weighted = (design.reshape(-1, own.shape[1]) @ self.precision(state)).reshape(design.shape)
        factor = np.linalg.cholesky(weighted @ design.T + np.diag(np.reciprocal(variances)))
        white = np.linalg.solve(factor, weighted @ response) + rng.standard_normal(len(factor))
        drawn = np.linalg.solve(factor.T, white)
        process.regression = drawn[: len(process.regression)]
        process.skewness = drawn[-1] if self._is_skewed else 0.0
        return (response - drawn @ design).reshape(own.shape)

    def _log_prior(self, process: Process) -> float:
        """Of what `_update_correlation` moves, in the coordinates in which it does."""
        priors = self._priors
        value = log_prior_of_matern(self.layout.free(process.matern), priors)
        value += priors.of_intercept(process.regression[0])
        value += priors.of_skewness(process.skewness)
        return value + priors.of_log_rate(process.rate)

    def _update_correlation(
        self,
        state: State,
        own: np.ndarray,
        noise: np.ndarray,
        rng: np.random.Generator,
        tuning: bool,
    ) -> None:
        """With a factor on every sigma and, under censoring, the intercept: they form one ridge."""
        data, process, free = self.data, state.process, self.layout.free(state.process.matern)
        scales, current = at_sites(state.cells.scales, own), self._factor(process.matern)
        assert current is not None
        white = lapack.dtrtrs(current, noise.T, lower=1)[0].T
        old = Field(current.T, noise, white, noise + (data.limits - state.values) / scales)
        tried: list[tuple[Process, float, np.ndarray]] = []

        def log_gain(step: np.ndarray) -> float:
            if not np.isfinite(log_prior_of_matern(free + step[:3], self._priors)):
                return -np.inf
            matern, stretch, shift = (
                self.layout.matern(free + step[:3]),
                np.exp(step[3]),
                step[4:].sum(),
            )
            if (factor := self._factor(matern)) is None:
                return -np.inf
            proposal = replace(
                process,
                regression=process.regression + shift * np.eye(len(process.regression))[0],
                matern=matern,
                skewness=process.skewness / stretch,
                rate=process.rate * stretch**2,
            )
            moved, limits = ((part - shift / scales) / stretch for part in (noise, old.limits))
            gain = carry(old, Field(factor.T, moved, np.empty(noise.shape), limits))
            tried[:] = [(proposal, stretch, shift + scales * (stretch * moved - noise))]
            gain += self._log_prior(proposal) - self._log_prior(process)
            return float(gain - (data.exact.sum() + self._is_skewed) * step[3])

        # The data decide these averages over the sites, and no other update moves them far.
        lifted = process.skewness * np.mean(scales * at_sites(state.cells.lifts, own))
        here = np.array([*free, np.log(scales).mean(), process.regression[0] + lifted])
        if state.correlation_walk.step(here[: self._n_moved], log_gain, rng, tuning):
            state.process, stretch, change = tried[0]
            state.values = np.where(data.exact, data.values, state.values + change)
            state.cells.scales[:] *= stretch

    def advance(self, state: State, rng: np.random.Generator, tuning: bool) -> State:
        own, gaps = self._update_days(state, rng), self.layout.gaps
        noise = self._regress(state, own, rng)
        self._update_correlation(state, own, noise, rng, tuning)
        if self._is_heavy:
            cell_laws.update_scale_law(state.process, state.cells.scales, gaps, self._priors, rng)
        if self._is_skewed:
            cell_laws.slide_along_ridges(state.process, state.cells, gaps, self._priors, rng)
            cell_laws.reflect(state.process, state.cells, gaps, self._priors, rng)
        if self._variant.time_series:
            state.cells = cell_laws.update_series(state.process, state.cells, gaps, rng)
        return state

    def record(self, state: State, rng: np.random.Generator) -> dict[str, np.ndarray | float]:
        process = state.process
        return state.cells._asdict() | {
            "regression": process.regression,
            "matern": np.array(process.matern),
            "skewness": process.skewness,
            "freedom": process.freedom,
            "rate": process.rate,
            "memories": process.memories,
            "noise": self._days(state).noise.astype(np.float32),
        }
