"""The penalised likelihood around one set of fields: its maximum, its bias and its error."""

import numpy as np

from ebfcore.levels.pooled.likelihood import SiteLikelihoods
from ebfcore.levels.pooled.modes import Modes
from ebfcore.levels.pooled.smoothing import Prior, Smoothing, smooth_field
from ebfcore.levels.pooled.system import PenalisedSystem, scale_modes
from ebfcore.numerics.distributions.years_that_matter import student_factors
from ebfcore.runtime.parallel import slices

# Steps are measured in a site's standard errors, and in the fields' own units.
_TOLERANCE, _MOST_ERRORS, _MOST_UNITS = 0.02, 3.0, 0.5
_JACKKNIFE_PARTS, _JACKKNIFE_STEPS = 4, 10
_DRAWS_AT_ONCE = 50


def _priors(n_fields: int, doubt_trend: bool) -> list[Prior]:
    """For each field, in the order of `split`. Further terms have a standard deviation of one."""
    # Any trend is the first further term.
    doubts = [doubt_trend and term == 0 for term in range(n_fields // 2 - 1)]
    return [
        Prior(10, 1e4),
        *(Prior(0.05, 3, doubted) for doubted in doubts),
        Prior(0.3, 30),
        *(Prior(0.01, 1, doubted) for doubted in doubts),
        Prior(0.01, 0.3),
    ]


class Linearised:
    """Chooses the smoothing at the (site, field) `fields`, and keeps it."""

    def __init__(
        self, likelihoods: SiteLikelihoods, modes: Modes, fields: np.ndarray, doubt_trend: bool
    ) -> None:
        self._likelihoods, self._modes = likelihoods, modes
        self._information = likelihoods.information(fields)
        self._noise = likelihoods.yearly_noise(fields)
        # The wild estimates of a few short records would drown those of all the others.
        counts = likelihoods.n_exact
        trust = (counts / np.median(counts[counts > 0])).clip(max=1)
        inverse = np.linalg.pinv(self._information, hermitian=True) * trust[:, None, None]
        estimates = fields + np.einsum("sab,sb->sa", inverse, likelihoods.score(fields))
        yearly = inverse @ likelihoods.yearly_scores(fields)
        parts = [
            smooth_field(modes, estimates[:, field], yearly[:, field], prior)
            for field, prior in enumerate(_priors(fields.shape[1], doubt_trend))
        ]
        self._smoothing = Smoothing(*np.transpose(parts, (1, 2, 0)))
        self._system = PenalisedSystem(modes, self._information, self._smoothing.precision)

    def climb(
        self, fields: np.ndarray, steps: int, weights: np.ndarray | float = 1.0
    ) -> np.ndarray:
        """The fields after Fisher scoring. A site whose steps turn back takes shorter ones."""
        damping, last = np.ones(len(fields)), np.zeros_like(fields)
        for _ in range(steps):
            penalty = scale_modes(self._modes, self._smoothing.precision, fields[..., None])
            score = self._likelihoods.score(fields, weights)
            step = self._system.solve(score[..., None] - penalty)[..., 0]
            weighted = np.einsum("sab,sb->sa", self._information, step)
            length = np.sqrt((weighted * step).sum(axis=1).clip(1e-12))
            turned = (weighted * last).sum(axis=1) < -(length**2) / 2
            damping = np.where(turned, damping / 2, np.minimum(1.2 * damping, 1))
            stride = np.maximum(length / _MOST_ERRORS, np.abs(step).max(axis=1) / _MOST_UNITS)
            fields, last = fields + step * np.minimum(damping, 1 / stride)[:, None], step
            if length.max() < _TOLERANCE:
                break
        return fields

    def bias(self, fields: np.ndarray, order: np.ndarray) -> np.ndarray:
        """Each field's bias at the maximum `fields`, by a jackknife.

        Short records make the tail look too light, and pooling shrinks the error but not this bias.
        `order` numbers the (time, site) values, to cut them into parts. The remaining parts are
        weighted up, so that the smoothing itself cancels.
        """
        kept = [order % _JACKKNIFE_PARTS != part for part in range(_JACKKNIFE_PARTS)]
        refits = [self.climb(fields, _JACKKNIFE_STEPS, own / own.mean()) for own in kept]
        change = np.average(np.mean(refits, axis=0) - fields, 0, self._likelihoods.n_exact)
        return (_JACKKNIFE_PARTS - 1) * change

    def errors(self, n_pairs: int, rng: np.random.Generator) -> np.ndarray:
        """(draw, site, field) errors in opposite pairs: of the years' noise, and of smoothing."""
        n_sites, n_fields, n_years = self._noise.shape
        smoothed_away = self._smoothing.precision * np.sqrt(self._smoothing.variance)
        common = self._noise.sum(axis=0)
        shares = (common * np.linalg.solve(self._information.sum(axis=0), common)).sum(axis=0)
        weights = rng.standard_normal((n_years, n_pairs)) * student_factors(shares, n_pairs, rng)
        # Scores at the fit are a little smaller than those at the truth.
        weights *= np.sqrt(n_years / max(n_years - n_fields, n_years / 2))
        errors = np.empty((2, n_pairs, n_sites, n_fields), np.float32)
        for part in slices(n_pairs, _DRAWS_AT_ONCE):
            right = self._noise @ weights[:, part]
            right += scale_modes(self._modes, smoothed_away, rng.standard_normal(right.shape))
            errors[0, part] = self._system.solve(right).transpose(2, 0, 1)
        errors[1] = -errors[0]
        return errors.reshape(-1, n_sites, n_fields)
