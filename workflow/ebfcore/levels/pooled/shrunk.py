"""The fit of each site by itself, shrunk towards values that the other sites have settled."""

import numpy as np

from ebfcore.levels.pooled.discordancy import extra_variance
from ebfcore.levels.pooled.likelihood import SiteLikelihoods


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
        errors = self.covariance @ self._likelihoods.yearly_noise(fields) @ multipliers
        errors -= self.kept @ detail
        return np.asarray(errors)
