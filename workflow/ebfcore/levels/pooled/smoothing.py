"""How much each field truly varies between sites, and so how hard to smooth it.

One storm hits many sites, so the errors of their estimates are smooth and pass for a pattern. Each
mode's coefficient is therefore set against its own error, which comes from whole years.
"""

from typing import NamedTuple

import numpy as np

from ebfcore.levels.pooled.modes import Modes

_DEVIATIONS = np.geomspace(1e-3, 3, 36)
# Modes broader than this one have about equal variance, which is what a shorter range does.
_KNEES = (0, 3, 15)
_NEGLIGIBLE = 1e-5
# Before the data are seen, of a doubted field's mean and of its variation.
_ODDS_AGAINST = 4


class Smoothing(NamedTuple):
    """For each mode, and last for local detail: the true variance, and the penalty's precision.

    The penalty goes with a likelihood that takes the sites as independent. It is larger than one
    over the variance where that likelihood is too sure, and smaller where it is too unsure.
    """

    variance: np.ndarray
    precision: np.ndarray


class Prior(NamedTuple):
    """What is expected of one field.

    Attributes
    ----------
    typical
        The half-Cauchy scale of the standard deviations of smooth and of local variation.
    regression
        The standard deviation of the mean, and of each covariate's effect.
    doubted
        Whether the field may well be nil. Its mean and its variation then count only as far as
        the data support them.
    """

    typical: float
    regression: float
    doubted: bool = False


def _effective_count(yearly: np.ndarray, most: int) -> float:
    """The number of independent values that (site, time) noise is worth, in a sum of squares."""
    products = yearly.T @ yearly
    own = products.diagonal()
    crossed = (products**2).sum() - own @ own
    return float(np.clip((own.sum() ** 2 - own @ own) / max(crossed, 1e-100), 1, most))


def _spectra(modes: Modes) -> np.ndarray:
    """(kind, mode) variances of rough and smooth fields of unit variance, with no local detail."""
    knees = np.append(modes.variances, 1).take(_KNEES, mode="clip")
    rough = modes.variances / (modes.variances + knees[:, None])
    spectra = np.vstack([rough, rough**2])
    spectra *= len(modes.patterns) / spectra.sum(axis=1, keepdims=True).clip(1e-300)
    return np.pad(spectra, [(0, 0), (0, 1)])


def smooth_field(
    modes: Modes, estimates: np.ndarray, yearly: np.ndarray, prior: Prior
) -> Smoothing:
    """From sites' own `estimates` of one field, and the (site, time) parts of their errors."""
    (n_sites, n_modes), first = modes.patterns.shape, modes.n_regressors
    n_local = n_sites - n_modes

    def mean_squares(coefficients: np.ndarray, detail: np.ndarray) -> np.ndarray:
        return np.append((coefficients**2).sum(axis=1), (detail**2).sum() / n_local)

    observed = mean_squares(*modes.apart(estimates[:, None]))
    (by_mode, detail), own = modes.apart(yearly), (yearly**2).sum(axis=1) + 1e-12
    noise = mean_squares(by_mode, detail) + 1e-6 * own.mean()
    counts = np.append(np.ones(n_modes - first), _effective_count(detail, n_local))
    if_independent = own @ modes.patterns**2
    if_independent = np.append(if_independent, (own.sum() - if_independent.sum()) / n_local)

    deviations = _DEVIATIONS * np.sqrt(estimates.var() + own.mean())
    chances = deviations / (1 + (deviations / prior.typical) ** 2)
    chances = np.outer(chances, chances)
    chances[0, 0] += prior.doubted * _ODDS_AGAINST * chances.sum()
    # By smooth variance and kind of spectrum, and by local variance.
    smooth, local = deviations[:, None, None] ** 2 * _spectra(modes), deviations[:, None, None] ** 2
    totals = (spectra + local + noise[first:] for spectra in smooth)
    log_weights = np.array([-(np.log(t) + observed[first:] / t) @ counts / 2 for t in totals])
    log_weights += np.log(chances)[..., None]
    weights = np.exp(log_weights - log_weights.max())
    size, detail_size, kind = likely = np.nonzero(weights > _NEGLIGIBLE)
    shares = noise[first:] / (smooth[size, kind] + local[detail_size, 0] + noise[first:])

    # The share of each coefficient that is taken for noise, and the doubt about that share.
    removed = np.average(shares, 0, weights[likely])
    doubt = np.average((shares / removed - 1) ** 2, 0, weights[likely]) * observed[first:]
    broad = np.full(first, n_sites * prior.regression**2)
    if prior.doubted:
        # The odds for each coefficient by BIC, which is also its variance over its noise.
        support = np.exp((observed / noise)[:first].clip(max=100) / 2)
        broad = np.minimum(
            broad, noise[:first] * support / _ODDS_AGAINST / np.sqrt(yearly.shape[1])
        )
    variance = np.append(broad, noise[first:] * (1 / removed - 1))
    return Smoothing(variance + np.pad(doubt, (first, 0)), noise / if_independent / variance)
