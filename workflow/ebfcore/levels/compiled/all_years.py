"""Sweeps over every year's effects, for chains in which the margins move too."""

import numpy as np

from ebfcore.numerics.compiled.jit import compiled
from ebfcore.numerics.compiled.lanes import WIDTH
from ebfcore.numerics.distributions.positive_stable import DensityTable
from ebfcore.posterior.compiled.effects import TINY, State, Year
from ebfcore.posterior.compiled.sweeps import Proposals, run_sweeps


@compiled
def sweep_all_years(
    weights: np.ndarray,
    exponentials: np.ndarray,
    exact: np.ndarray,
    partners: np.ndarray,
    prior: DensityTable,
    proposals: Proposals,
    n_sweeps: int,
    log_effects: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Advance (time, function) `log_effects`, as `posterior.latent` does for fixed margins.

    `weights` is (site, function) B^(1/alpha), and `exponentials` is (time, site) z^(-1/alpha),
    with zero for a gap. A value that is not `exact` counts only in the exposure.
    """
    n_sites, size = weights.shape
    exposure, log_exposure = np.empty(size), np.empty(size)
    scaled, own_terms = np.zeros(size + 1), np.empty(size)
    last = np.empty((1, size), dtype=np.float32)
    for year in range(len(log_effects)):
        n_exact = 0
        for k in range(size):
            exposure[k] = 1e-280
        for site in range(n_sites):
            n_exact += exact[year, site]
            for k in range(size):
                exposure[k] += weights[site, k] * exponentials[year, site]
        for k in range(size):
            log_exposure[k], exposure[k] = np.log(exposure[k]), 1 / exposure[k]

        layout = (size + 1, (n_exact + WIDTH - 1) // WIDTH, WIDTH)
        shares, column = np.zeros(layout, dtype=np.float32), 0
        for site in range(n_sites):
            if exact[year, site]:
                largest = 0.0
                for k in range(size):
                    largest = max(largest, weights[site, k] * exposure[k])
                for k in range(size):
                    share = weights[site, k] * exposure[k] / largest
                    shares[k, column // WIDTH, column % WIDTH] = share if share > TINY else 0.0
                column += 1
        state = State(log_effects[year], scaled, own_terms, np.empty(layout, dtype=np.float32))
        run_sweeps(
            Year(shares, log_exposure, partners, prior), state, proposals, n_sweeps, last, rng
        )
