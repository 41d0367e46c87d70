"""Networks with known GEV margins, made with SciPy's laws."""

from dataclasses import replace

import numpy as np
from scipy import stats

from ebfcore.data.covariates import Covariates
from ebfcore.levels.inputs import MarginInputs, MarginSettings
from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.levels.summaries import return_levels
from tests.helpers import make_dataset


def network(rng, law, n_years=50, points=None, shared=0.3):
    """Values of a frozen `law`, whose normal scores all have the correlation `shared`."""
    n_sites = np.shape(law.median())[-1]
    normal = np.sqrt(1 - shared) * rng.normal(size=(n_years, n_sites))
    normal += np.sqrt(shared) * rng.normal(size=(n_years, 1))
    points = rng.random((n_sites, 2)) if points is None else points
    return make_dataset(law.ppf(stats.norm.cdf(normal)), points)


def inputs_of(data, values=None, **settings):
    data = data if values is None else replace(data, values=values)
    return MarginInputs(data, Covariates.none(data), MarginSettings(**settings))


def last_levels(inputs, years=50):
    fitted = fit_pooled(inputs, np.random.default_rng(1))
    return return_levels(inputs, fitted, inputs.data, inputs.data.time[-1:], [years])


def errors_off(table, truth):
    """In standard errors, as the intervals imply them."""
    estimate = table["mean" if "mean" in table else "estimate"]
    return np.abs(estimate - truth) / (table["upper"] - table["lower"]) * 3.92


def with_one_trend(rng, ratio, variation=0.3, n_sites=30, n_years=60):
    """Rivers of many sizes, of which the first changes steadily by `ratio`; and their laws."""
    sizes = np.exp(rng.normal(4, 1, n_sites)) * np.ones((n_years, 1))
    sizes[:, 0] *= ratio ** np.linspace(0, 1, n_years)
    law = stats.genextreme(-0.1, sizes, variation * sizes)
    return network(rng, law, n_years), law


def with_heavy_tails(rng, shape, n_sites=40, n_years=50):
    """Like sites, but for the first four, which have this shape and not 0.05; and their laws."""
    law = stats.genextreme(-np.where(np.arange(n_sites) < 4, shape, 0.05), 100, 30)
    return network(rng, law, n_years), law
