from dataclasses import asdict

import numpy as np

from ebfcore.data.ranks import to_frechet
from ebfcore.numerics import geometry
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.risk.storms.record import Storms
from tests.helpers import make_dataset


def made_up_fit(settings, rng, n_sites=10, alpha=0.4, sample_share=0.5):
    """A fit with known ingredients, and the correlation matrix of its Gaussian field."""
    points, factors = rng.random((n_sites, 2)), rng.normal(size=(6, n_sites)) + 1
    factors /= np.linalg.norm(factors, axis=0)
    _, singular, patterns = np.linalg.svd(factors, full_matrices=False)
    # Every other site has an independent share.
    basis = rng.dirichlet(np.ones(3), n_sites) * np.resize([0.6, 1], (n_sites, 1))
    smooth = 0.9 * np.exp(-geometry.distances(points, points) / 0.5) + 0.1 * np.eye(n_sites)
    parts = (points, np.array([3]), basis, patterns, singular, np.array(settings, dtype=float))
    fit = AdaptiveFit(alpha, sample_share, 1.0, 0.1, 0.5, *parts)
    return fit, sample_share * factors.T @ factors + (1 - sample_share) * smooth


def storms_of(values, points, years):
    days = np.arange(len(values))
    data = asdict(make_dataset(values, points)) | {"time": days, "calendar": "noleap"}
    return Storms(**data, year=years, first_day=days, last_day=days, window=1)


def storm_fit(settings, rng, per_year=20, clustering=1e-6, **options):
    fit = made_up_fit(settings, rng, **options)[0]
    return StormFit(**asdict(fit), per_year=per_year, clustering=np.full(len(settings), clustering))


def ranked(values, points):
    return make_dataset(to_frechet(values), points)
