"""How often intervals for a return level hold the truth, with alpha and the basis estimated."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_frechet
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.levels.bayes.fitting import fit_gev
from ebfcore.levels.bayes.recalibration import recalibrate
from ebfcore.levels.inputs import MarginInputs, MarginSettings
from ebfcore.numerics.distributions import gev, max_stable
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.calibration import calibrate_alpha
from ebfcore.studies.demo import storm_patterns

RETURN_PERIOD, N_DATASETS = 50, 40
_N_SITES, _YEARS = 80, np.arange(1971, 2021)
_CHAINS = ChainSettings(chains=2, burn_in=100, draws=250, thin=1, max_doublings=2)


def simulate_maxima(alpha, rng):
    """The demo's patterns under margins that vary in space and time, and the true levels."""
    coordinates = rng.uniform(0, 100, (_N_SITES, 2))
    x, y = coordinates.T
    decades = (_YEARS[:, None] - _YEARS.mean()) / 10
    location = 30 + 0.1 * y + 3 * np.sin(x / 15) + decades * (0.2 + 0.006 * x)
    scale = 8 * np.exp(0.004 * x + 0.01 * decades)
    frechet = max_stable.simulate(storm_patterns(x, y), alpha, len(_YEARS), rng)
    values = location + scale * gev.from_gumbel(np.log(frechet), 0.1)
    data = Dataset(values, _YEARS, np.arange(_N_SITES).astype(str), coordinates)
    return data, gev.quantile(1 - 1 / RETURN_PERIOD, location, scale, 0.1)


def one_data_set(alpha, rng):
    """Each method's coverage, relative error and interval width, in the middle and last years."""
    data, truth = simulate_maxima(alpha, rng)
    ranked = replace(data, values=to_frechet(data.values))
    basis = fit_ebf(estimate_coefficients(ranked), 5, rng, 4)
    inputs = MarginInputs(data, Covariates.none(data), MarginSettings())
    softer = basis.for_prediction(calibrate_alpha(ranked, basis, False, rng))
    published, calibrated = (
        fit_gev(inputs, own, _CHAINS, rng).margins() for own in (basis.for_prediction(), softer)
    )
    methods = {
        "ebf": published,
        "calibrated alpha only": calibrated,
        "ebf_calibrated": recalibrate(calibrated, inputs, basis, rng),
    }
    rows = []
    for method, fitted in methods.items():
        for year, index in {"middle": len(_YEARS) // 2, "last": -1}.items():
            ratio = fitted.return_level(RETURN_PERIOD, inputs.terms()[index]) / truth[index]
            lower, upper = np.quantile(ratio, [0.025, 0.975], axis=0)
            covered = (lower <= 1) & (upper >= 1)
            rows.append((method, year, covered.mean(), ratio.mean() - 1, (upper - lower).mean()))
    return pd.DataFrame(rows, columns=["method", "year", "coverage", "bias", "width"])


if __name__ == "__main__":
    results = {
        alpha: pd.concat(
            one_data_set(alpha, own) for own in np.random.default_rng(seed).spawn(N_DATASETS)
        )
        for seed, alpha in enumerate([0.3, 0.6], 1)
    }
    groups = pd.concat(results, names=["alpha", None]).groupby(["alpha", "method", "year"])
    table = groups.mean().assign(coverage_se=groups["coverage"].sem())
    table.to_csv(sys.argv[-1], float_format="%.3f")
