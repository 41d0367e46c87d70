"""The penalised likelihood around one set of fields: its smoothing, and its error."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ebfcore.levels.pooled.discordancy import discordancy, neighbours_median
from ebfcore.levels.pooled.likelihood import SiteLikelihoods
from ebfcore.levels.pooled.modes import Modes
from ebfcore.levels.pooled.smoothing import Prior, smooth_field
from ebfcore.numerics.distributions.satterthwaite import student_factors
from ebfcore.runtime.parallel import slices

_DRAWS_AT_ONCE = 50
# A record lacks the greatest years, so it understates the error. Set by coverage in simulations.
_ERROR_INFLATION = 1.17
_SKEWNESS_OF_A_YEAR = 2.0
# Independent sites do not all lack them. It is whole from this correlation of neighbours.
_SHARED_CORRELATION = 0.2


class PenalisedSystem:
    """Solves (H + Q) x = b, in a time that grows in step with the number of sites.

    H is block diagonal, with the (site, field, field) `information`. Q is the inverse of a
    covariance that has, for each field, the (site, field) `local` variances on its diagonal, plus
    each of the (site, mode) `patterns` times its (mode, field) `excess` variance. In fitting those
    patterns, each site counts with its share of `weights`. They are worked in single precision,
    which is twice as fast, and errs by far less than a standard error.
    """

    def __init__(
        self,
        information: np.ndarray,
        local: np.ndarray,
        patterns: np.ndarray,
        excess: np.ndarray,
        weights: np.ndarray,
    ) -> None:
        n_modes, n_fields = excess.shape
        # The share of a pattern that the at-site data leave in its estimate.
        kept = np.linalg.inv(np.eye(n_fields) + local[..., None] * information)
        self.local_covariance = kept * local[:, None]
        weighted = weights[:, None, None] * kept.mT
        self._patterns, self._excess, self._kept, self._weighted, effective = (
            part.astype(np.float32)
            for part in (patterns, excess.T[..., None], kept, weighted, weighted @ information)
        )
        coupling = np.empty((n_fields, n_modes, n_fields, n_modes), np.float32)
        for a, b in itertools.combinations_with_replacement(range(n_fields), 2):
            block = (self._patterns.T * effective[:, a, b]) @ self._patterns
            coupling[a, :, b] = coupling[b, :, a] = block
        # The coupling is symmetric, so this is the transpose, which LAPACK takes without a copy.
        matrix = coupling.reshape(excess.size, -1) * self._excess.reshape(-1, 1)
        matrix[np.diag_indices_from(matrix)] += 1
        self._factor = linalg.lu_factor(matrix.T, overwrite_a=True)

    def solve(self, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Solve (H + Q) x = `right` by Woodbury's identity. Both are (site, field, column).

        Also returns the patterns' (mode, field, column) part in x, to which sites are shrunk.
        """
        single = right.astype(np.float32, copy=False)
        pull = np.tensordot(self._patterns.T, self._weighted @ single, 1).swapaxes(0, 1)
        solved = linalg.lu_solve(
            self._factor, pull.reshape(self._excess.size, -1), check_finite=False
        )
        coefficients = (self._excess * solved.reshape(pull.shape)).swapaxes(0, 1)
        smooth = np.tensordot(self._patterns, coefficients, 1)
        local = self.local_covariance.astype(right.dtype) @ right
        return local + self._kept @ smooth, coefficients


class Resampling(NamedTuple):
    """The years' (time, pair) `multipliers`, and the (2, pair) `stretch` that corrects for skew."""

    multipliers: np.ndarray
    stretch: np.ndarray

    def paired(self, errors: np.ndarray) -> np.ndarray:
        """(site, field, pair) errors as (draw, site, field), with a second half that mirrors."""
        factors = (self.stretch * [[1], [-1]]).astype(np.float32)[..., None, None]
        both = factors * errors.transpose(2, 0, 1).astype(np.float32, order="C")
        return np.asarray(both.reshape(-1, *errors.shape[:2]))


class Errors(NamedTuple):
    """Draws of the estimate's error, in antithetic pairs, and what they were made from.

    `at_sites` is (draw, site, field). `of_patterns` has the (mode, field, pair) errors of the
    patterns' coefficients.
    """

    at_sites: np.ndarray
    of_patterns: np.ndarray
    resampling: Resampling


class Model(NamedTuple):
    """All that stays fixed during a pooled fit.

    Attributes
    ----------
    likelihoods
        The at-site likelihoods of the data.
    modes
        The spatial patterns in which the fields' priors are diagonal.
    neighbours
        The (site, neighbour) indices of each site's nearest others, for its discordancy.
    priors
        One for each field.
    """

    likelihoods: SiteLikelihoods
    modes: Modes
    neighbours: np.ndarray
    priors: list[Prior]


class _Penalty(NamedTuple):
    """The prior variances that set the shrinkage of all fields.

    Attributes
    ----------
    variance, for_penalty
        The (mode, field) variances of `Smoothing`, with a last row for local detail.
    extra_local
        A further (site, field) local variance, which frees a discordant site from its neighbours.
    site_weights
        Each site's weight, up to 1, in the patterns that all sites share. It is low if the site is
        discordant.
    """

    variance: np.ndarray
    for_penalty: np.ndarray
    extra_local: np.ndarray
    site_weights: np.ndarray


def _choose_penalty(model: Model, fields: np.ndarray, information: np.ndarray) -> _Penalty:
    """Estimate how far to shrink each field, by empirical Bayes on the at-site estimates.

    These are taken as one step of Fisher scoring from the (site, field) `fields`, with their
    `information`. Discordant and noisy sites are down-weighted.
    """
    likelihoods, modes, neighbours, priors = model
    inverse = np.linalg.pinv(information, hermitian=True)
    variances = inverse.diagonal(axis1=1, axis2=2)
    yearly = inverse @ likelihoods.score(fields, by_year=True)
    estimates = fields + yearly.sum(axis=2)

    departures = estimates - neighbours_median(modes, neighbours, estimates)
    extra, weights = discordancy(departures, variances)
    site_weights = 1 / (1 + extra.sum(axis=1))
    weights *= site_weights[:, None]
    expected = neighbours_median(modes, neighbours, fields)
    estimates = expected + weights * (estimates - expected)
    yearly *= weights[..., None]

    parts = [
        smooth_field(modes, estimates[:, field], yearly[:, field], prior)
        for field, prior in enumerate(priors)
    ]
    variance, for_penalty = np.transpose(parts, (1, 2, 0))
    may_differ = np.array([prior.sites_may_differ for prior in priors])
    extra_local = may_differ * extra * (np.median(variances, axis=0) + for_penalty[-1])
    return _Penalty(variance, for_penalty, extra_local, site_weights)


class Linearised:
    """The penalised likelihood with its curvature frozen at the (site, field) `fields`.

    The (site, field, field) `information`, the penalty and Firth's adjustment are computed there
    once, and serve both to improve the estimate and to draw its error.
    """

    def __init__(self, model: Model, fields: np.ndarray) -> None:
        self._model = model
        self.information = model.likelihoods.information(fields)
        self._noise = model.likelihoods.yearly_noise(fields, self.information)
        self._penalty = penalty = _choose_penalty(model, fields, self.information)
        local = penalty.for_penalty[-1]
        self._system = PenalisedSystem(
            self.information,
            local + penalty.extra_local,
            model.modes.patterns,
            penalty.for_penalty[:-1] - local,
            penalty.site_weights,
        )
        # A site's error: that of the years' noise, and the local detail that smoothing removes.
        by_year = self._system.solve(self._noise)[0]
        detail = self._system.local_covariance
        covariance = by_year @ by_year.mT + detail - detail @ self.information @ detail
        self._adjustment = model.likelihoods.firth_adjustment(fields, covariance)

    def _working(self, fields: np.ndarray) -> np.ndarray:
        """The (site, field, 1) right-hand side of a scoring step from `fields`."""
        score = self._model.likelihoods.score(fields) + self._adjustment
        return np.asarray(score[..., None] + self.information @ fields[..., None])

    def target(self, fields: np.ndarray) -> np.ndarray:
        """The (site, field) values to which a whole step of Fisher scoring from `fields` leads."""
        return self._system.solve(self._working(fields))[0][..., 0]

    def shared(self, fields: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What all sites share at the estimate `fields`.

        That is the patterns' (mode, field, 1) coefficients, and the (2, field) variances of local
        detail: in the penalty, and true.
        """
        variances = np.array([self._penalty.for_penalty[-1], self._penalty.variance[-1]])
        return self._system.solve(self._working(fields))[1], variances

    def _inflation(self) -> float:
        """The factor on the years' noise, from 1 for independent sites upwards.

        Each site's variance is its expected information, and is right. But what sites share is
        estimated from the fitted years, whose scores are a little smaller than those at the truth.
        """
        _, n_fields, n_years = self._noise.shape
        whole = _ERROR_INFLATION * np.sqrt(n_years / max(n_years - n_fields, n_years / 2))
        noise = self._noise[:, 0] / np.linalg.norm(self._noise[:, 0], axis=1)[:, None].clip(1e-30)
        correlation = np.mean((noise * noise[self._model.neighbours[:, 0]]).sum(axis=1))
        return float(np.interp(correlation, (0, _SHARED_CORRELATION), (1, whole)))

    def draw_errors(self, n_pairs: int, rng: np.random.Generator) -> Errors:
        """Draw errors of the estimate, as `n_pairs` antithetic pairs.

        They add the sampling noise, by a multiplier bootstrap over years, and the bias of the
        shrinkage, with true fields drawn from their prior. The multipliers are Student's t with
        Satterthwaite's effective degrees of freedom.
        """
        n_sites, n_fields, n_years = self._noise.shape
        common = self._noise.sum(axis=0)
        shares = (common * np.linalg.solve(self.information.sum(axis=0), common)).sum(axis=0)
        weights = rng.standard_normal((n_years, n_pairs)) * student_factors(shares, n_pairs, rng)
        weights *= self._inflation()
        deviations, extra = np.sqrt(self._penalty.variance), self._penalty.extra_local
        errors = np.empty((2, n_pairs, n_sites, n_fields), np.float32)
        modes, of_patterns = self._model.modes, []
        for part in slices(n_pairs, _DRAWS_AT_ONCE):
            noise = np.tensordot(self._noise, weights[:, part], 1)
            truth, true_patterns = modes.scaled(
                deviations, normal := rng.standard_normal(noise.shape)
            )
            # Another draw's numbers are independent of this one's.
            truth += np.sqrt(extra)[..., None] * np.roll(normal, 1, axis=2)
            estimate, patterns = self._system.solve(noise + self.information @ truth)
            errors[0, part] = (estimate - truth).transpose(2, 0, 1)
            of_patterns.append(patterns - true_patterns)
        np.negative(errors[0], out=errors[1])
        # A record with no great year has too light a tail, and too small an error as well. So the
        # error grows with the true shape, as in a t-interval corrected for skewness.
        heavier = errors[..., -1].mean(axis=2)
        growth = (
            _SKEWNESS_OF_A_YEAR / 3 / np.sqrt(n_years) * np.clip(heavier / heavier.std(), -2, 2)
        )
        errors *= np.exp(growth)[..., None, None]
        at_sites = errors.reshape(-1, n_sites, n_fields)
        return Errors(
            at_sites, np.concatenate(of_patterns, axis=2), Resampling(weights, np.exp(growth))
        )
