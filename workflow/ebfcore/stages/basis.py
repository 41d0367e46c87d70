"""Basis functions, by each method that has its own."""

from pkgutil import resolve_name

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.dependence.ebf import needed_size
from ebfcore.dependence.interpolation import extend_basis
from ebfcore.dependence.task import BasisTask
from ebfcore.runtime import seeds
from ebfcore.runtime.storage import as_stored
from ebfcore.scoring.methods import BASES
from ebfcore.settings.analysis import Size
from ebfcore.settings.config import Task


def _seed_label(task: Task, period: str) -> str:
    """Pooled periods have the same coefficients, and so must find the same basis."""
    return "pooled" if task.settings.pool_periods else period


def basis_size(task: Task, coefficients: Coefficients, period: str, fold: str, size: Size) -> int:
    """The number of functions to fit: `size` itself or, for "auto", what the coefficients need."""
    if isinstance(size, int):
        return size
    return needed_size(
        coefficients, seeds.stream(task.seed, "size", fold, _seed_label(task, period))
    )


def fit_basis(
    task: Task,
    ranks: Dataset,
    coefficients: Coefficients,
    period: str,
    fold: str,
    method: str,
    size: int,
) -> Basis:
    """Fit `size` basis functions to one fold's `coefficients`, by one of the methods in `BASES`.

    The basis has a row for every site of the fold's `ranks`. Those held out whole are interpolated.
    """
    label = _seed_label(task, period)
    rngs = seeds.stream(task.seed, "basis", size, fold, label).spawn(len(BASES))
    fitted_sites = ranks.at_sites(ranks.has_values)
    problem = BasisTask(coefficients, fitted_sites, size, task.settings.starts, fold != "all")
    basis = resolve_name(BASES[method])(problem, rngs[list(BASES).index(method)])
    return as_stored(extend_basis(basis, ranks.euclidean_points(), ranks.has_values))
