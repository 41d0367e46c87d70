"""MCMC for the Reich-Shaby model: positive stable effects A, alpha, bandwidth rho and margins.

Given the effects, u = sum_l A_l (w_l / z)^(1/alpha) is each site's rate of exceeding z. A site
that stays below z adds -u to the log-likelihood. One that exceeds it adds log(1 - exp(-u)), or
log(u / alpha) - u if z is its exact value.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ebfcore.numerics import geometry
from ebfcore.numerics.distributions.positive_stable import ALPHA_RANGE
from ebfcore.numerics.mcmc.random_walk import ShapedWalk
from ebfcore.related.knots.compiled import (
    LARGEST_LOG,
    Events,
    carry_depths,
    log_likelihood,
    scaled_log_effects,
    sweep_knots,
)
from ebfcore.related.knots.weights import Weights

RHO_RANGE = (0.001, 1.0)
_NEIGHBOURS = 8
_PATCH_MOVES = 2


class Link(Protocol):
    """How the data enter the model: a map from the marginal parameters to unit Fréchet values z.

    Attributes
    ----------
    events
        The (time, site) mask of where a value exceeds z or, if `is_exact`, equals it.
    is_exact
        Whether an event's value is observed, and not only that it exceeds z.
    alpha_prior
        The two parameters of alpha's beta prior.
    first_steps
        The initial random-walk step of each marginal parameter.
    """

    events: np.ndarray
    is_exact: bool
    alpha_prior: tuple[float, float]
    first_steps: np.ndarray

    def start(self, rng: np.random.Generator) -> np.ndarray:
        """Random starting values of the marginal parameters."""

    def __call__(self, margins: np.ndarray) -> tuple[np.ndarray, float]:
        """The (time, site) log z, infinite where missing, and the log prior with any Jacobian."""


class Point(NamedTuple):
    """One value of all the model's unknowns, and the quantities derived from them.

    Attributes
    ----------
    margins, rho, alpha
        The link's marginal parameters, the kernels' bandwidth, and the positive stable index.
    depths, gumbels
        The (time, knot) exponential and Gumbel variables of Kanter's representation of the effects
        A.
    levels
        The (time, knot) values alpha log A.
    totals
        The log of each site's sum of kernels, which normalises its weights w.
    log_rates
        The (time, site) values log sum_l A_l w_l^(1/alpha).
    log_z, margin_prior
        The (time, site) log unit Fréchet values, and the log prior of `margins` with any Jacobian.
    """

    margins: np.ndarray
    rho: float
    alpha: float
    depths: np.ndarray
    gumbels: np.ndarray
    levels: np.ndarray
    totals: np.ndarray
    log_rates: np.ndarray
    log_z: np.ndarray
    margin_prior: float


@dataclass
class State:
    """A chain's current point, its adaptive random walks, and the log posterior at that point."""

    point: Point
    walks: list[ShapedWalk]
    log_posterior: float = 0.0


def _unconstrained(point: Point) -> np.ndarray:
    """The vector in which the random walks move: log rho, logit alpha, and the margins."""
    return np.append(
        [math.log(point.rho), math.log(point.alpha / (1 - point.alpha))], point.margins
    )


class KnotSampler:
    """An adaptive Metropolis sampler for the Reich-Shaby max-stable model, to pass to `run_chains`.

    `link` holds the data. The sites' `points` and the `knots` are (n, 2) coordinates, in units of
    the longest that the bandwidth rho may be.
    """

    def __init__(self, link: Link, points: np.ndarray, knots: np.ndarray) -> None:
        self.link = link
        self._weights = Weights(points, knots)
        self._nearest_site = geometry.distances(knots, points).argmin(axis=1)
        nearest = geometry.distances(knots, knots).argsort(axis=1, kind="stable")
        self._neighbours = nearest[:, 1 : 1 + _NEIGHBOURS].copy()
        self._spacing = len(knots) ** -0.5

    def point_at(
        self, margins: np.ndarray, rho: float, alpha: float, depths: np.ndarray, gumbels: np.ndarray
    ) -> Point:
        """The Point with these unknowns, with all its derived quantities computed."""
        levels = scaled_log_effects(depths, gumbels, alpha)
        totals = self._weights.totals(rho)
        log_rates = self._weights.log_rates(rho, totals, alpha, levels)
        return Point(
            margins, rho, alpha, depths, gumbels, levels, totals, log_rates, *self.link(margins)
        )

    def start(self, rng: np.random.Generator) -> State:
        """A random starting state, with the bandwidth near the knots' spacing."""
        shape = (len(self.link.events), len(self._neighbours))
        rho = min(self._spacing * rng.uniform(0.5, 1.5), RHO_RANGE[1] / 2)
        depths, gumbels = rng.uniform(0, 1.5, shape), rng.uniform(-1, 1, shape)
        point = self.point_at(self.link.start(rng), rho, rng.uniform(0.4, 0.8), depths, gumbels)
        steps = self.link.first_steps
        joint = [[0.02, 0.02]] * 2 if self.link.is_exact else [[0.1, 0.2, *steps]]
        return State(point, [ShapedWalk(sizes) for sizes in (steps, *joint)])

    def _log_posterior(self, point: Point) -> float:
        """The log posterior density in log rho and logit alpha, without the effects' prior."""
        link = self.link
        alpha = point.alpha
        value = log_likelihood(point.log_rates, point.log_z, alpha, link.events, link.is_exact)
        value += link.alpha_prior[0] * math.log(alpha) + link.alpha_prior[1] * math.log1p(-alpha)
        return float(value + point.margin_prior + math.log(point.rho))

    def _with_rates(self, point: Point) -> Point:
        """The point with `log_rates` recomputed from its effects, rho and alpha."""
        rates = self._weights.log_rates(point.rho, point.totals, point.alpha, point.levels)
        return point._replace(log_rates=rates)

    def _with_margins(self, point: Point, margins: np.ndarray) -> Point:
        """The point with other marginal parameters, and the log z and prior that follow."""
        log_z, prior = self.link(margins)
        return point._replace(margins=margins, log_z=log_z, margin_prior=prior)

    def _sweep_effects(self, point: Point, rng: np.random.Generator) -> Point:
        """Update every positive stable effect in place by Metropolis steps, one time at a time.

        Returns the point with its rates recomputed.
        """
        link = self.link
        alpha = point.alpha
        weights = self._weights
        counted = point.log_z if link.is_exact else np.where(link.events, np.inf, point.log_z)
        log_exposures = weights.log_exposures(point.rho, point.totals, alpha, counted)
        exposures = np.exp(np.minimum(log_exposures, LARGEST_LOG))
        times, sites = np.nonzero(link.events)
        log_shares = weights.log_weights(point.rho, point.totals, sites)
        log_shares -= point.log_z[times, sites, None]
        shares = np.exp(np.clip(log_shares / alpha, -LARGEST_LOG - 50, 100))
        ends = times.searchsorted(np.arange(len(exposures) + 1))
        for time, effects in enumerate(zip(point.depths, point.gumbels, point.levels, strict=True)):
            events = Events(shares[ends[time] : ends[time + 1]], exposures[time], link.is_exact)
            sweep_knots(events, alpha, self._neighbours, *effects, rng)
        return self._with_rates(point)

    def _stepped(self, point: Point, step: np.ndarray) -> Point | None:
        """Add `step` to log rho, logit alpha and, if it is longer, the margins.

        Returns None if rho or alpha leaves its range. The caller must still update the effects and
        the rates.
        """
        rho = point.rho * math.exp(step[0])
        alpha = 1 / (1 + (1 / point.alpha - 1) * math.exp(-step[1]))
        if not (RHO_RANGE[0] < rho < RHO_RANGE[1] and ALPHA_RANGE[0] < alpha < ALPHA_RANGE[1]):
            return None
        moved = self._with_margins(point, point.margins + step[2:]) if len(step) > 2 else point
        return moved._replace(rho=rho, alpha=alpha, totals=self._weights.totals(rho))

    def _keeping_patches(self, old: Point, new: Point) -> tuple[Point, float]:
        """Complete the proposal `new` by moving its effects so that patches of presences stay put.

        Returns it with the log of the effects' prior ratio and Jacobian. The data have one time.
        """
        before, after = (
            (point.totals + point.log_z[0])[self._nearest_site] for point in (old, new)
        )
        stretch = (old.rho / new.rho) ** 2
        alphas = (old.alpha, new.alpha)
        row, log_ratio = carry_depths(
            old.depths[0], old.gumbels[0], (before, after), alphas, stretch
        )
        depths = row[None]
        levels = scaled_log_effects(depths, new.gumbels, new.alpha)
        return new._replace(depths=depths, levels=levels), log_ratio

    @staticmethod
    def _keeping_kanter(old: Point, new: Point) -> tuple[Point, float]:
        """Complete the proposal `new` with the effects' Kanter variables fixed (non-centred).

        This suits effects that the data say little of. Returns it with the log of the effects'
        prior ratio and Jacobian, which is zero.
        """
        return new._replace(levels=scaled_log_effects(old.depths, old.gumbels, new.alpha)), 0.0

    @staticmethod
    def _keeping_levels(old: Point, new: Point) -> tuple[Point, float]:
        """Complete the proposal `new` with each effect's alpha log A fixed (a centred move).

        This suits effects that the data determine. Returns it with the log of the effects' prior
        ratio and Jacobian.
        """
        shortfall = old.levels - scaled_log_effects(old.depths, old.gumbels, new.alpha)
        gumbels = old.gumbels + shortfall / (1 - new.alpha)
        log_ratio = (old.gumbels + np.exp(-old.gumbels) - gumbels - np.exp(-gumbels)).sum()
        log_jacobian = gumbels.size * math.log((1 - old.alpha) / (1 - new.alpha))
        return new._replace(gumbels=gumbels), log_ratio + log_jacobian

    def advance(self, state: State, rng: np.random.Generator, tuning: bool) -> State:
        """One iteration, in place: the effects, then the margins, then rho and alpha together.

        While `tuning`, the random walks adapt.
        """

        def consider(walk: ShapedWalk, proposal: Point | None, log_ratio: float = 0.0) -> None:
            """Accept or reject a proposal, with this extra `log_ratio`. None is rejected."""
            log_posterior = -np.inf if proposal is None else self._log_posterior(proposal)
            if (
                walk.accepts(log_posterior + log_ratio - state.log_posterior, rng, tuning)
                and proposal is not None
            ):
                state.point = proposal
                state.log_posterior = log_posterior

        def move(walk: ShapedWalk, carry: Callable[[Point, Point], tuple[Point, float]]) -> None:
            """Take a Metropolis step on rho and alpha, in which `carry` moves the effects along."""
            if (moved := self._stepped(state.point, walk.step(rng))) is None:
                return consider(walk, None)
            moved, log_ratio = carry(state.point, moved)
            is_finite = moved.levels.max() < moved.alpha * LARGEST_LOG
            return consider(walk, self._with_rates(moved) if is_finite else None, log_ratio)

        margin_walk, *walks = state.walks
        with np.errstate(all="ignore"):
            state.point = self._sweep_effects(state.point, rng)
            state.log_posterior = self._log_posterior(state.point)
            if tuning:
                margin_walk.observe(state.point.margins)
                for walk in walks:
                    walk.observe(_unconstrained(state.point)[: walk.n_dimensions])
            for _ in range(min(margin_walk.n_dimensions, 4)):
                margins = state.point.margins + margin_walk.step(rng)
                consider(margin_walk, self._with_margins(state.point, margins))
            if self.link.is_exact:
                move(walks[0], self._keeping_kanter)
                move(walks[1], self._keeping_levels)
            else:
                for _ in range(_PATCH_MOVES):
                    move(walks[0], self._keeping_patches)
        return state

    def record(self, state: State, rng: np.random.Generator) -> dict[str, np.ndarray | float]:
        """The draw to keep: `margins`, `rho`, `alpha`, and (time, knot) `levels` alpha log A."""
        point = state.point
        levels = point.levels.astype(np.float32)
        return {"margins": point.margins, "rho": point.rho, "alpha": point.alpha, "levels": levels}
