"""The simulation study in section 5 of the paper."""

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.ebf import TO_SCORE, fit_ebf
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable

_N_SITES = 100
_RHO = 2.5
_SIDE = (1, 10)
_SETTING = ["L", "alpha", "n_t"]
_ERRORS = ["initial", "smoothed", "ebf9", "ebf25"]


def simulate_design(
    n_functions: int, alpha: float, n_times: int, rng: np.random.Generator
) -> tuple[Dataset, np.ndarray]:
    """Simulate unit Fréchet data at 100 random sites, and return them and the true basis.

    The (site, function) basis has Gaussian kernels on a square grid, so `n_functions` is a square.
    """
    sites = rng.uniform(*_SIDE, (_N_SITES, 2))
    side = np.linspace(*_SIDE, round(n_functions**0.5))
    knots = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    basis = max_stable.gaussian_kernel_basis(geometry.distances(sites, knots), _RHO)
    values = max_stable.simulate(basis, alpha, n_times, rng)
    return Dataset(values, np.arange(n_times), np.arange(_N_SITES), sites), basis


def estimation_errors(
    n_functions: int, alpha: float, n_times: int, n_starts: int, rng: np.random.Generator
) -> dict[str, float]:
    """One replicate of the study: simulate a data set, and estimate its extremal coefficients.

    Returns the setting, the `estimate` of alpha, and 100 times the mean squared error of four
    estimators: `initial` (empirical), `smoothed`, and EBFs with 9 and 25 functions, each fitted
    from `n_starts` starting points.
    """
    data, basis = simulate_design(n_functions, alpha, n_times, rng)
    found = estimate_coefficients(data)
    fitted = [
        fit_ebf(found, size, rng, n_starts, TO_SCORE).extremal_coefficients() for size in (9, 25)
    ]
    truth = max_stable.extremal_coefficients(basis, alpha)
    pairs = np.triu_indices(_N_SITES, 1)
    estimates = zip(_ERRORS, [found.empirical, found.smoothed, *fitted], strict=True)
    errors = {name: 100 * np.mean((value - truth)[pairs] ** 2) for name, value in estimates}
    return {"L": n_functions, "alpha": alpha, "n_t": n_times, "estimate": found.alpha} | errors


def summarise(replicates: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 1: means by setting of the `replicates`, rows from `estimation_errors`.

    Further columns have the Monte Carlo errors (`_se`) and the paper's values (`published_`).
    """
    settings = replicates.groupby(_SETTING)
    alpha = settings["estimate"].agg(alpha_mean="mean", alpha_sd="std")
    errors = settings[_ERRORS]
    paper = published.set_index(_SETTING).add_prefix("published_")
    return alpha.join([errors.mean(), errors.sem().add_suffix("_se"), paper]).reset_index()
