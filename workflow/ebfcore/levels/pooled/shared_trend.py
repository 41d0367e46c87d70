"""A pooled fit that takes its trend from another, as each duration does from the main one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.levels.draws import PooledMargins, spans_of
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.link import Link, split
from ebfcore.levels.pooled.fitting import Given, fit_pooled
from ebfcore.levels.sizes import amounts_score


def _first_pairs(draws: np.ndarray, count: int) -> np.ndarray:
    """The first `count` / 2 antithetic pairs of `draws`, whose halves mirror each other."""
    return np.concatenate([half[: count // 2] for half in np.split(draws, 2)])


def without_time(inputs: MarginInputs, data: Dataset) -> MarginInputs:
    """The inputs for other `data`, with the same site covariates, and no term in time."""
    none = Covariates.none(data)
    covariates = replace(
        inputs.covariates, time=none.time, time_covariate=none.time_covariate, by_time=none.by_time
    )
    return MarginInputs(data, covariates, inputs.settings.changed(trend=False))


def fit_with_trend(
    data: Dataset, main_inputs: MarginInputs, main: PooledMargins, rng: np.random.Generator
) -> PooledMargins:
    """Pooled margins of `data`, whose slopes in time are those of the fit `main` to `main_inputs`.

    Amounts share the percentage, and other values the change itself. A site that `main` lacks takes
    its nearest one's. The draws go with `main_inputs.terms`, and include the slopes' error.
    """
    from scipy.spatial import KDTree

    nearest = KDTree(main_inputs.data.euclidean_points()).query(data.euclidean_points())[1]
    same = pd.Index(main_inputs.data.site).get_indexer(data.site)
    nearest = np.where(same >= 0, same, nearest)
    terms = main_inputs.terms(data.time)[:, 1:]

    own_sites = np.flatnonzero(np.isin(same, main.own_sites))
    regional = main.regional().fields[:, nearest]
    followed = regional.copy()
    followed[:, own_sites] = main.fields[:, same[own_sites]]

    def slopes_under(link: Link, fields: np.ndarray) -> np.ndarray:
        """The (predictor, draw, site, term) slopes of size and spread, in the units of `link`."""
        size, spread, _ = split(fields)
        factor = main.link.growth / link.growth if link.growth else main.link.unit / link.unit
        return np.array([factor * size[..., 1:], spread[..., 1:]])

    def offsets(link: Link) -> np.ndarray:
        """What the estimated slopes add to each (predictor, time, site)."""
        return np.asarray(terms @ np.median(slopes_under(link, followed), axis=1).mT)

    fitted = fit_pooled(
        without_time(main_inputs, data), rng, Given(amounts_score(main_inputs.data), offsets)
    )
    estimated = np.median(slopes_under(fitted.link, followed), axis=1)
    count = min(len(fitted.shape), len(main.shape))
    seen = np.isfinite(data.values)
    middle = (seen.T @ terms) / seen.sum(axis=0)[:, None]

    def joined(constants: np.ndarray, of_main: np.ndarray) -> np.ndarray:
        """(draw, site, field) draws from those of the `constants`, and the slopes `of_main`."""
        constants, parts = _first_pairs(constants, count), []
        for predictor, draws in enumerate(slopes_under(fitted.link, _first_pairs(of_main, count))):
            # A record fixes its level in the middle of its years, and other slopes turn about that.
            turn = ((draws - estimated[predictor]) * middle).sum(axis=-1)
            parts += [(constants[..., predictor] - turn)[..., None], draws]
        return np.concatenate([*parts, constants[..., 2:]], axis=-1, dtype=np.float32)

    # An own slope holds over the years of the record that showed it.
    spans = spans_of(main_inputs.terms(), main_inputs.data.values[:, nearest[own_sites]])
    own = joined(fitted.fields, followed)[:, own_sites]
    found = fitted.with_own(joined(fitted.fields, regional), own_sites, own, spans)
    return replace(found, own_tails=fitted.own_tails)
