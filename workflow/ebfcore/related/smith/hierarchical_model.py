"""From block maxima to draws of Cooley's hierarchical model."""

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.numerics.mcmc.fields import GaussianProcess
from ebfcore.numerics.mcmc.runs import run_chains
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.smith.adjustment import adjust
from ebfcore.related.smith.draws import INDEPENDENT, HierarchyPosterior
from ebfcore.related.smith.families import Family
from ebfcore.related.smith.likelihood import Likelihood
from ebfcore.related.smith.pairs import Pairs
from ebfcore.related.smith.priors import ProcessPrior
from ebfcore.related.smith.sampler import HierarchySampler

_TIED_SHARE = 0.15
# Chains evaluate the likelihood some 50,000 times. Close pairs say the most.
MOST_PAIRS = 20_000


def heavy_ties(data: Dataset) -> str | None:
    """A warning if ties are so heavy that an at-site GEV could shrink onto one value; else None."""
    columns = (column[np.isfinite(column)] for column in data.values.T)
    repeats = np.array(
        [(np.unique(record, return_counts=True)[1].max(), len(record)) for record in columns]
    )
    tied = data.site[repeats[:, 0] > np.maximum(3, _TIED_SHARE * repeats[:, 1])]
    if len(tied) == 0:
        return None
    return (
        f"At {len(tied):,} sites, such as {tied[0]}, one value makes up over {_TIED_SHARE:.0%} of "
        "the record. A GEV distribution cannot describe that, and return levels may be far off. "
        "Leave those sites out with `exclude`, or use `model: ebf` with `gev.threshold`."
    )


def fit_hierarchical_model(
    data: Dataset,
    covariates: np.ndarray,
    family: Family,
    version: str,
    max_distance: float | None,
    settings: ChainSettings,
    rng: np.random.Generator,
) -> HierarchyPosterior:
    """Sample the sites' GEV parameters and the max-stable process's parameters, by MCMC.

    The GEV parameters are those at the `sources` of the sites' Gaussian process: all sites, unless
    there are very many.

    Parameters
    ----------
    data, covariates
        Block maxima, and their (site, covariate) covariates.
    version
        The likelihood: pairwise with a `curvature` or `magnitude` adjustment, pairwise and
        `unadjusted`, or with sites `conditionally_independent`.
    max_distance
        The longest distance within a pair, or None. At most the `MOST_PAIRS` closest are used.
    """
    points = data.on_plane()
    process = GaussianProcess(points, covariates)
    points = points[process.sources]
    values = data.values[:, process.sources]
    pairs = None
    if version != INDEPENDENT:
        pairs = Pairs.within(points, max_distance).closest(MOST_PAIRS)
    likelihood = Likelihood(values[np.isfinite(values).any(axis=1)], family, pairs)
    adjusted = adjust(version, likelihood, likelihood.maximum(), process)
    sampler = HierarchySampler(likelihood, adjusted, ProcessPrior(process), rng)
    draws = run_chains(
        sampler, settings, ("fields", "free", "regression", "deviation", "range"), rng
    )

    factor = np.c_[[sampler.unit, 1, 1]]
    offset = np.c_[[sampler.centre, np.log(sampler.unit), 0]]
    regression = factor * draws["regression"]
    regression[..., :1] += offset
    return HierarchyPosterior(
        version if pairs is None else f"{family.name}_{version}",
        0 if pairs is None else len(pairs.sites),
        data.site[process.sources],
        np.array(() if pairs is None else family.parameters, dtype=str),
        draws["free"] if pairs is None else family.natural(draws["free"]),
        (offset + factor * draws["fields"]).astype(np.float32),
        regression,
        factor[:, 0] * draws["deviation"],
        draws["range"],
    )
