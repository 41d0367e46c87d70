"""The second stage of a pooled fit, in which a site follows its own strong evidence.

Pooling shrinks a site's trend and shape to its neighbours'. Where a score test rejects that trend,
the site alone is fitted again. Where it rejects so light a tail, the site's intervals widen.
"""

from functools import partial

import numpy as np

from ebfcore.levels.pooled.discordancy import extra_variance, robust_variance
from ebfcore.levels.pooled.fisher_scoring import maximise
from ebfcore.levels.pooled.likelihood import SiteLikelihoods
from ebfcore.levels.pooled.linearised import Resampling

# In standard deviations: the departure of a slope at which a site goes about half of the way.
_OWN_TREND = 2.3
_LEAST_EXTRA = 0.1
# The prior deviation of an own slope at most. For rain, that is a doubling over the period.
_MOST_SLOPE = 1.0
# The departures of a shape at which its upper limit starts to rise, and reaches the at-site one.
_OWN_TAIL = (1.5, 2.5)
# That limit comes from one step of scoring, which a single great flood carries much too far.
_MOST_TAIL = 0.6
# Theory's variance of a departure counts for so many sites, and may be too large by this factor.
_PRIOR_SITES, _MOST_SHARED = 30, 2
# `_OWN_TREND` suits this share of sites with own trends, whose statistics have this variance.
_USUAL_SHARE, _OWN_VARIANCE = 0.02, 10


class Shrunk:
    """Each site's likelihood, frozen at `fields` and shrunk towards its (site, field) `prior` mean.

    `local` has the fields' variances about that. Where one `may_differ`, a discordant site gets an
    `extra` one. `kept` is the (site, field, field) share of the prior mean in a site's estimate.
    """

    def __init__(
        self,
        likelihoods: SiteLikelihoods,
        prior: np.ndarray,
        local: np.ndarray,
        may_differ: np.ndarray | bool,
        fields: np.ndarray,
    ) -> None:
        self._likelihoods, self._prior = likelihoods, prior
        self.information = likelihoods.information(fields)
        inverse = np.linalg.pinv(self.information, hermitian=True)
        departures = fields + (inverse @ likelihoods.score(fields)[..., None])[..., 0] - prior
        usual = local + inverse.diagonal(axis1=1, axis2=2)
        self.extra = may_differ * usual * extra_variance(departures**2 / usual)
        variances = local + self.extra
        self.kept = np.linalg.inv(np.eye(fields.shape[1]) + variances[..., None] * self.information)
        self.covariance = self.kept * variances[:, None]
        self._adjustment = likelihoods.firth_adjustment(fields, self.covariance)

    def target(self, fields: np.ndarray) -> np.ndarray:
        """The (site, field) values to which a whole step of Fisher scoring from `fields` leads."""
        score = self._likelihoods.score(fields) + self._adjustment
        working = score[..., None] + self.information @ fields[..., None]
        return np.asarray(self.covariance @ working + self.kept @ self._prior[..., None])[..., 0]

    def own_errors(
        self,
        fields: np.ndarray,
        true: np.ndarray,
        multipliers: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """(site, field, pair) errors of the estimate `fields`, were the prior mean known exactly.

        They are the years' noise, under (time, pair) `multipliers`, and what shrinkage takes of
        local detail with the variances `true`.
        """
        detail = rng.standard_normal((*fields.shape, multipliers.shape[1]))
        detail *= np.sqrt(true + self.extra)[..., None]
        noise = self._likelihoods.yearly_noise(fields, self.information)
        errors = self.covariance @ noise @ multipliers
        errors -= self.kept @ detail
        return np.asarray(errors)


def _score_tests(likelihoods: SiteLikelihoods, fields: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Score tests of each slope of the size, and of the shape, with the size and the spread free.

    Returns the (site, field) statistics, which are 0 for other fields, and the at-site variances.
    """
    information, score = likelihoods.information(fields), likelihoods.score(fields)
    statistics, variances = np.zeros((2, *fields.shape))
    n_terms = fields.shape[1] // 2
    for field in [-1, *range(1, n_terms)]:
        free = [0, n_terms, field]
        inverse = np.linalg.pinv(information[:, free][..., free], hermitian=True)
        variances[:, free] = inverse.diagonal(axis1=1, axis2=2).clip(1e-12)
        step = (inverse[:, -1] * score[:, free]).sum(axis=1)
        statistics[:, field] = step / np.sqrt(variances[:, field])
    return statistics, variances


def _multiplicity(departures: np.ndarray) -> float:
    """The factor by which the sites' standard normal test statistics must be larger to count.

    Among thousands of sites many are large by chance. So the share that is real is estimated, in
    a two-groups model, and a small one raises the bar by as much as it lowers the prior odds.
    """
    shares = np.geomspace(1e-6, 0.5, 50)
    odds = np.exp(departures.clip(-9, 9) ** 2 * (1 - 1 / _OWN_VARIANCE) / 2) / _OWN_VARIANCE**0.5
    log_weights = np.array([np.log1p(share * (odds - 1)).sum() for share in shares])
    log_weights += np.log(shares) + _PRIOR_SITES * np.log1p(-shares)
    share = np.average(shares, weights=np.exp(log_weights - log_weights.max()))
    return float(np.sqrt(1 + 2 * max(np.log(_USUAL_SHARE / share), 0) / _OWN_TREND**2))


class OwnEvidence:
    """What the sites' own records say against their pooled (site, field) estimate `regional`.

    Attributes
    ----------
    scales
        Each field's usual size of a test statistic, which allows for shared weather, for real
        local variation and for the number of tests. It is that of these sites, unless it is given.
    sites, fields
        The indices of the sites with a trend of their own, and their (site, field) estimates.
    tails
        For every site, how far above its shape the upper 95% limit must at least lie.
    """

    def __init__(
        self, likelihoods: SiteLikelihoods, regional: np.ndarray, scales: np.ndarray | None = None
    ) -> None:
        statistics, variances = _score_tests(likelihoods, regional)
        if scales is None:
            share = len(regional) / (len(regional) + _PRIOR_SITES)
            usual = share * robust_variance(statistics) + 1 - share
            scales = np.sqrt(usual.clip(1 / _MOST_SHARED))
            for slope in range(1, regional.shape[1] // 2):
                scales[slope] *= _multiplicity(statistics[:, slope] / scales[slope])
        departures = statistics / scales
        extra = extra_variance(departures**2, _OWN_TREND)
        extra[:, -1] = 0
        # Else a short or wild record would take on any slope, on little evidence.
        extra = np.minimum(extra, _MOST_SLOPE**2 / variances.clip(1e-12))
        extra = (extra - _LEAST_EXTRA).clip(0)
        # A trend that the first stage missed has passed for spread.
        extra[:, [0, regional.shape[1] // 2]] = extra.max(axis=1, keepdims=True)
        at_site_limit = (statistics[:, -1] + 1.96) * np.sqrt(variances[:, -1])

        self.scales = scales
        self.tails = np.interp(departures[:, -1], _OWN_TAIL, (0, 1)) * at_site_limit.clip(
            max=_MOST_TAIL
        )
        self.sites = sites = np.flatnonzero(extra.any(axis=1))
        self.fields, self._freedom = regional[sites], (extra * variances)[sites]
        if len(sites):
            freeze = partial(Shrunk, likelihoods.at_sites(sites), self.fields, self._freedom, False)
            self.fields, self._shrunk, _ = maximise(freeze, self.fields)

    def draws(
        self, errors: np.ndarray, resampling: Resampling, rng: np.random.Generator
    ) -> np.ndarray:
        """(draw, site, field) draws at `sites`, from the first stage's `errors` at all sites."""
        errors = errors[:, self.sites]
        if len(self.sites):
            own = self._shrunk.own_errors(self.fields, self._freedom, resampling.multipliers, rng)
            errors = np.einsum("sab,dsb->dsa", self._shrunk.kept, errors) + resampling.paired(own)
        return np.asarray(self.fields + errors, np.float32)
