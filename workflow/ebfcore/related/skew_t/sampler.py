"""Markov chains for the skew-t process. The Gaussian and the symmetric t skip some updates.

Censored and missing values get Gibbs sweeps. The Matérn parameters, the knots, sigma and z get
Metropolis steps that carry the imputed values along.
"""

import itertools
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from ebfcore.numerics.mcmc.random_walk import LaplaceWalk
from ebfcore.related.skew_t import cell_parameters
from ebfcore.related.skew_t.compiled.cells import cell_sums
from ebfcore.related.skew_t.compiled.knot_moves import move_knots
from ebfcore.related.skew_t.compiled.partitions import Days, Field, carry, impute
from ebfcore.related.skew_t.model import Layout, Observations, Priors, log_prior_of_matern
from ebfcore.related.skew_t.process import (
    KNOTS,
    Cells,
    Matern,
    Process,
    at_sites,
    precision_of,
    simulate_cells,
)
from ebfcore.related.skew_t.variants import SkewTVariant

_KNOT_SWEEPS = 12
_CARRIED_ROUNDS = 3
# Where more of the values are known than this, carrying the others gains nothing.
_MOSTLY_CENSORED = 1 / 3
_UNCLEAR_SKEWNESS = 0.5
_RELAXATIONS = (0.0, -0.9)
_FIRST_STEPS = (0.1, 0.1, 0.05, 0.02, 0.02)


@dataclass
class State:
    """A chain's parameters, cells, and the tuned proposal for its Matérn parameters.

    The (day, site) `values` are complete: censored and missing ones have been imputed.
    """

    process: Process
    cells: Cells
    values: np.ndarray
    correlation_walk: LaplaceWalk


class SkewTSampler:
    """A Metropolis-within-Gibbs sampler for the space-time skew-t process, for `run_chains`.

    The model is Y = X beta + sigma (lambda |z| + v), with a Gaussian field v. Each day's cells have
    their own scale sigma and half-normal |z|.
    """

    def __init__(self, data: Observations, variant: SkewTVariant, priors: Priors) -> None:
        self.data = data
        self.layout = Layout(data.points, data.days)
        self._priors = priors
        self._variant = variant
        self._n_knots = variant.K
        self._is_skewed = variant.marginal == "skew_t"
        self._is_heavy = variant.marginal != "gaussian"
        self._n_moved = 4 + int(np.isfinite(data.threshold))
        self._carries = self._is_heavy and data.exact.mean() < _MOSTLY_CENSORED
        self._sides = itertools.cycle([1, -1])
        # These are large, so they stay out of the state and its checkpoints.
        self._factor = lru_cache(4)(self.layout.lags.factor)
        self._precision = lru_cache(1)(lambda matern: precision_of(self._factor(matern)))
        self._rounded = lru_cache(1)(lambda matern: self._precision(matern).astype(np.float32))

    def precision(self, state: State) -> np.ndarray:
        """Q, the inverse of the sites' correlation matrix under the state's Matérn parameters."""
        return self._precision(state.process.matern)

    def state_at(self, process: Process, cells: Cells, values: np.ndarray) -> State:
        """A state with these parameters, cells and complete values, and an untuned proposal."""
        return State(process, cells, values, LaplaceWalk(_FIRST_STEPS[: self._n_moved]))

    def start(self, rng: np.random.Generator) -> State:
        """A random starting state, with the regression from least squares."""
        data = self.data
        jitter = np.exp(0.3 * rng.standard_normal(4))
        values = np.where(data.exact, data.values, np.minimum(data.limits - 0.5, 0))
        regression = np.linalg.lstsq(data.design.reshape(values.size, -1), values.ravel())[0]
        matern = Matern(
            0.1 * self.layout.extent * jitter[0], 0.5 * jitter[1], rng.uniform(0.6, 0.9)
        )
        freedom = min(10 * jitter[2], self._priors.freedom_range[1]) if self._is_heavy else np.inf
        rate = 0.5 * jitter[3] * (freedom if self._is_heavy else 1)
        process = Process(regression, matern, 0.0, freedom, rate)
        if self._is_skewed:
            # Partitions adapt to lambda's first sign. Unless the data's skew is clear, chains take
            # turns with it, so that R-hat shows two modes where there are two.
            residuals = data.values - self._regression_mean(process)
            low, median, high = np.nanquantile(residuals, [0.05, 0.5, 0.95])
            skew = (low + high - 2 * median) / max(high - low, 1e-12)
            process.skewness = rng.normal(6 * skew + _UNCLEAR_SKEWNESS * next(self._sides), 0.1)
            process.regression[0] -= process.skewness * np.sqrt(2 / np.pi * rate / freedom)
        cells = simulate_cells(process, data.days, self._n_knots, rng)
        return self.state_at(process, cells, values)

    def _working_arrays(self, state: State) -> Days:
        """The state's (day, site) residuals, Gaussian field, cells and censoring bounds."""
        process = state.process
        cells = state.cells
        nearest = self.layout.region.cells_of(self.data.points, cells.knots)
        mean = self._regression_mean(process)
        residuals = state.values - mean
        shifts = process.skewness * at_sites(cells.half_normals, nearest)
        noise = residuals / at_sites(cells.scales, nearest) - shifts
        pull = (noise @ self.precision(state)).astype(np.float32)
        return Days(residuals, noise, pull, nearest, self.data.limits - mean)

    def _regression_mean(self, process: Process) -> np.ndarray:
        """The (day, site) regression mean, X beta."""
        design = self.data.design
        return (design.reshape(-1, design.shape[2]) @ process.regression).reshape(design.shape[:2])

    def _update_days(self, state: State, rng: np.random.Generator) -> np.ndarray:
        """Update the daily latent variables in place: imputed values, knots, sigma and |z|.

        Returns each (day, site)'s nearest knot.
        """
        process = state.process
        knots, half_normals, scales = state.cells
        layout = self.layout
        days = self._working_arrays(state)
        fixed = (days, self._rounded(process.matern), scales, process.skewness * half_normals)
        for relaxation in _RELAXATIONS if np.isfinite(self.data.threshold) else [0.0]:
            impute(*fixed, relaxation, rng)
        if self._n_knots > 1:
            series = (knots, process.phis[KNOTS], layout.gaps)
            move_knots(
                *fixed,
                layout.region.offsets(self.data.points),
                layout.region.box,
                *series,
                _KNOT_SWEEPS,
                rng,
            )
        if self._carries:
            self._carry_cells(state, days, rng)
        state.values = np.where(
            self.data.exact, self.data.values, self._regression_mean(process) + days.residuals
        )
        if self._is_heavy:
            shifts = process.skewness * half_normals
            sums = cell_sums(days, self.precision(state), scales, shifts, False)
            cell_parameters.update_each_cell(process, state.cells, sums, layout.gaps, rng)
            if self._variant.time_series:
                cell_parameters.move_whole_series(process, state.cells, sums, layout.gaps, rng)
        return days.cells

    def _carry_cells(self, state: State, days: Days, rng: np.random.Generator) -> None:
        """Update sigma, |z| and sigma's distribution in place, with the imputed values' v fixed.

        Of `days`, only the residuals are kept current.
        """
        process = state.process
        _, half_normals, scales = state.cells
        gaps = self.layout.gaps
        sums = cell_sums(days, self.precision(state), scales, process.skewness * half_normals, True)
        # A series makes each round several times as costly.
        for _ in range(1 if self._variant.time_series else _CARRIED_ROUNDS):
            cell_parameters.update_each_cell(process, state.cells, sums, gaps, rng)
            cell_parameters.update_scale_distribution(process, scales, gaps, self._priors, rng)
        shifts = process.skewness * at_sites(half_normals, days.cells)
        carried = at_sites(scales, days.cells) * (shifts + days.noise)
        np.copyto(days.residuals, carried, where=~self.data.exact)

    def _update_regression(
        self, state: State, nearest: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw beta and the skewness lambda in place, from their joint normal full conditional.

        `nearest` holds each (day, site)'s knot. Returns the (day, site) Gaussian field v that they
        leave.
        """
        process = state.process
        priors = self._priors
        scales = at_sites(state.cells.scales, nearest)
        columns = [*(np.moveaxis(self.data.design, 2, 0) / scales)]
        variances = [priors.regression_variance] * len(columns)
        if self._is_skewed:
            columns.append(at_sites(state.cells.half_normals, nearest))
            variances.append(priors.skewness_variance)
        design = np.reshape(columns, (len(columns), -1))
        response = (state.values / scales).ravel()
        weighted = (design.reshape(-1, nearest.shape[1]) @ self.precision(state)).reshape(
            design.shape
        )
        factor = np.linalg.cholesky(weighted @ design.T + np.diag(np.reciprocal(variances)))
        white = np.linalg.solve(factor, weighted @ response) + rng.standard_normal(len(factor))
        drawn = np.linalg.solve(factor.T, white)
        process.regression = drawn[: len(process.regression)]
        process.skewness = drawn[-1] if self._is_skewed else 0.0
        return (response - drawn @ design).reshape(nearest.shape)

    def _log_prior(self, process: Process) -> float:
        """The log prior of the Matérn parameters, intercept, lambda and log b, up to a constant.

        It is in the coordinates in which `_update_correlation` moves them.
        """
        priors = self._priors
        value = log_prior_of_matern(self.layout.free(process.matern), priors)
        value += priors.log_intercept_prior(process.regression[0])
        value += priors.log_skewness_prior(process.skewness)
        return value + priors.log_rate_prior(process.rate)

    def _update_correlation(
        self,
        state: State,
        nearest: np.ndarray,
        noise: np.ndarray,
        rng: np.random.Generator,
        tuning: bool,
    ) -> None:
        """Update the Matérn parameters in place, by a Metropolis-Hastings step.

        A factor on every sigma and, under censoring, the intercept move too, since they form one
        ridge. Imputed values are carried along. `nearest` holds each (day, site)'s knot, and
        `noise` the Gaussian field v.
        """
        data = self.data
        process = state.process
        free = self.layout.free(state.process.matern)
        scales = at_sites(state.cells.scales, nearest)
        current = self._factor(process.matern)
        assert current is not None
        white = lapack.dtrtrs(current, noise.T, lower=1)[0].T
        old = Field(current.T, noise, white, noise + (data.limits - state.values) / scales)
        tried: list[tuple[Process, float, np.ndarray]] = []

        def log_acceptance_ratio(step: np.ndarray) -> float:
            """The log acceptance ratio of a step, whose proposal is left in `tried`.

            The step is in the three free Matérn parameters, log sigma and any intercept.
            """
            if not np.isfinite(log_prior_of_matern(free + step[:3], self._priors)):
                return -np.inf
            matern = self.layout.matern(free + step[:3])
            stretch = np.exp(step[3])
            shift = step[4:].sum()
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
            log_ratio = carry(old, Field(factor.T, moved, np.empty(noise.shape), limits))
            tried[:] = [(proposal, stretch, shift + scales * (stretch * moved - noise))]
            log_ratio += self._log_prior(proposal) - self._log_prior(process)
            return float(log_ratio - (data.exact.sum() + self._is_skewed) * step[3])

        # The data decide these averages over the sites, and no other update moves them far.
        mean_shift = process.skewness * np.mean(
            scales * at_sites(state.cells.half_normals, nearest)
        )
        here = np.array([*free, np.log(scales).mean(), process.regression[0] + mean_shift])
        if state.correlation_walk.step(here[: self._n_moved], log_acceptance_ratio, rng, tuning):
            state.process, stretch, change = tried[0]
            state.values = np.where(data.exact, data.values, state.values + change)
            state.cells.scales[:] *= stretch

    def advance(self, state: State, rng: np.random.Generator, tuning: bool) -> State:
        """One iteration of every update that the variant has. While `tuning`, proposals adapt."""
        nearest = self._update_days(state, rng)
        gaps = self.layout.gaps
        noise = self._update_regression(state, nearest, rng)
        self._update_correlation(state, nearest, noise, rng, tuning)
        if self._is_heavy:
            cell_parameters.update_scale_distribution(
                state.process, state.cells.scales, gaps, self._priors, rng
            )
        if self._is_skewed:
            cell_parameters.slide_along_ridges(state.process, state.cells, gaps, self._priors, rng)
            cell_parameters.reflect(state.process, state.cells, gaps, self._priors, rng)
        if self._variant.time_series:
            state.cells = cell_parameters.update_series(state.process, state.cells, gaps, rng)
        return state

    def record(self, state: State, rng: np.random.Generator) -> dict[str, np.ndarray | float]:
        """The draw to keep: the parameters, the cells, and the Gaussian field v as `noise`."""
        process = state.process
        return state.cells._asdict() | {
            "regression": process.regression,
            "matern": np.array(process.matern),
            "skewness": process.skewness,
            "freedom": process.freedom,
            "rate": process.rate,
            "phis": process.phis,
            "noise": self._working_arrays(state).noise.astype(np.float32),
        }
