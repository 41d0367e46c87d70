"""One period fitted to all its data: what its gaps, further places and loadings come from."""

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.basis_tables import basis_rows
from ebfcore.dependence.interpolation import extend_basis
from ebfcore.posterior import filling
from ebfcore.posterior.calibrated_fits import CalibratedFit
from ebfcore.posterior.loadings import loading_trends, loadings
from ebfcore.posterior.predictors import posterior_predictor
from ebfcore.scoring import baselines


def final_tables(
    original: Dataset,
    trend: np.ndarray,
    frechet: Dataset,
    basis: Basis,
    fit: CalibratedFit,
    method: str,
    rng: np.random.Generator,
) -> dict[str, pd.DataFrame]:
    """The tables of filled gaps, further places and loadings, predicted by `method`.

    `frechet` has the sites of `original`, ranked less `trend`, and then any further places.
    """
    known = frechet.has_values
    basis = extend_basis(basis, frechet.euclidean_points(), known)
    if method == "kriging":
        predict = baselines.kriging_predictor(frechet, rng)
    elif method == "ebf_kriged":
        predict = posterior_predictor(frechet, basis, fit.kriged, fit.noise, rng)
    else:
        predict = posterior_predictor(frechet, basis, fit.calibrated, None, rng)
    series = loadings(fit.calibrated, frechet.time)
    return {
        "filled": filling.fill_gaps(original, trend, predict).assign(method=method),
        "places": filling.predict_places(frechet, predict).assign(method=method),
        "places_basis": basis_rows(frechet.site[~known], value=basis.values[~known]),
        "loadings": series,
        "loading_trends": loading_trends(series),
    }
