"""Pooled margins at further sites, given the patterns fitted to a sample of the network.

Given those, each site's fit needs no other site. So a large grid can be fitted in any pieces, and
they leave no seam.
"""

from dataclasses import dataclass, replace
from dataclasses import fields as dataclass_fields
from functools import partial

import numpy as np

from ebfcore.levels.draws import PooledMargins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled import fitting
from ebfcore.levels.pooled.fisher_scoring import maximise
from ebfcore.levels.pooled.likelihood import SiteLikelihoods
from ebfcore.levels.pooled.linearised import Resampling
from ebfcore.levels.pooled.own_evidence import OwnEvidence, Shrunk
from ebfcore.numerics import geometry
from ebfcore.numerics.universal_kriging import Located
from ebfcore.runtime.storage import axes, optional

_MARGINS = [field.name for field in dataclass_fields(PooledMargins)]


def _design(sites: Located, landmarks: np.ndarray, reach: float) -> np.ndarray:
    """The (site, column) constant, covariates and correlations of which all patterns are sums."""
    correlations = np.exp(geometry.distances(sites.points, landmarks) / -reach)
    return np.column_stack([np.ones(len(correlations)), sites.covariates, correlations])


@dataclass(frozen=True, kw_only=True)
class SharedMargins(PooledMargins):
    """A sample's pooled margins, with all that further sites need to join the same draws.

    Attributes
    ----------
    landmarks, reach, loadings
        The patterns anywhere are `_design` times the loadings. Their first column gives the
        estimate, and the others its error in each antithetic pair.
    local_variances
        Those of each field's local detail: in the penalty, and true.
    standardising, multipliers, stretch, test_scales
        As in the sample's `Solution`.
    """

    reach: float
    landmarks: np.ndarray = axes("landmark", "axis")
    loadings: np.ndarray = axes("column", "field", "estimate_or_pair")
    local_variances: np.ndarray = axes("use", "field")
    standardising: np.ndarray = axes("term", "standardised_term")
    multipliers: np.ndarray = axes("time", "pair")
    stretch: np.ndarray = axes("half", "pair")
    test_scales: np.ndarray = optional("field")


def fit_shared(inputs: MarginInputs, rng: np.random.Generator) -> SharedMargins:
    """What `fit_pooled` gives for the same arguments, and what further sites need."""
    found = fitting.solve_pooled(inputs, rng)
    modes, errors = found.modes, found.errors
    estimate, local_variances = found.linearised.shared(found.fields)
    sites = inputs.located(inputs.data.at_sites(found.order))
    design = _design(sites, modes.landmarks, modes.reach)
    of_modes = np.linalg.lstsq(design, modes.patterns)[0]
    return SharedMargins(
        **{name: getattr(found.margins, name) for name in _MARGINS},
        reach=modes.reach,
        landmarks=modes.landmarks,
        loadings=np.tensordot(of_modes, np.concatenate([estimate, errors.of_patterns], axis=2), 1),
        local_variances=local_variances,
        standardising=found.standardising,
        multipliers=errors.resampling.multipliers,
        stretch=errors.resampling.stretch,
        test_scales=found.test_scales,
    )


def fit_further_sites(
    sample: MarginInputs,
    shared: SharedMargins,
    values: np.ndarray,
    sites: Located,
    rng: np.random.Generator,
) -> tuple[PooledMargins, np.ndarray]:
    """Fit the margins of further `sites`, whose (time, site) `values` have the `sample`'s rows.

    Returns draws that go one by one with those of `shared`, and a mask of the sites at which the
    fit did not converge.
    """
    link, terms = shared.link, sample.terms() @ shared.standardising
    likelihoods = SiteLikelihoods(fitting.censored(sample, values, shared.lowest), terms, link)
    patterns = np.tensordot(_design(sites, shared.landmarks, shared.reach), shared.loadings, 1)
    may_differ = np.array([one.sites_may_differ for one in fitting.field_priors(sample.term_names)])
    in_penalty, true = shared.local_variances
    clipped = values.clip(shared.lowest, shared.highest)
    start = fitting.starting_fields(clipped, sites.points, link, terms.shape[1])
    estimate, shrunk, unconverged = maximise(
        partial(Shrunk, likelihoods, patterns[..., 0], in_penalty, may_differ),
        np.where(may_differ, start, patterns[..., 0]),
    )
    resampling = Resampling(shared.multipliers, shared.stretch)
    errors = shrunk.own_errors(estimate, true, shared.multipliers, rng)
    errors += shrunk.kept @ patterns[..., 1:]
    errors = resampling.paired(errors)
    # A fit of format 2 has no scales, and had no second stage.
    scales = shared.test_scales if len(shared.test_scales) else np.array(np.inf)
    own = OwnEvidence(likelihoods, estimate, scales)
    draws = estimate, errors, own.sites, own.draws(errors, resampling, rng)
    empty = PooledMargins(**{name: getattr(shared, name) for name in _MARGINS})
    fitted = fitting.as_margins(empty, *draws, shared.standardising, sample.terms(), values)
    return replace(fitted, own_tails=own.tails), unconverged
