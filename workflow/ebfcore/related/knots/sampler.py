"""Markov chains for the effects, alpha, rho and the margins.

Given the effects, u = sum_l A_l (w_l / z)^(1/alpha) is each site's rate of exceeding z. A site
that stays below z adds -u to the log-likelihood. One that exceeds it adds log(1 - exp(-u)), or
log(u / alpha) - u if z is its exact value.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ebfcore import geometry
from ebfcore.distributions.positive_stable import ALPHA_RANGE
from ebfcore.kernels.knots import LARGEST_LOG, Events, levels_of, sweep_knots
from ebfcore.mcmc.random_walk import RandomWalk, ShapedWalk
from ebfcore.related.knots.weights import Weights

RHO_RANGE = (0.001, 1.0)
_NEIGHBOURS = 8
_TAIL_WIDTH = 1.5


class Link(Protocol):
    """From the margins' parameters to the (time, site) values log z.

    Attributes
    ----------
    events
        Where a value exceeds z or, if `is_exact`, equals it.
    alpha_prior
        The two parameters of a beta law.
    """

    events: np.ndarray
    is_exact: bool
    alpha_prior: tuple[float, float]
    first_steps: np.ndarray

    def start(self, rng: np.random.Generator) -> np.ndarray: ...

    def __call__(self, margins: np.ndarray) -> tuple[np.ndarray, float]:
        """log z, which is infinite for a gap, and the log prior with any Jacobian."""


class Point(NamedTuple):
    """The parameters, and then what follows from them."""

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
    point: Point
    margin_walk: ShapedWalk
    walks: list[RandomWalk] = field(default_factory=lambda: [RandomWalk(0.1) for _ in range(3)])
    height: float = 0.0


def _shift_tail(
    depths: np.ndarray, shift: float, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Raise the deepest effects and leave the rest. Also returns the log prior and Jacobian."""
    start = rng.uniform(0, 4)
    before, after = _TAIL_WIDTH + max(-shift, 0), _TAIL_WIDTH + max(shift, 0)
    share = np.clip((depths - start) / before, 0, 1)
    n_between = np.count_nonzero((share > 0) & (share < 1))
    return depths + shift * share, n_between * math.log(after / before) - shift * share.sum()


class KnotSampler:
    """Coordinates are in units of the longest that rho may be."""

    def __init__(self, link: Link, points: np.ndarray, knots: np.ndarray, n_sweeps: int) -> None:
        self.link, self._weights, self._n_sweeps = link, Weights(points, knots), n_sweeps
        nearest = geometry.distances(knots, knots).argsort(axis=1, kind="stable")
        self._neighbours, self._spacing = nearest[:, 1 : 1 + _NEIGHBOURS].copy(), len(knots) ** -0.5

    def point_at(
        self, margins: np.ndarray, rho: float, alpha: float, depths: np.ndarray, gumbels: np.ndarray
    ) -> Point:
        levels, totals = levels_of(depths, gumbels, alpha), self._weights.totals(rho)
        log_rates = self._weights.log_rates(rho, totals, alpha, levels)
        return Point(
            margins, rho, alpha, depths, gumbels, levels, totals, log_rates, *self.link(margins)
        )

    def start(self, rng: np.random.Generator) -> State:
        shape = (len(self.link.events), len(self._neighbours))
        rho = min(self._spacing * rng.uniform(0.5, 1.5), RHO_RANGE[1] / 2)
        depths, gumbels = rng.uniform(0, 1.5, shape), rng.uniform(-1, 1, shape)
        point = self.point_at(self.link.start(rng), rho, rng.uniform(0.4, 0.8), depths, gumbels)
        return State(point, ShapedWalk(self.link.first_steps))

    def _height(self, point: Point) -> float:
        """The log posterior in log rho and logit alpha, without the effects' prior."""
        link, alpha = self.link, point.alpha
        log_u = point.log_rates - point.log_z / alpha
        u = np.exp(np.minimum(log_u, LARGEST_LOG))
        if link.is_exact:
            value = (log_u[link.events] - math.log(alpha)).sum() - u.sum()
        else:
            value = np.log(-np.expm1(-u[link.events]) + 1e-250).sum() - u[~link.events].sum()
        value += link.alpha_prior[0] * math.log(alpha) + link.alpha_prior[1] * math.log1p(-alpha)
        return float(value + point.margin_prior + math.log(point.rho))

    def _with_rates(self, point: Point) -> Point:
        rates = self._weights.log_rates(point.rho, point.totals, point.alpha, point.levels)
        return point._replace(log_rates=rates)

    def _with_margins(self, point: Point, margins: np.ndarray) -> Point:
        log_z, prior = self.link(margins)
        return point._replace(margins=margins, log_z=log_z, margin_prior=prior)

    def _sweep_effects(self, point: Point, rng: np.random.Generator) -> Point:
        link, alpha, weights = self.link, point.alpha, self._weights
        counted = point.log_z if link.is_exact else np.where(link.events, np.inf, point.log_z)
        log_exposures = weights.log_exposures(point.rho, point.totals, alpha, counted)
        exposures = np.exp(np.minimum(log_exposures, LARGEST_LOG))
        times, sites = np.nonzero(link.events)
        log_shares = weights.log_weights(point.rho, point.totals, sites)
        log_shares -= point.log_z[times, sites, None]
        shares = np.exp(np.clip(log_shares / alpha, -LARGEST_LOG - 50, 100))
        ends = times.searchsorted(np.arange(len(exposures) + 1))
        for time, own in enumerate(zip(point.depths, point.gumbels, point.levels, strict=True)):
            events = Events(shares[ends[time] : ends[time + 1]], exposures[time], link.is_exact)
            sweep_knots(events, alpha, self._neighbours, *own, self._n_sweeps, rng)
        return self._with_rates(point)

    def _with_tail(
        self, point: Point, shift: float, rng: np.random.Generator
    ) -> tuple[Point, float]:
        """With few times, the few large effects trade off against the intercept and rho."""
        if self.link.is_exact:
            return self._with_rates(point), 0.0
        depths, gain = _shift_tail(point.depths, shift, rng)
        levels = levels_of(depths, point.gumbels, point.alpha)
        return self._with_rates(point._replace(depths=depths, levels=levels)), gain

    def _move_intercept(
        self, point: Point, step: float, rng: np.random.Generator
    ) -> tuple[Point, float]:
        margins = np.append(point.margins[0] + step, point.margins[1:])
        return self._with_tail(self._with_margins(point, margins), -step, rng)

    def _move_rho(self, point: Point, step: float, rng: np.random.Generator) -> tuple[Point, float]:
        if not RHO_RANGE[0] < (rho := point.rho * math.exp(step)) < RHO_RANGE[1]:
            return point, -np.inf
        moved = point._replace(rho=rho, totals=self._weights.totals(rho))
        return self._with_tail(moved, step * rng.uniform(-2, 2), rng)

    def _move_alpha(
        self, point: Point, step: float, rng: np.random.Generator
    ) -> tuple[Point, float]:
        """Kanter's variables stay, which suits effects that the data say little of."""
        alpha = 1 / (1 + (1 / point.alpha - 1) * math.exp(-step))
        if not ALPHA_RANGE[0] < alpha < ALPHA_RANGE[1]:
            return point, -np.inf
        levels = levels_of(point.depths, point.gumbels, alpha)
        return self._with_rates(point._replace(alpha=alpha, levels=levels)), 0.0

    def _move_alpha_alone(
        self, point: Point, step: float, rng: np.random.Generator
    ) -> tuple[Point, float]:
        """The levels stay, which suits effects that the data determine."""
        alpha = 1 / (1 + (1 / point.alpha - 1) * math.exp(-step))
        if not ALPHA_RANGE[0] < alpha < ALPHA_RANGE[1]:
            return point, -np.inf
        old = point.gumbels
        new = old + (point.levels - levels_of(point.depths, old, alpha)) / (1 - alpha)
        gain = (old + np.exp(-old) - new - np.exp(-new)).sum()
        gain += old.size * math.log((1 - point.alpha) / (1 - alpha))
        return self._with_rates(point._replace(alpha=alpha, gumbels=new)), gain

    def advance(self, state: State, rng: np.random.Generator, tuning: bool) -> State:
        def consider(walk: RandomWalk, proposal: Point, gain: float) -> None:
            is_possible = gain > -np.inf and proposal.levels.max() < proposal.alpha * LARGEST_LOG
            height = self._height(proposal) if is_possible else -np.inf
            if walk.accepts(height + gain - state.height, rng, tuning):
                state.point, state.height = proposal, height

        with np.errstate(all="ignore"):
            state.point = self._sweep_effects(state.point, rng)
            state.height = self._height(state.point)
            if tuning:
                state.margin_walk.observe(state.point.margins)
            for _ in range(min(len(state.point.margins), 4)):
                margins = state.point.margins + state.margin_walk.step(rng)
                consider(state.margin_walk, self._with_margins(state.point, margins), 0.0)
            last = self._move_alpha_alone if self.link.is_exact else self._move_intercept
            for move, walk in zip(
                (self._move_rho, self._move_alpha, last), state.walks, strict=True
            ):
                consider(walk, *move(state.point, rng.normal(0, walk.size), rng))
        return state

    def record(self, state: State, rng: np.random.Generator) -> dict[str, np.ndarray | float]:
        point = state.point
        levels = point.levels.astype(np.float32)
        return {"margins": point.margins, "rho": point.rho, "alpha": point.alpha, "levels": levels}
