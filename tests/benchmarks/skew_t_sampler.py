"""The skew-t sampler on one core: 400 ozone sites, 31 days, K = 5, T = 50 and time series."""

import sys
import time

import numpy as np

from ebfcore.io.covariates import site_covariates
from ebfcore.numerics.mcmc import draw_summaries
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.common.panels import PanelCovariates
from ebfcore.related.skew_t.fitting import fit_daily
from ebfcore.related.skew_t.prediction import chances
from ebfcore.related.skew_t.variants import SkewTVariant
from ebfcore.settings.reading import ReadOptions
from tests.helpers import read_file

SETTINGS = ChainSettings(2, 1000, 500, 8)
VARIANT = SkewTVariant("skew_t", 5, 50, True)


def main(observations, sites, cmaq, output):
    rng = np.random.default_rng(1)
    options = ReadOptions(daily=True)
    data = read_file(observations, sites, daily=True).dataset()
    panel = PanelCovariates([], {"cmaq": cmaq}, options).at_sites(data, sites)
    first = site_covariates(data, sites, ["fold"], options)[:, 0] == 1
    fit_daily(panel.at_sites(first), VARIANT, ChainSettings(1, 2, 2, 1), rng)
    started = time.process_time()
    fit = fit_daily(panel.at_sites(first), VARIANT, SETTINGS, rng)
    seconds = time.process_time() - started
    mean_chance = chances(fit, panel.at_sites(~first), [75], 1000).traces.mean(axis=2)
    table = draw_summaries.parameter_summary(fit.parameters() | {"held_out_chance": mean_chance})
    iterations = SETTINGS.chains * (SETTINGS.burn_in + SETTINGS.draws * SETTINGS.thin)
    table = table.assign(
        ess_per_second=table["ess"] / seconds, ms_per_iteration=1000 * seconds / iterations
    )
    table.to_csv(output, index=False, float_format="%.3g")


if __name__ == "__main__":
    main(*sys.argv[1:])
