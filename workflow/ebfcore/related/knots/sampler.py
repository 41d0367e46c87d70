"""Markov chains for the effects, alpha, rho and the margins.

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
from ebfcore.related.knots.compiled.knots import (
    LARGEST_LOG,
    Events,
    levels_of,
    log_likelihood,
    sweep_knots,
)
from ebfcore.related.knots.compiled.patches import carry_depths
from ebfcore.related.knots.weights import Weights

RHO_RANGE = (0.001, 1.0)
_NEIGHBOURS = 8
_PATCH_MOVES = 2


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
    walks: list[ShapedWalk]
    height: float = 0.0


def _free(point: Point) -> np.ndarray:
    return np.append(
        [math.log(point.rho), math.log(point.alpha / (1 - point.alpha))], point.margins
    )


class KnotSampler:
    """Coordinates are in units of the longest that rho may be."""

    def __init__(self, link: Link, points: np.ndarray, knots: np.ndarray) -> None:
        self.link, self._weights = link, Weights(points, knots)
        self._nearest_site = geometry.distances(knots, points).argmin(axis=1)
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
        steps = self.link.first_steps
        joint = [[0.02, 0.02]] * 2 if self.link.is_exact else [[0.1, 0.2, *steps]]
        return State(point, [ShapedWalk(own) for own in (steps, *joint)])

    def _height(self, point: Point) -> float:
        """The log posterior in log rho and logit alpha, without the effects' prior."""
        link, alpha = self.link, point.alpha
        value = log_likelihood(point.log_rates, point.log_z, alpha, link.events, link.is_exact)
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
            sweep_knots(events, alpha, self._neighbours, *own, rng)
        return self._with_rates(point)

    def _moved(self, point: Point, step: np.ndarray) -> Point | None:
        """With log rho, logit alpha and the margins moved; not yet the effects, or the rates."""
        rho = point.rho * math.exp(step[0])
        alpha = 1 / (1 + (1 / point.alpha - 1) * math.exp(-step[1]))
        if not (RHO_RANGE[0] < rho < RHO_RANGE[1] and ALPHA_RANGE[0] < alpha < ALPHA_RANGE[1]):
            return None
        moved = self._with_margins(point, point.margins + step[2:]) if len(step) > 2 else point
        return moved._replace(rho=rho, alpha=alpha, totals=self._weights.totals(rho))

    def _keeping_patches(self, old: Point, new: Point) -> tuple[Point, float]:
        """There is one time."""
        before, after = ((own.totals + own.log_z[0])[self._nearest_site] for own in (old, new))
        stretch, alphas = (old.rho / new.rho) ** 2, (old.alpha, new.alpha)
        row, gain = carry_depths(old.depths[0], old.gumbels[0], (before, after), alphas, stretch)
        depths = row[None]
        return new._replace(depths=depths, levels=levels_of(depths, new.gumbels, new.alpha)), gain

    @staticmethod
    def _keeping_kanter(old: Point, new: Point) -> tuple[Point, float]:
        """This suits effects that the data say little of."""
        return new._replace(levels=levels_of(old.depths, old.gumbels, new.alpha)), 0.0

    @staticmethod
    def _keeping_levels(old: Point, new: Point) -> tuple[Point, float]:
        """This suits effects that the data determine."""
        shortfall = old.levels - levels_of(old.depths, old.gumbels, new.alpha)
        gumbels = old.gumbels + shortfall / (1 - new.alpha)
        gain = (old.gumbels + np.exp(-old.gumbels) - gumbels - np.exp(-gumbels)).sum()
        return new._replace(gumbels=gumbels), gain + gumbels.size * math.log(
            (1 - old.alpha) / (1 - new.alpha)
        )

    def advance(self, state: State, rng: np.random.Generator, tuning: bool) -> State:
        def consider(walk: ShapedWalk, proposal: Point | None, gain: float = 0.0) -> None:
            height = -np.inf if proposal is None else self._height(proposal)
            if walk.accepts(height + gain - state.height, rng, tuning) and proposal is not None:
                state.point, state.height = proposal, height

        def move(walk: ShapedWalk, carry: Callable[[Point, Point], tuple[Point, float]]) -> None:
            if (moved := self._moved(state.point, walk.step(rng))) is None:
                return consider(walk, None)
            moved, gain = carry(state.point, moved)
            is_finite = moved.levels.max() < moved.alpha * LARGEST_LOG
            return consider(walk, self._with_rates(moved) if is_finite else None, gain)

        margin_walk, *walks = state.walks
        with np.errstate(all="ignore"):
            state.point = self._sweep_effects(state.point, rng)
            state.height = self._height(state.point)
            if tuning:
                margin_walk.observe(state.point.margins)
                for walk in walks:
                    walk.observe(_free(state.point)[: walk.n_dimensions])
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
        point = state.point
        levels = point.levels.astype(np.float32)
        return {"margins": point.margins, "rho": point.rho, "alpha": point.alpha, "levels": levels}
