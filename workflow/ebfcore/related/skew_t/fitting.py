"""From daily values to a fit that predicts at other places."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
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
from ebfcore.related.knots.prediction import chance_above, rates_by_draw
from ebfcore.related.knots.sampler import KnotSampler
from ebfcore.related.skew_t.matern import Lags, Matern
from ebfcore.related.skew_t.model import Observations, Priors
from ebfcore.related.skew_t.process import KNOTS, LIFTS, SCALES, at_sites
from ebfcore.related.skew_t.requirements import censoring_level
from ebfcore.related.skew_t.sampler import SkewTSampler
from ebfcore.related.skew_t.variants import SkewTVariant

Level = float | np.ndarray
# Under one draw: from a level in standard units to the (day, place) chances of exceeding it.
Law = Callable[[Level], np.ndarray]
_MAX_STABLE_KNOTS = 100
WATCHED = ("regression", "matern", "rate", "skewness", "freedom", "memories")


def _normal_law(mean: np.ndarray, spread: np.ndarray, level: Level) -> np.ndarray:
    return np.asarray(special.ndtr((mean - level) / spread))


def _gev_law(
    design: np.ndarray, margins: np.ndarray, alpha: float, log_rates: np.ndarray, level: Level
) -> np.ndarray:
    return chance_above(CensoredLink.log_z(margins, design, level), alpha, log_rates)


def _units(values: np.ndarray, variant: SkewTVariant) -> tuple[float, float]:
    """Those in which the priors are vague. Heavy tails must not inflate them."""
    low, median, high = np.nanquantile(values, [0.05, 0.5, 0.95])
    is_robust = variant.marginal != "gaussian" and high > low
    return median, (high - low) / 3.3 if is_robust else float(np.nanstd(values))


class DailyFit(ABC):
    """A fit to daily values, made in standard units: (value - centre) / unit.

    For minima, the values have had their sign turned.
    """

    draws: Draws

    def __init__(self, sites: Panel, variant: SkewTVariant) -> None:
        self.sites, self.variant = sites, variant
        self.centre, self.unit = _units(sites.values, variant)
        self._data = Observations(
            (sites.values - self.centre) / self.unit,
            sites.design(),
            sites.on_plane(),
            sites.time,
            (censoring_level(sites, variant) - self.centre) / self.unit,
        )

    def _regression(self, standard: np.ndarray) -> Draws:
        shifted = self.unit * standard + self.centre * np.eye(standard.shape[2])[0]
        return self.sites.named_regression(self.sites.to_user_sign(shifted))

    def convergence(self, job: Mapping[str, str]) -> pd.DataFrame:
        """One row, labelled with a period, method and fold."""
        labels = {key: job[key] for key in ("period", "method", "fold")} | self.variant._asdict()
        return pd.DataFrame([labels | draw_summaries.convergence(*self.parameters().values())])

    @abstractmethod
    def parameters(self) -> Draws:
        """(chain, draw) values in the user's units and sign."""

    @abstractmethod
    def laws(self, places: Panel, per_chain: int) -> Iterator[Law]:
        """The predictive law at `places` under each of `per_chain` draws of each chain."""


class SkewTFit(DailyFit):
    def __init__(
        self, sites: Panel, variant: SkewTVariant, settings: ChainSettings, rng: np.random.Generator
    ) -> None:
        super().__init__(sites, variant)
        sampler = SkewTSampler(self._data, variant, Priors())
        self._layout = sampler.layout
        self.draws = run_chains(sampler, settings, WATCHED, rng)

    def parameters(self) -> Draws:
        draws, variant = self.draws, self.variant
        named = self._regression(draws["regression"])
        named |= zip(Matern._fields, np.moveaxis(draws["matern"], 2, 0), strict=True)
        if variant.marginal == "gaussian":
            return named | {"sigma": self.unit * np.sqrt(draws["rate"])}
        named |= {"degrees_of_freedom": draws["freedom"], "b": self.unit**2 * draws["rate"]}
        series = {"knots": KNOTS} if variant.K > 1 else {}
        if variant.marginal == "skew_t":
            named["lambda"], series["z"] = self.sites.to_user_sign(draws["skewness"]), LIFTS
        memories = (series | {"sigma": SCALES}).items() if variant.time_series else ()
        return named | {f"phi_{name}": draws["memories"][..., k] for name, k in memories}

    def laws(self, places: Panel, per_chain: int) -> Iterator[Law]:
        """Kriging of v. A place has its own nugget, even where it coincides with a site."""
        points, design = self.sites.on_plane(places), self.sites.design(places)
        lags = Lags(geometry.distances(points, self._data.points))
        draws = thinned(self.draws, per_chain)
        for index, parts in enumerate(draws["matern"]):
            matern, own = Matern(*parts), {name: values[index] for name, values in draws.items()}
            factor = self._layout.lags.factor(matern)
            reach = lapack.dtrtrs(factor, lags.cross(matern).T, lower=1, overwrite_b=1)[0]
            noise = lapack.dtrtrs(factor, own["noise"].T, lower=1)[0].T @ reach
            cells = self._layout.region.cells_of(points, own["knots"])
            scales, lifts = at_sites(own["scales"], cells), at_sites(own["lifts"], cells)
            mean = design @ own["regression"] + scales * (own["skewness"] * lifts + noise)
            spread = scales * np.sqrt(np.maximum(1 - np.einsum("sp,sp->p", reach, reach), 1e-12))
            yield partial(_normal_law, mean, spread)


class MaxStableFit(DailyFit):
    """Reich and Shaby's model with one GEV scale and shape. Knots default to spread-out sites."""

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
        margins = self.draws["margins"]
        return self._regression(margins[..., :-2]) | {
            "scale": self.unit * np.exp(margins[..., -2]),
            "shape": margins[..., -1],
            "alpha": self.draws["alpha"],
            "rho": self._extent * self.draws["rho"],
        }

    def laws(self, places: Panel, per_chain: int) -> Iterator[Law]:
        points, design = self.sites.on_plane(places) / self._extent, self.sites.design(places)
        for draw in rates_by_draw(thinned(self.draws, per_chain), points, self._knots):
            yield partial(_gev_law, design, *draw)


def fit_daily(
    sites: Panel,
    variant: SkewTVariant,
    settings: ChainSettings,
    rng: np.random.Generator,
    knots: np.ndarray | None = None,
) -> DailyFit:
    """Sample one variant for the daily values at `sites`. Only the max-stable one takes `knots`."""
    if variant.marginal == "max_stable":
        return MaxStableFit(sites, variant, settings, rng, knots)
    return SkewTFit(sites, variant, settings, rng)
