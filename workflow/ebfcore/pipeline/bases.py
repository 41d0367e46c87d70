"""One fold's extremal coefficients, and the basis functions that are fitted to them."""

import logging
from pkgutil import resolve_name

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis, extend_basis
from ebfcore.dependence.coefficients import BasisTask, Coefficients, estimate_coefficients
from ebfcore.dependence.ebf import needed_size
from ebfcore.dependence.estimators import Estimator
from ebfcore.pipeline.ranks import ranks
from ebfcore.pipeline.steps import Run, step, stored
from ebfcore.runtime.storage import as_stored
from ebfcore.scoring.methods import BASES
from ebfcore.settings.analysis import Size

log = logging.getLogger(__name__)


@step
def pooled_ranks(run: Run, period: str, fold: str) -> Dataset:
    """The `ranks` or, with `pool_periods`, those and the other periods' too."""
    if not run.settings.pool_periods:
        return ranks(run, period, fold)
    others = [ranks(run, other, fold) for other in run.settings.periods if other != period]
    return as_stored(ranks(run, period, fold).pooled_with(others))


def coefficients_of(run: Run, data: Dataset) -> Coefficients:
    """The smoothed extremal coefficients and alpha of the sites of `data` that have ranks."""
    settings = run.settings
    found = estimate_coefficients(
        data.at_sites(data.has_values),
        None,
        Estimator.of(settings),
        settings.max_exact_sites,
        settings.is_regularised,
    )
    return as_stored(found)


@stored("fits/{period}/{fold}/coefficients.nc")
def coefficients(run: Run, period: str, fold: str) -> Coefficients:
    data = pooled_ranks(run, period, fold)
    found = coefficients_of(run, data)
    log.info("alpha is %.3f and the bandwidth %.4g.", found.alpha, found.bandwidth)
    return run.noting(found, **found.labels(data.site[data.has_values]))


def _seed_label(run: Run, period: str) -> str:
    """Pooled periods have the same coefficients, and so must find the same basis."""
    return "pooled" if run.settings.pool_periods else period


def basis_of_size(
    run: Run, data: Dataset, target: Coefficients, period: str, fold: str, method: str, size: int
) -> Basis:
    """Fit `size` functions to the `target`, by one of the methods in `BASES`.

    The basis has a row for every site of `data`. Those that are held out whole are interpolated.
    """
    rngs = run.stream("basis", size, fold, _seed_label(run, period)).spawn(len(BASES))
    fitted_sites = data.at_sites(data.has_values)
    problem = BasisTask(target, fitted_sites, size, run.settings.starts, fold != "all")
    basis = resolve_name(BASES[method])(problem, rngs[list(BASES).index(method)])
    return as_stored(extend_basis(basis, data.euclidean_points(), data.has_values))


@step
def _chosen_size(run: Run, period: str, fold: str) -> int:
    rng = run.stream("size", fold, _seed_label(run, period))
    return needed_size(coefficients(run, period, fold), rng)


@stored("fits/{period}/{fold}/{method}_L{L}_basis.nc")
def fitted_basis(run: Run, period: str, fold: str, method: str, L: Size) -> Basis:
    """L functions or, for "auto", as many as the fold's coefficients need."""
    size = L if isinstance(L, int) else _chosen_size(run, period, fold)
    data = ranks(run, period, fold)
    basis = basis_of_size(run, data, coefficients(run, period, fold), period, fold, method, size)
    log.info("%s: the mean squared error is %.4g.", method, basis.mse)
    return run.noting(basis, L=size, site=data.site, component=np.arange(1, size + 1))
