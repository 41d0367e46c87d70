"""Markov chains for the skew-t process. The Gaussian and the symmetric t skip some updates."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from ebfcore.numerics.mcmc.random_walk import ShapedWalk
from ebfcore.related.skew_t import cell_laws
from ebfcore.related.skew_t.compiled.cells import CellLaw, update_cells
from ebfcore.related.skew_t.compiled.partitions import Days, assign_cells, impute, move_knots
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

_KNOT_SWEEPS = 4
_FIRST_STEPS = (0.1, 0.1, 0.05, 0.02, 0.02)


@dataclass
class State:
    """`values` are complete: the hidden ones have been imputed."""

    process: Process
    cells: Cells
    values: np.ndarray
    correlation_walk: ShapedWalk


class SkewTSampler:
    def __init__(self, data: Observations, variant: SkewTVariant, priors: Priors) -> None:
        self.data, self.layout, self._priors = data, Layout(data.points, data.days), priors
        self._variant, self._n_knots = variant, variant.K
        self._is_skewed = variant.marginal == "skew_t"
        self._is_heavy = variant.marginal != "gaussian"
        # These are large, so they stay out of the state and its checkpoints.
        self._factor = lru_cache(4)(self.layout.lags.factor)
        self._precision = lru_cache(1)(lambda matern: precision_of(self._factor(matern)))

    def precision(self, state: State) -> np.ndarray:
        """Q, the inverse of the sites' correlation."""
        return self._precision(state.process.matern)

    def state_at(self, process: Process, cells: Cells, values: np.ndarray) -> State:
        walk = ShapedWalk(_FIRST_STEPS[: 4 + np.isfinite(self.data.threshold)])
        return State(process, cells, values, walk)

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
        process, cells, layout = state.process, state.cells, self.layout
        own, mean = assign_cells(layout.points, layout.region.box, cells.knots), self._mean(process)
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
        impute(*fixed, rng)
        if self._n_knots > 1:
            series = (knots, process.memories[KNOTS], layout.gaps)
            move_knots(*fixed, layout.points, layout.region.box, *series, _KNOT_SWEEPS, rng)
        state.values = np.where(
            self.data.exact, self.data.values, self._mean(process) + days.errors
        )
        if self._is_heavy:
            memories = process.memories[[LIFTS, SCALES]]
            law = CellLaw(*map(float, (process.skewness, process.freedom, process.rate, *memories)))
            scores = np.zeros((2, *lifts.shape))
            if memories.any():
                scores = cell_laws.normal_scores(process, state.cells)[2:]
            update_cells(
                days.errors,
                days.cells,
                self.precision(state),
                law,
                scales,
                lifts,
                scores,
                layout.gaps,
                rng,
            )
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
        data, process, walk = self.data, state.process, state.correlation_walk
        free, step = self.layout.free(process.matern), walk.step(rng)
        if tuning:
            here = [*free, np.log(state.cells.scales).mean(), process.regression[0]]
            walk.observe(np.array(here[: len(step)]))
        matern = self.layout.matern(free + step[:3])
        stretch = np.exp(step[3])
        shift = step[4:].sum()
        is_possible = np.isfinite(log_prior_of_matern(free + step[:3], self._priors))
        if not is_possible or (factor := self._factor(matern)) is None:
            walk.accepts(-np.inf, rng, tuning)
            return
        proposal = replace(
            process,
            regression=process.regression + shift * np.eye(len(process.regression))[0],
            matern=matern,
            skewness=process.skewness / stretch,
            rate=process.rate * stretch**2,
        )
        scales = at_sites(state.cells.scales, own)
        current = self._factor(process.matern)
        assert current is not None
        white = lapack.dtrtrs(current, noise.T, lower=1)[0].T
        old = Field(current.T, noise, white, noise + (data.limits - state.values) / scales)
        moved, limits = ((part - shift / scales) / stretch for part in (noise, old.limits))
        gain = carry(old, Field(factor.T, moved, np.empty(noise.shape), limits))
        gain += self._log_prior(proposal) - self._log_prior(process)
        if walk.accepts(gain - (data.exact.sum() + self._is_skewed) * step[3], rng, tuning):
            values = state.values + shift + scales * (stretch * moved - noise)
            state.values = np.where(data.exact, data.values, values)
            state.cells.scales[:] *= stretch
            state.process = proposal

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
