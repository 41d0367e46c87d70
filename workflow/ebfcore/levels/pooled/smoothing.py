"""How much each field truly varies between sites, and so how far to shrink it.

One storm hits many sites, so the errors of their estimates are smooth and look like a pattern.
Each mode's coefficient is therefore compared with its sampling error, estimated from whole years.
"""

from typing import NamedTuple

import numpy as np

from ebfcore.levels.pooled.discordancy import extra_variance
from ebfcore.levels.pooled.modes import Modes

_DEVIATIONS = np.geomspace(1e-3, 3, 36)
# Modes broader than this one have about equal variance, which is what a shorter range does.
_KNEES = (0, 3, 15)
_NEGLIGIBLE = 1e-5


class Smoothing(NamedTuple):
    """One field's prior variances: for each mode, and last for local detail.

    Attributes
    ----------
    variance
        The posterior mean of the true field's variance.
    for_penalty
        The variance to use in the penalty. That goes with a likelihood that takes the sites as
        independent. So it is the smaller where that likelihood is too sure, and the larger where it
        is too unsure.
    """

    variance: np.ndarray
    for_penalty: np.ndarray


class Prior(NamedTuple):
    """The hyperprior of one spatial field.

    Attributes
    ----------
    variation
        The scale of the half-t prior for the standard deviations of smooth and of local variation.
    degrees_of_freedom
        Those of that prior: 1 is half-Cauchy, and many are half-normal.
    regression
        The prior standard deviation of the mean, and of each covariate's coefficient, with heavy
        tails.
    sites_may_differ
        Whether a site that is discordant in this field is freed from its neighbours.
    """

    variation: float
    degrees_of_freedom: float
    regression: float
    sites_may_differ: bool = False


def _effective_degrees_of_freedom(yearly: np.ndarray, most: int) -> float:
    """Satterthwaite's degrees of freedom for a sum of squared errors over correlated sites.

    `yearly` holds each year's (site, time) part of the errors. The result is from 1 to `most`.
    """
    products = yearly.T @ yearly
    squares = products.diagonal()
    crossed = (products**2).sum() - squares @ squares
    return float(np.clip((squares.sum() ** 2 - squares @ squares) / max(crossed, 1e-100), 1, most))


def _spectra(modes: Modes) -> np.ndarray:
    """Candidate (kind, mode) spectra: the spatial modes' variances in a field of unit variance.

    The kinds are rough and smooth fields of several ranges. The last column, for local detail, is
    0.
    """
    knees = np.append(modes.variances, 1).take(_KNEES, mode="clip")
    rough = modes.variances / (modes.variances + knees[:, None])
    spectra = np.vstack([rough, rough**2])
    spectra *= len(modes.patterns) / spectra.sum(axis=1, keepdims=True).clip(1e-300)
    return np.pad(spectra, [(0, 0), (0, 1)])


def smooth_field(
    modes: Modes, estimates: np.ndarray, yearly: np.ndarray, prior: Prior
) -> Smoothing:
    """Estimate one field's prior variance in each mode, which sets its shrinkage.

    `estimates` are the at-site estimates, and `yearly` holds each year's (site, time) part of their
    errors. The smooth variance, the kind of spectrum and the local variance are averaged over a
    grid, weighted by marginal likelihood and `prior`.
    """
    n_sites, n_modes = modes.patterns.shape
    first = modes.n_regressors
    n_local = n_sites - n_modes

    def mean_squares(coefficients: np.ndarray, detail: np.ndarray) -> np.ndarray:
        """Each mode's sum of squares, and last the detail's per degree of freedom."""
        return np.append((coefficients**2).sum(axis=1), (detail**2).sum() / n_local)

    observed = mean_squares(*modes.decompose(estimates[:, None]))
    by_mode, detail = modes.decompose(yearly)
    at_site = (yearly**2).sum(axis=1) + 1e-12
    noise = mean_squares(by_mode, detail) + 1e-6 * at_site.mean()
    counts = np.append(np.ones(n_modes - first), _effective_degrees_of_freedom(detail, n_local))
    if_independent = at_site @ modes.patterns**2
    if_independent = np.append(if_independent, (at_site.sum() - if_independent.sum()) / n_local)

    deviations = _DEVIATIONS * np.sqrt(estimates.var() + at_site.mean())
    # By smooth variance and kind of spectrum, and by local variance. Relative to the noise, single
    # precision suffices, and is several times as fast.
    variances = deviations[:, None, None] ** 2 / noise[first:]
    smooth, local, ratios, counts = (
        part.astype(np.float32)
        for part in (variances * _spectra(modes), variances, (observed / noise)[first:], counts)
    )
    totals = (spectra + local for spectra in smooth + 1)
    log_weights = np.array([(np.log(t) + ratios / t) @ counts for t in totals], dtype=float) / -2
    tails = (
        np.log1p((deviations / prior.variation) ** 2 / prior.degrees_of_freedom)
        * (prior.degrees_of_freedom + 1)
        / 2
    )
    log_prior = np.log(deviations) - tails
    log_weights += np.add.outer(log_prior, log_prior)[..., None]
    # A case that drops out has no weight left, so that rounding makes no jump.
    weights = np.exp(log_weights - log_weights.max()) - _NEGLIGIBLE
    size, detail_size, kind = likely = np.nonzero(weights > 0)
    cases = smooth[size, kind] + local[detail_size, 0]
    shares = (weights[likely] / weights[likely].sum()).astype(np.float32)

    expected = n_sites * prior.regression**2 + noise[:first]
    broad = n_sites * prior.regression**2 + expected * extra_variance(observed[:first] / expected)
    # The penalty removes the posterior mean of each coefficient's share of noise.
    removed = 1 / (cases + 1)
    odds = shares @ (cases * removed) / (shares @ removed)
    for_penalty = np.append(broad, noise[first:] * odds) * if_independent / noise
    return Smoothing(np.append(broad, noise[first:] * (shares @ cases)), for_penalty)
