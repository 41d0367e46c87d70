"""Three stationary max-stable processes.

Each maps unconstrained `free` parameters and the lag between two sites to their separation. For
Smith and Brown-Resnick that is the semivariogram, a^2 / 2. Schlather's correlation is
exp(-separation).
"""

from abc import ABC, abstractmethod

import numpy as np

# Beyond these, a pair is independent or identical to rounding.
_A_RANGE = (1e-4, 50.0)
_LEAST_DECORRELATION = 1e-7
_WISHART_FREEDOM = 2


class Family(ABC):
    name: str
    parameters: tuple[str, ...]
    is_schlather = False

    @abstractmethod
    def natural(self, free: np.ndarray) -> np.ndarray:
        """The named parameters, along the last axis."""

    @abstractmethod
    def free(self, *natural: float) -> np.ndarray: ...

    @abstractmethod
    def isotropic(self, reach: float) -> np.ndarray:
        """Free parameters with which dependence is moderate at this distance."""

    @abstractmethod
    def separation(self, free: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For (pair, axis) lags, with its (pair, parameter) derivatives."""

    @abstractmethod
    def log_prior(self, free: np.ndarray, extent: float) -> tuple[float, np.ndarray]:
        """Vague for sites that span `extent`; of the free parameters, with its gradient."""

    def dependence(self, free: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The number in a pair's law, with its derivatives: a, or one less the correlation."""
        separation, slopes = self.separation(free, lags)
        if self.is_schlather:
            decorrelation = np.maximum(-np.expm1(-separation), _LEAST_DECORRELATION)
            return decorrelation, slopes * np.exp(-separation)[:, None]
        a = np.clip(np.sqrt(2 * np.abs(separation)), *_A_RANGE)
        return a, slopes * ((a > _A_RANGE[0]) * (a < _A_RANGE[1]) / a)[:, None]

    def coefficients(self, free: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """Pairwise extremal coefficients."""
        from scipy.special import ndtr

        dependence = self.dependence(free, lags)[0]
        return 1 + np.sqrt(dependence / 2) if self.is_schlather else 2 * ndtr(dependence / 2)


class Smith(Family):
    """Gaussian storms. Free are their log standard deviations and atanh of their correlation."""

    name, parameters = "smith", ("cov11", "cov12", "cov22")

    def natural(self, free: np.ndarray) -> np.ndarray:
        first, second = np.exp(free[..., 0]), np.exp(free[..., 1])
        return np.stack([first**2, first * second * np.tanh(free[..., 2]), second**2], axis=-1)

    def free(self, *natural: float) -> np.ndarray:
        deviations = np.sqrt(natural[::2])
        return np.r_[np.log(deviations), np.arctanh(natural[1] / deviations.prod())]

    def isotropic(self, reach: float) -> np.ndarray:
        return self.free(reach**2, 0, reach**2)

    def separation(self, free: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        p, q = lags[:, 0] * np.exp(-free[0]), lags[:, 1] * np.exp(-free[1])
        cosh, sinh = np.cosh(free[2]), np.sinh(free[2])
        first, second = p * cosh * (p * cosh - q * sinh), q * cosh * (q * cosh - p * sinh)
        by_angle = (p * cosh - q * sinh) * (p * sinh - q * cosh)
        return (first + second) / 2, np.column_stack([-first, -second, by_angle])

    def log_prior(self, free: np.ndarray, extent: float) -> tuple[float, np.ndarray]:
        """Wishart, with extent^2 times the identity as its scale matrix."""
        relative, nu = np.exp(2 * free[:2]) / extent**2, _WISHART_FREEDOM
        value = nu * free[:2].sum() - (nu - 1) * np.log(np.cosh(free[2])) - relative.sum() / 2
        return value, np.append(nu - relative, (1 - nu) * np.tanh(free[2]))


class Powered(Family):
    """The separation is (distance / range)^smooth. Free are log range and logit(smooth / 2)."""

    parameters = ("range", "smooth")

    def __init__(self, name: str, is_schlather: bool) -> None:
        self.name, self.is_schlather = name, is_schlather

    def natural(self, free: np.ndarray) -> np.ndarray:
        return np.stack([np.exp(free[..., 0]), 2 / (1 + np.exp(-free[..., 1]))], axis=-1)

    def free(self, *natural: float) -> np.ndarray:
        return np.log([natural[0], natural[1] / (2 - natural[1])])

    def isotropic(self, reach: float) -> np.ndarray:
        return self.free(reach, 1)

    def separation(self, free: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        smooth = self.natural(free)[1]
        log_ratio = np.log(lags[:, 0] ** 2 + lags[:, 1] ** 2 + 1e-300) / 2 - free[0]
        power = np.exp(smooth * log_ratio)
        by_smooth = power * log_ratio * (1 - smooth / 2)
        return power, smooth * np.column_stack([-power, by_smooth])

    def log_prior(self, free: np.ndarray, extent: float) -> tuple[float, np.ndarray]:
        """The range is exponential with mean `extent`, and the smoothness uniform."""
        relative, share = self.natural(free) / [extent, 2]
        value = free[0] - relative + np.log(share * (1 - share))
        return value, np.array([1 - relative, 1 - 2 * share])


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (Smith(), Powered("brown_resnick", False), Powered("schlather", True))
}
