"""GEV distributions from L-moments, at-site and regional: the baselines that hydrologists use."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.levels.inputs import MarginInputs, nearest_with_values
from ebfcore.levels.sizes import are_amounts
from ebfcore.numerics.distributions import gev
from ebfcore.numerics.lmoments import mean_scale_skewness

REGION_SIZE = 15
# An even count leaves out zero, at which the formulas are 0 / 0.
_SHAPES = np.linspace(-4.9995, 0.9995, 6000)


class LMoments(NamedTuple):
    """The (site,) mean, L-scale and L-skewness. It is also the `LevelFit` of a baseline."""

    mean: np.ndarray
    scale: np.ndarray
    skewness: np.ndarray

    def gev(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Location, scale and shape of the GEV distributions that have these L-moments."""
        from scipy.special import gamma

        skewnesses = 2 * (3**_SHAPES - 1) / (2**_SHAPES - 1) - 3
        shape = np.interp(self.skewness, skewnesses, _SHAPES)
        shape = np.where(np.abs(shape) < 1e-8, 1e-8, shape)
        scale = self.scale / (gamma(1 - shape) * gev.from_gumbel(np.log(2), shape))
        return self.mean - scale * (gamma(1 - shape) - 1) / shape, scale, shape

    @property
    def chains(self) -> None:
        """None, since L-moments need no MCMC."""

    def levels(
        self, sites: np.ndarray, years: np.ndarray, return_periods: Sequence[float]
    ) -> dict[tuple[str, float], np.ndarray]:
        """(site,) return levels, the same in all `years`, keyed as `LevelFit.levels` says."""
        return {("", T): gev.quantile(1 - 1 / T, *self.gev())[sites] for T in return_periods}


def sample_lmoments(values: np.ndarray) -> LMoments:
    """Unbiased sample L-moments of (time, site) values with gaps; NaN with under three values."""
    return LMoments(*mean_scale_skewness(values))


def regional_lmoments(data: Dataset) -> LMoments:
    """L-moments by the index-flood method: the at-site mean, with regional L-CV and L-skewness.

    A site's region is its 15 nearest sites, weighted by record length. Values that are not amounts
    share the L-scale itself.
    """
    at_site = sample_lmoments(data.values)
    size = np.abs(at_site.mean) if are_amounts(data) else np.ones(len(at_site.mean))
    usable = at_site.scale > 0
    region = nearest_with_values(data, REGION_SIZE)
    weights = (np.isfinite(data.values).sum(axis=0) * usable)[region]

    def averaged(ratio: np.ndarray) -> np.ndarray:
        """Each region's mean of a (site,) L-moment ratio, weighted by record length."""
        return (weights * np.where(usable, ratio, 0)[region]).sum(axis=1) / weights.sum(1).clip(1)

    variation = at_site.scale / np.where(usable, size, 1)
    return LMoments(at_site.mean, size * averaged(variation), averaged(at_site.skewness))


class Baseline(NamedTuple):
    """A `LevelModel` that takes a GEV distribution from the L-moments that `estimate` gives."""

    name: str
    estimate: Callable[[Dataset], LMoments]

    def fit(self, inputs: MarginInputs, part: str = "") -> LMoments:
        """The L-moments of the data. Covariates, trends and thresholds are ignored."""
        return self.estimate(inputs.data)


AT_SITE = Baseline("site", lambda data: sample_lmoments(data.values))
REGIONAL = Baseline("regional", regional_lmoments)
