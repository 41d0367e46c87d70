"""Fitting the models of presence and absence, and predicting the probability of occurrence.

The exact joint distribution is that of the dissertation's (3.7) to (3.10) and (B.4). There
`weights` is (site, knot), and sums to one over the knots.
A site is present if its unit Fréchet value exceeds `z`.
"""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.errors import InputError
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions.max_stable import gaussian_kernel_basis
from ebfcore.numerics.mcmc import draw_summaries
from ebfcore.numerics.mcmc.runs import Draws, run_chains, thinned
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary import gaussian, gaussian_links
from ebfcore.related.common.panels import Panel
from ebfcore.related.knots.links import PresenceLink
from ebfcore.related.knots.sampler import KnotSampler
from ebfcore.related.knots.weights import chance_above, rates_by_draw
from ebfcore.runtime.parallel import slices

MAX_EVENTS = 14
_WORST_ROUNDING = 1e-4
MAX_KNOTS = 500
_DRAWS_PER_CHAIN = 100
_PLACES_AT_ONCE = 5000
_KAPPA_SITES, _KAPPA_DRAWS = 40, 20


def likelihood(present: np.ndarray, z: np.ndarray, weights: np.ndarray, alpha: float) -> float:
    """The probability of exactly this pattern of presences, by inclusion and exclusion.

    `z` holds each site's unit Fréchet threshold, and `weights` its kernel weights. The cost doubles
    with each presence. Raises InputError for over `MAX_EVENTS`, or if the sum is lost in rounding.
    """
    present = present.astype(bool)
    terms = (weights / z[:, None]).astype(np.longdouble) ** (1 / alpha)
    count = int(present.sum())
    advice = "The exact likelihood is for few events: sample the effects instead."
    if count > MAX_EVENTS:
        raise InputError(f"There are {count} presences, and the limit is {MAX_EVENTS}. {advice}")
    subsets = np.arange(2**count)[:, None] >> np.arange(count) & 1
    exponents = ((terms[~present].sum(axis=0) + subsets @ terms[present]) ** alpha).sum(axis=1)
    total = (-1) ** subsets.sum(axis=1) @ np.exp(exponents[0] - exponents)
    rounding = np.finfo(np.longdouble).eps * np.sqrt(len(subsets)) * (1 + exponents.max())
    if total * _WORST_ROUNDING < rounding:
        raise InputError(
            f"With {count} presences this unlikely, the sum is lost in rounding. {advice}"
        )
    return float(total * np.exp(-exponents[0]))


def pair_probabilities(z: np.ndarray, weights: np.ndarray, alpha: float) -> np.ndarray:
    """The joint probabilities of absence (0) and presence (1) at two sites, as a (2, 2, ...) array.

    Entry [i, j] is P(Y1 = i, Y2 = j), for (2, ...) unit Fréchet thresholds `z` and (2, ..., knot)
    kernel `weights`.
    """
    with np.errstate(divide="ignore"):
        terms = np.log(weights / z[..., None]) / alpha
    neither = np.exp(-np.exp(alpha * np.logaddexp(*terms)).sum(axis=-1))
    first_absent, second_absent = np.exp(-1 / z)
    both = 1 - first_absent - second_absent + neither
    return np.array([[neither, first_absent - neither], [second_absent - neither, both]])


def kappa(probabilities: np.ndarray) -> np.ndarray:
    """Cohen's kappa, from the (2, 2, ...) joint probabilities of two binary variables.

    For ever rarer events it tends to the tail dependence coefficient chi.
    """
    (neither, second), (first, both) = probabilities
    by_chance = (first + both) * (first + neither) + (second + both) * (second + neither)
    return np.asarray(2 * (neither * both - first * second) / (by_chance + 1e-300))


class PresenceFit(ABC):
    """A posterior sample of one model, for `sites` with one time and values of 0 or 1.

    Every site has a knot, up to `MAX_KNOTS`. `draws` holds the sampler's (chain, draw, ...) arrays.
    """

    draws: Draws

    def __init__(self, sites: Panel) -> None:
        self.sites = sites
        self._extent = np.ptp(sites.on_plane(), axis=0).max()
        places = np.unique(self._scaled_points(sites), axis=0)
        self._knots = places[geometry.farthest_points(places, min(len(places), MAX_KNOTS))]

    def _scaled_points(self, places: Panel) -> np.ndarray:
        """The (place, 2) planar coordinates of `places`, in units of the survey's extent."""
        return np.asarray(self.sites.on_plane(places) / self._extent)

    @abstractmethod
    def parameters(self) -> Draws:
        """Each parameter's (chain, draw) values, in the units of covariates and distance."""

    @abstractmethod
    def _chance_moments(self, draws: Draws, points: np.ndarray, design: np.ndarray) -> np.ndarray:
        """The (2, place) posterior means of the probability of presence and of its square.

        `draws` are (draw, ...) arrays, `points` are in units of the survey's extent, and `design`
        is (place, term).
        """

    def occurrence(self, places: Panel) -> pd.DataFrame:
        """A table of each place's probability of presence: posterior mean `chance`, and `sd`."""
        draws = thinned(self.draws, _DRAWS_PER_CHAIN)
        parts = [np.empty((2, 0))]
        for batch in map(places.at_sites, slices(len(places.site), _PLACES_AT_ONCE)):
            parts.append(
                self._chance_moments(draws, self._scaled_points(batch), self.sites.design(batch)[0])
            )
        chance, square = np.hstack(parts)
        deviation = np.sqrt(np.maximum(square - chance**2, 0))
        return pd.DataFrame({"site": places.site, "chance": chance, "sd": deviation})


class GevFit(PresenceFit):
    """A fit of the max-stable model with the GEV link. Constructing it runs the chains."""

    def __init__(self, sites: Panel, settings: ChainSettings, rng: np.random.Generator) -> None:
        super().__init__(sites)
        link = PresenceLink(sites.values[0], sites.design()[0])
        sampler = KnotSampler(link, self._scaled_points(sites), self._knots)
        self.draws = run_chains(sampler, settings, ("margins", "rho", "alpha"), rng)

    def parameters(self) -> Draws:
        """The (chain, draw) regression, shape `xi` (given covariates), `rho` and `alpha`."""
        margins = self.draws["margins"]
        n_terms = 1 + len(self.sites.covariate)
        named = self.sites.named_regression(margins[..., :n_terms])
        named |= {"xi": margins[..., -1]} if n_terms > 1 else {}
        return named | {"rho": self._extent * self.draws["rho"], "alpha": self.draws["alpha"]}

    def _chance_moments(self, draws: Draws, points: np.ndarray, design: np.ndarray) -> np.ndarray:
        """The (2, place) posterior means of the probability of presence and of its square."""
        chances = np.vstack(
            [
                chance_above(PresenceLink.log_z(margins, design), alpha, log_rates)
                for margins, alpha, log_rates in rates_by_draw(draws, points, self._knots)
            ]
        )
        return np.mean([chances, chances**2], axis=1)

    def kappa_by_distance(self) -> pd.DataFrame:
        """Cohen's kappa against distance: a table of its posterior mean and 95% credible interval.

        It is averaged over pairs of a site and a place at that distance towards the survey's
        middle. Both have the survey's overall prevalence.
        """
        points = self._scaled_points(self.sites)
        draws = thinned(self.draws, _KAPPA_DRAWS)
        starts = points[self.sites.spaced_sample(_KAPPA_SITES)]
        inwards = points.mean(axis=0) - starts + 1e-9
        distance = np.linspace(0, min(5 * np.quantile(draws["rho"], 0.8), 0.6), 16)
        ends = starts + distance[:, None, None] * inwards / np.linalg.norm(inwards, axis=1)[:, None]
        to_knots = geometry.distances(np.vstack(list(ends)), self._knots)
        z = np.full((2, *ends.shape[:2]), -1 / np.log1p(-self.sites.values.mean()))
        curves = []
        for rho, alpha in zip(draws["rho"], draws["alpha"], strict=True):
            weights = gaussian_kernel_basis(to_knots, rho * 2**0.5).reshape(*ends.shape[:2], -1)
            joint = pair_probabilities(
                z, np.array(np.broadcast_arrays(weights[:1], weights)), alpha
            )
            curves.append(kappa(joint).mean(axis=1))
        return draw_summaries.curve_summary(self._extent * distance, np.array(curves))


class GaussianFit(PresenceFit):
    """A fit of the spatial `probit` or `logistic` model. Constructing it runs the chains."""

    def __init__(
        self, sites: Panel, link: str, settings: ChainSettings, rng: np.random.Generator
    ) -> None:
        super().__init__(sites)
        self._link = link
        sampler = gaussian.GaussianSampler(
            link, sites.values[0], sites.design()[0], self._scaled_points(sites), self._knots
        )
        sweeps = sampler.sweeps_per_iteration
        settings = replace(
            settings, burn_in=settings.burn_in // sweeps, thin=-(-settings.thin // sweeps)
        )
        self.draws = run_chains(sampler, settings, ("regression", "rho", "deviation"), rng)

    def parameters(self) -> Draws:
        """The (chain, draw) regression, bandwidth `rho` and field standard deviation `tau`."""
        named = self.sites.named_regression(self.draws["regression"])
        return named | {"rho": self._extent * self.draws["rho"], "tau": self.draws["deviation"]}

    def _chance_moments(self, draws: Draws, points: np.ndarray, design: np.ndarray) -> np.ndarray:
        """The (2, place) posterior means of the probability of presence and of its square.

        The logistic model's knots explain only part of its process between them. The rest is
        integrated out, less what they leave at the sites, which the fit has absorbed.
        """
        sites = self._scaled_points(self.sites.at_sites(self.sites.spaced_sample(MAX_KNOTS)))
        to_knots = geometry.distances(np.vstack([points, sites]), self._knots).astype(np.float32)
        between = geometry.distances(self._knots, self._knots)
        linear = draws["regression"] @ design.T
        unexplained_shares = np.empty((len(draws["rho"]), len(points)))
        for rho in np.unique(draws["rho"]):
            has_rho = draws["rho"] == rho
            matrix = gaussian_links.basis(self._link, to_knots, between, rho)
            spatial = draws["effects"][has_rho].astype(np.float32) @ matrix[: len(points)].T
            linear[has_rho] += draws["deviation"][has_rho, None] * spatial
            shares = gaussian_links.unexplained(matrix)
            unexplained_shares[has_rho] = np.maximum(
                shares[: len(points)] - shares[len(points) :].mean(), 0
            )
        if self._link == "logistic":
            variances = draws["deviation"][:, None] ** 2 * unexplained_shares
            return np.mean(gaussian_links.logistic_moments(linear, variances), axis=1)
        chances = gaussian_links.chance(self._link, linear)
        return np.mean([chances, chances**2], axis=1)


def fit_presences(
    sites: Panel, link: str, settings: ChainSettings, rng: np.random.Generator
) -> PresenceFit:
    """Fit a spatial model to the presences (1) and absences (0) at `sites`, by MCMC.

    `link` is `gev` for the max-stable model, or `probit` or `logistic` for a Gaussian field.
    """
    return (
        GevFit(sites, settings, rng) if link == "gev" else GaussianFit(sites, link, settings, rng)
    )
