"""What the report's map needs to compare any two sites."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.basis import Basis
from ebfcore.levels.summaries import nearest_periods
from ebfcore.report.layers import listed
from ebfcore.report.sentences import Tables
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.joint import conditional_chances, gaussian_exponent
from ebfcore.risk.storms.fitting import StormFit

_MOST_PLACE_PAIRS = 200_000


class Dependence(NamedTuple):
    """A period's unit Fréchet `ranks` and mapped `basis`, and any `model` of joint risk."""

    ranks: Dataset
    basis: Basis
    model: AdaptiveFit | None


def _of_places(
    model: AdaptiveFit, sites: np.ndarray, places: np.ndarray, chance: float
) -> list[Any]:
    """Given a place, the `conditional_chances` at the gauge indices `sites` and at `places`.

    There is a row for each of the (place, axis) points or, if there are many, for the first ones.
    """
    if not len(places):
        return []
    everywhere, rows = model.with_places(places), model.n_sites + np.arange(len(places))
    given = rows[: _MOST_PLACE_PAIRS // (len(sites) + len(places))]
    found = conditional_chances(everywhere, model.settings[0], given, chance)[:, np.r_[sites, rows]]
    return listed(np.where(np.r_[sites, rows] < 0, np.nan, found.round(4)))


def _conditional(
    model: AdaptiveFit, sites: np.ndarray, places: np.ndarray, tables: Tables
) -> dict[str, Any]:
    """What the page needs to work out `conditional_chances`, at the gauge indices `sites`.

    An index of -1 is a site that the model lacks. Each level has the `gaussian_exponent` for evenly
    spaced values of the square root of one minus the correlation, and the chances `_of_places`.
    """
    size, share, strength = model.settings[0]
    stable, gaussian = model.stable_field(size, strength), model.gauges_field(strength)
    levels = []
    for years in nearest_periods(tables["joint_risk"]["return_period"], (10, 100)):
        chance = model.chance_of_level(years)
        intensity = -math.log1p(-chance)
        exponents = gaussian_exponent(1 - np.linspace(0, 2**0.5, 200) ** 2, (1 - share) * intensity)
        parts = {"stable": share * intensity, "gaussian": listed(exponents)}
        of_places = _of_places(model, sites, places, chance)
        levels.append({"years": years, "chance": chance, "places": of_places} | parts)
    points = (model.points - model.points.mean(axis=0)) / gaussian.curve.ranges[0]
    return {
        "when": "storm" if isinstance(model, StormFit) else "year",
        "storms": [model.per_year, model.clustering[0]] if isinstance(model, StormFit) else None,
        "levels": levels,
        "alpha": stable.alpha,
        "basis": listed(np.where(sites[:, None] < 0, np.nan, stable.basis[sites].round(4))),
        "loadings": np.round(1000 * gaussian.loadings[sites]).astype(int).tolist(),
        "points": listed(points[sites].astype(np.float32)),
        "sill": (1 - model.sample_share) * (1 - gaussian.curve.nugget),
        "power": gaussian.curve.power,
    }


def pair_data(
    dependence: Dependence,
    sites: np.ndarray,
    functions: np.ndarray,
    places: np.ndarray,
    tables: Tables,
) -> dict[str, Any]:
    """What the page needs to compare any two of these site ids, which have these basis `functions`.

    It works that out itself, since stored matrices would grow with the square of their number.
    `places` are the points of any ungauged ones.
    """
    ranks, basis, model = dependence
    values = pd.DataFrame(ranks.values.T, ranks.site).reindex(sites).to_numpy().T
    # Tied values part at random, or shared zeros would pass for dependence.
    uniform = to_uniform(to_uniform(values) + 1e-6 * np.random.default_rng(0).random(values.shape))
    indices = pd.Index(ranks.site).get_indexer(sites)
    return {
        "conditional": _conditional(model, indices, places, tables) if model else None,
        "alpha": basis.alpha,
        "basis": listed(functions.round(5)),
        "ranks": np.nan_to_num(uniform.T.round(4)).tolist(),
        "first": int(np.nan_to_num(functions[:, 0]).argmax()),
    }
