"""The sampler of GEV margins on NARCCAP's current period, L = 10: four chains on one core."""

import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.data.ranks import to_frechet
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.levels.bayes.fitting import fit_gev
from ebfcore.levels.inputs import MarginInputs, MarginSettings
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.calibration import calibrate_alpha
from tests.helpers import read_file


def main(observations, sites, output):
    rng = np.random.default_rng(1)
    data = read_file(observations, sites, distance="plain").dataset().between((1969, 2000))
    basis = fit_ebf(estimate_coefficients(data), 10, rng, 8)
    calibrated = calibrate_alpha(replace(data, values=to_frechet(data.values)), basis, False, rng)
    inputs, rows = MarginInputs(data, Covariates.none(data), MarginSettings()), []
    for method, alpha in {"ebf": basis.alpha, "ebf_calibrated": calibrated}.items():
        started = time.process_time()
        fit = fit_gev(inputs, basis.for_prediction(alpha), ChainSettings(4, 200, 360, 1, 4), rng)
        seconds = time.process_time() - started
        rows.append(
            (
                method,
                alpha,
                seconds,
                fit.rhat.max(),
                fit.ess[0],
                fit.ess[1:].min(),
                np.median(fit.ess[1:]),
            )
        )
    columns = [
        "method",
        "alpha",
        "cpu_seconds",
        "max_rhat",
        "shape_ess",
        "min_level_ess",
        "median_level_ess",
    ]
    pd.DataFrame(rows, columns=columns).to_csv(output, index=False, float_format="%.4g")


if __name__ == "__main__":
    main(*sys.argv[1:])
