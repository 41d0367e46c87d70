"""From presences at sites to the chance of occurrence anywhere."""

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd

from ebfcore.numerics import geometry
from ebfcore.numerics.distributions.max_stable import gaussian_kernel_basis
from ebfcore.numerics.mcmc import draw_summaries
from ebfcore.numerics.mcmc.runs import Draws, run_chains, thinned
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary import exact, gaussian
from ebfcore.related.common.panels import Panel
from ebfcore.related.knots.links import PresenceLink
from ebfcore.related.knots.prediction import chance_above, rates_by_draw
from ebfcore.related.knots.sampler import KnotSampler
from ebfcore.runtime.parallel import slices

MAX_KNOTS = 500
_DRAWS_PER_CHAIN, _PLACES_AT_ONCE = 100, 5000
_KAPPA_SITES, _KAPPA_DRAWS = 40, 20


class PresenceFit(ABC):
    """A fit to `sites`, which have one time and values of 0 or 1.

    Every site has a knot, up to `MAX_KNOTS`.
    """

    draws: Draws

    def __init__(self, sites: Panel) -> None:
        self.sites, self._extent = sites, np.ptp(sites.on_plane(), axis=0).max()
        places = np.unique(self._points(sites), axis=0)
        self._knots = places[geometry.farthest_points(places, min(len(places), MAX_KNOTS))]

    def _points(self, places: Panel) -> np.ndarray:
        return np.asarray(self.sites.on_plane(places) / self._extent)

    @abstractmethod
    def parameters(self) -> Draws:
        """(chain, draw) values, in the units of the covariates and of distance."""

    @abstractmethod
    def _chances(self, draws: Draws, points: np.ndarray, design: np.ndarray) -> np.ndarray:
        """As (draw, place)."""

    def occurrence(self, places: Panel) -> pd.DataFrame:
        """Each place's posterior chance of presence, and that chance's standard deviation."""
        draws, parts = thinned(self.draws, _DRAWS_PER_CHAIN), [np.empty((2, 0))]
        for batch in map(places.at_sites, slices(len(places.site), _PLACES_AT_ONCE)):
            drawn = self._chances(draws, self._points(batch), self.sites.design(batch)[0])
            parts.append(np.array([drawn.mean(axis=0), drawn.std(axis=0)]))
        chance, deviation = np.hstack(parts)
        return pd.DataFrame({"site": places.site, "chance": chance, "sd": deviation})


class GevFit(PresenceFit):
    def __init__(self, sites: Panel, settings: ChainSettings, rng: np.random.Generator) -> None:
        super().__init__(sites)
        link = PresenceLink(sites.values[0], sites.design()[0])
        sampler = KnotSampler(link, self._points(sites), self._knots)
        self.draws = run_chains(sampler, settings, ("margins", "rho", "alpha"), rng)

    def parameters(self) -> Draws:
        margins, n_terms = self.draws["margins"], 1 + len(self.sites.covariate)
        named = self.sites.named_regression(margins[..., :n_terms])
        named |= {"xi": margins[..., -1]} if n_terms > 1 else {}
        return named | {"rho": self._extent * self.draws["rho"], "alpha": self.draws["alpha"]}

    def _chances(self, draws: Draws, points: np.ndarray, design: np.ndarray) -> np.ndarray:
        return np.vstack(
            [
                chance_above(PresenceLink.log_z(margins, design), alpha, log_rates)
                for margins, alpha, log_rates in rates_by_draw(draws, points, self._knots)
            ]
        )

    def kappa_by_distance(self) -> pd.DataFrame:
        """Between some of the sites and places at set distances from them, at the sites' rarity."""
        points, draws = self._points(self.sites), thinned(self.draws, _KAPPA_DRAWS)
        starts = points[self.sites.spaced_sample(_KAPPA_SITES)]
        inwards = points.mean(axis=0) - starts + 1e-9
        distance = np.linspace(0, min(5 * np.quantile(draws["rho"], 0.8), 0.6), 16)
        ends = starts + distance[:, None, None] * inwards / np.linalg.norm(inwards, axis=1)[:, None]
        to_knots = geometry.distances(np.vstack(list(ends)), self._knots)
        z, curves = np.full((2, *ends.shape[:2]), -1 / np.log1p(-self.sites.values.mean())), []
        for rho, alpha in zip(draws["rho"], draws["alpha"], strict=True):
            weights = gaussian_kernel_basis(to_knots, rho * 2**0.5).reshape(*ends.shape[:2], -1)
            law = exact.pair_law(z, np.array(np.broadcast_arrays(weights[:1], weights)), alpha)
            curves.append(exact.kappa(law).mean(axis=1))
        return draw_summaries.curve_summary(self._extent * distance, np.array(curves))


class GaussianFit(PresenceFit):
    def __init__(
        self, sites: Panel, link: str, settings: ChainSettings, rng: np.random.Generator
    ) -> None:
        super().__init__(sites)
        self._link = link
        sampler = gaussian.GaussianSampler(
            link, sites.values[0], sites.design()[0], self._points(sites), self._knots
        )
        self.draws = run_chains(sampler, settings, ("regression", "rho", "deviation"), rng)

    def parameters(self) -> Draws:
        named = self.sites.named_regression(self.draws["regression"])
        return named | {"rho": self._extent * self.draws["rho"], "tau": self.draws["deviation"]}

    def _chances(self, draws: Draws, points: np.ndarray, design: np.ndarray) -> np.ndarray:
        distances = [geometry.distances(own, self._knots) for own in (points, self._knots)]
        linear, to_knots = draws["regression"] @ design.T, distances[0].astype(np.float32)
        for rho in np.unique(draws["rho"]):
            own = draws["rho"] == rho
            spatial = gaussian.basis(self._link, to_knots, distances[1], rho)(
                draws["effects"][own].T
            )
            linear[own] += draws["deviation"][own, None] * spatial.T
        return gaussian.chance(self._link, linear)


def fit_presences(
    sites: Panel, link: str, settings: ChainSettings, rng: np.random.Generator
) -> PresenceFit:
    """Sample the model with this `link`, gev, probit or logistic, for the presences at `sites`."""
    return (
        GevFit(sites, settings, rng) if link == "gev" else GaussianFit(sites, link, settings, rng)
    )
