"""From daily values to a fit that predicts at other places."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy import special
from scipy.linalg import lapack

from ebfcore.numerics import geometry
from ebfcore.numerics.mcmc import draw_summaries
from ebfcore.numerics.mcmc.runs import Draws, run_chains, thinned
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.common.panels import Panel
from ebfcore.related.knots.links import CensoredLink
from ebfcore.related.knots.sampler import KnotSampler
from ebfcore.related.knots.weights import chance_above, rates_by_draw
from ebfcore.related.skew_t.model import Observations, Priors
from ebfcore.related.skew_t.process import HALF_NORMALS, KNOTS, SCALES, Lags, Matern, at_sites
from ebfcore.related.skew_t.requirements import censoring_level
from ebfcore.related.skew_t.sampler import SkewTSampler
from ebfcore.related.skew_t.variants import SkewTVariant

Level = float | np.ndarray
# Under one draw: from a level in standard units to its (day, place) exceedance probabilities.
Survival = Callable[[Level], np.ndarray]
_MAX_STABLE_KNOTS = 100
WATCHED = ("regression", "matern", "rate", "skewness", "freedom", "phis")


def _normal_survival(mean: np.ndarray, spread: np.ndarray, level: Level) -> np.ndarray:
    """The probability that a normal value exceeds `level`, for the standard deviation `spread`."""
    return np.asarray(special.ndtr((mean - level) / spread))


def _max_stable_survival(
    design: np.ndarray, margins: np.ndarray, alpha: float, log_rates: np.ndarray, level: Level
) -> np.ndarray:
    """The (day, place) probability of exceeding `level`, under one draw of the max-stable model.

    `margins` holds the GEV parameters, for the (day, place, term) `design`. `log_rates` carries the
    positive stable effects, as `rates_by_draw` gives them.
    """
    return chance_above(CensoredLink.log_z(margins, design, level), alpha, log_rates)


def _centre_and_unit(values: np.ndarray, variant: SkewTVariant) -> tuple[float, float]:
    """The centre and unit by which to standardise `values`, so that the priors are vague.

    The centre is the median. The unit comes from the 5% and 95% quantiles, which heavy tails do not
    inflate. For the Gaussian model, or if those are equal, it is the standard deviation.
    """
    low, median, high = np.nanquantile(values, [0.05, 0.5, 0.95])
    is_robust = variant.marginal != "gaussian" and high > low
    return median, (high - low) / 3.3 if is_robust else float(np.nanstd(values))


class DailyFit(ABC):
    """A posterior sample of one model of daily values, fitted as (value - centre) / unit.

    For minima, the values have had their sign turned. `draws` holds the sampler's (chain, draw,
    ...) arrays, in those standard units.
    """

    draws: Draws

    def __init__(self, sites: Panel, variant: SkewTVariant) -> None:
        self.sites = sites
        self.variant = variant
        self.centre, self.unit = _centre_and_unit(sites.values, variant)
        self._data = Observations(
            (sites.values - self.centre) / self.unit,
            sites.design(),
            sites.on_plane(),
            sites.time,
            (censoring_level(sites, variant) - self.centre) / self.unit,
        )

    def _named_regression(self, standard: np.ndarray) -> Draws:
        """The named intercept and slopes in the user's units and sign, from standardised draws.

        `standard` is (chain, draw, term).
        """
        shifted = self.unit * standard + self.centre * np.eye(standard.shape[2])[0]
        return self.sites.named_regression(self.sites.to_user_sign(shifted))

    def convergence(self, fold: str) -> pd.DataFrame:
        """One row with the `fold` that was held out, the variant, and R-hat and ESS."""
        found = draw_summaries.convergence(*self.parameters().values())
        return pd.DataFrame([{"fold": fold} | self.variant._asdict() | found])

    @abstractmethod
    def parameters(self) -> Draws:
        """Each parameter's (chain, draw) values by name, in the user's units and sign."""

    @abstractmethod
    def survival_functions(self, places: Panel, per_chain: int) -> Iterator[Survival]:
        """Yield the predictive survival function at `places`, for `per_chain` draws of each chain.

        Each maps a level in standard units to its (day, place) exceedance probabilities.
        """


class SkewTFit(DailyFit):
    """A fit of the skew-t, symmetric t or Gaussian process. Constructing it runs the chains."""

    def __init__(
        self, sites: Panel, variant: SkewTVariant, settings: ChainSettings, rng: np.random.Generator
    ) -> None:
        super().__init__(sites, variant)
        sampler = SkewTSampler(self._data, variant, Priors())
        self._layout = sampler.layout
        self.draws = run_chains(sampler, settings, WATCHED, rng)

    def parameters(self) -> Draws:
        """The (chain, draw) values of this variant's parameters, in the user's units and sign."""
        draws = self.draws
        variant = self.variant
        named = self._named_regression(draws["regression"])
        named |= zip(Matern._fields, np.moveaxis(draws["matern"], 2, 0), strict=True)
        if variant.marginal == "gaussian":
            return named | {"sigma": self.unit * np.sqrt(draws["rate"])}
        named |= {"degrees_of_freedom": draws["freedom"], "b": self.unit**2 * draws["rate"]}
        series = {"knots": KNOTS} if variant.K > 1 else {}
        if variant.marginal == "skew_t":
            named["lambda"] = self.sites.to_user_sign(draws["skewness"])
            series["z"] = HALF_NORMALS
        phis = (series | {"sigma": SCALES}).items() if variant.time_series else ()
        return named | {f"phi_{name}": draws["phis"][..., k] for name, k in phis}

    def survival_functions(self, places: Panel, per_chain: int) -> Iterator[Survival]:
        """Yield each draw's normal survival function at `places`, by kriging the Gaussian field v.

        A place has an independent nugget, even where it coincides with a site.
        """
        points = self.sites.on_plane(places)
        design = self.sites.design(places)
        lags = Lags(geometry.distances(points, self._data.points))
        draws = thinned(self.draws, per_chain)
        for index, parts in enumerate(draws["matern"]):
            matern = Matern(*parts)
            draw = {name: values[index] for name, values in draws.items()}
            factor = self._layout.lags.factor(matern)
            reach = lapack.dtrtrs(factor, lags.cross(matern).T, lower=1, overwrite_b=1)[0]
            noise = lapack.dtrtrs(factor, draw["noise"].T, lower=1)[0].T @ reach
            cells = self._layout.region.cells_of(points, draw["knots"])
            scales = at_sites(draw["scales"], cells)
            half_normals = at_sites(draw["half_normals"], cells)
            mean = design @ draw["regression"] + scales * (draw["skewness"] * half_normals + noise)
            spread = scales * np.sqrt(np.maximum(1 - np.einsum("sp,sp->p", reach, reach), 1e-12))
            yield partial(_normal_survival, mean, spread)


class MaxStableFit(DailyFit):
    """A fit of the Reich-Shaby max-stable model, with one GEV scale and shape for all sites.

    Constructing it runs the chains. `knots` are (knot, 2) planar coordinates, or None for
    spread-out sites.
    """

    def __init__(
        self,
        sites: Panel,
        variant: SkewTVariant,
        settings: ChainSettings,
        rng: np.random.Generator,
        knots: np.ndarray | None,
    ) -> None:
        super().__init__(sites, variant)
        data = self._data
        self._extent = np.ptp(data.points, axis=0).max()
        points = data.points / self._extent
        spread_out = points[geometry.farthest_points(points, min(len(points), _MAX_STABLE_KNOTS))]
        self._knots = spread_out if knots is None else knots / self._extent
        link = CensoredLink(data.values, data.threshold, data.design)
        sampler = KnotSampler(link, points, self._knots)
        self.draws = run_chains(sampler, settings, ("margins", "rho", "alpha"), rng)

    def parameters(self) -> Draws:
        """The (chain, draw) GEV regression, `scale` and `shape`, `alpha`, and bandwidth `rho`."""
        margins = self.draws["margins"]
        return self._named_regression(margins[..., :-2]) | {
            "scale": self.unit * np.exp(margins[..., -2]),
            "shape": margins[..., -1],
            "alpha": self.draws["alpha"],
            "rho": self._extent * self.draws["rho"],
        }

    def survival_functions(self, places: Panel, per_chain: int) -> Iterator[Survival]:
        """Yield each draw's survival function at `places`, given its positive stable effects."""
        points = self.sites.on_plane(places) / self._extent
        design = self.sites.design(places)
        for draw in rates_by_draw(thinned(self.draws, per_chain), points, self._knots):
            yield partial(_max_stable_survival, design, *draw)


def fit_daily(
    sites: Panel,
    variant: SkewTVariant,
    settings: ChainSettings,
    rng: np.random.Generator,
    knots: np.ndarray | None = None,
) -> DailyFit:
    """Fit one variant of the model to the daily values at `sites`, by MCMC.

    Only the max-stable variant uses `knots`: (knot, 2) planar coordinates, or None for spread-out
    sites.
    """
    if variant.marginal == "max_stable":
        return MaxStableFit(sites, variant, settings, rng, knots)
    return SkewTFit(sites, variant, settings, rng)
