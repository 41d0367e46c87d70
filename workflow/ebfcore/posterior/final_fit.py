"""The tables of a period's fit to all its data: filled gaps, ungauged places and loadings."""

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.trend import Trend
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
    trend: Trend,
    frechet: Dataset,
    basis: Basis,
    fit: CalibratedFit,
    method: str,
    rng: np.random.Generator,
) -> dict[str, pd.DataFrame]:
    """The tables `filled`, `places`, `places_basis`, `loadings` and `loading_trends`, by name.

    Parameters
    ----------
    original
        The data in their own units.
    trend
        What was removed from them before ranking.
    frechet
        The sites of `original` on the unit Fréchet scale, followed by any ungauged places.
    basis
        The basis at the gauged sites.
    method
        What predicts: kriging, ebf_kriged or ebf_calibrated. Loadings always come from the last.
    """
    known = frechet.has_values
    basis = extend_basis(basis, frechet.euclidean_points(), known)
    if method == "kriging":
        predict = baselines.kriging_predictor(frechet, rng)
    elif method == "ebf_kriged":
        predict = posterior_predictor(frechet, basis, fit.kriged, fit.noise, rng)
    else:
        predict = posterior_predictor(frechet, basis, fit.calibrated, None, rng)
    rows = np.arange(len(frechet.time)).repeat(basis.n_functions)
    series = loadings(fit.calibrated, frechet.time).assign(**frechet.member_column(rows))
    return {
        "filled": filling.fill_gaps(original, trend, predict, method),
        "places": filling.predict_places(frechet, predict, method),
        "places_basis": basis_rows(frechet.site[~known], value=basis.values[~known]),
        "loadings": series,
        "loading_trends": loading_trends(series),
    }
