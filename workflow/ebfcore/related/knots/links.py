"""Two kinds of data for the model at knots: presences, and values censored at a threshold."""

import numpy as np

from ebfcore.numerics.distributions import gev

REGRESSION_VARIANCE = 10.0
SHAPE_DEVIATION = 0.5
# Beyond the ends of a GEV law, a chance is 0 or 1 to rounding.
_FAR = 50.0


class PresenceLink:
    """The margins are beta and, only if there are covariates, xi. Equation (3.1)."""

    is_exact, alpha_prior = False, (2.0, 5.0)

    def __init__(self, present: np.ndarray, design: np.ndarray) -> None:
        self.events, self._design = present[None].astype(bool), design
        n_terms = design.shape[1]
        self._variances = np.array(
            [REGRESSION_VARIANCE] * n_terms + [SHAPE_DEVIATION**2] * (n_terms > 1)
        )
        self.first_steps = np.full(len(self._variances), 0.1)

    @staticmethod
    def log_z(margins: np.ndarray, design: np.ndarray) -> np.ndarray:
        standard = -design @ margins[: design.shape[1]]
        if design.shape[1] == 1:
            return standard
        return np.clip(gev.to_gumbel(standard, margins[-1]), -_FAR, _FAR)

    def start(self, rng: np.random.Generator) -> np.ndarray:
        margins = rng.normal(0, 0.03, len(self._variances))
        margins[0] = np.log((self.events.sum() + 1) / self.events.size) + rng.normal(0, 0.5)
        return margins

    def __call__(self, margins: np.ndarray) -> tuple[np.ndarray, float]:
        return self.log_z(margins, self._design)[None], -(margins**2 / self._variances).sum() / 2


class CensoredLink:
    """The margins are the location's regression, the log scale and the shape, in standard units."""

    is_exact, alpha_prior = True, (1.0, 1.0)

    def __init__(self, values: np.ndarray, threshold: float, design: np.ndarray) -> None:
        self.events, self._gaps = values > threshold, np.where(np.isnan(values), np.inf, 0)
        self._values, self._design = np.nan_to_num(np.maximum(values, threshold)), design
        self._variances = np.array(
            [REGRESSION_VARIANCE] * design.shape[2] + [1, SHAPE_DEVIATION**2]
        )
        self.first_steps = np.full(len(self._variances), 0.02)

    @staticmethod
    def log_z(margins: np.ndarray, design: np.ndarray, values: np.ndarray | float) -> np.ndarray:
        location = (design.reshape(-1, design.shape[2]) @ margins[:-2]).reshape(design.shape[:2])
        gumbel = gev.to_gumbel((values - location) * np.exp(-margins[-2]), margins[-1])
        return np.clip(gumbel, -_FAR, _FAR)

    def start(self, rng: np.random.Generator) -> np.ndarray:
        """A Gumbel law that is wide enough for every value."""
        margins = np.append(rng.normal(0, 0.1, len(self._variances) - 1), 0)
        margins[-2] += np.log(max(np.abs(self._values).max() / 15, 0.7))
        return margins

    def __call__(self, margins: np.ndarray) -> tuple[np.ndarray, float]:
        log_z = self.log_z(margins, self._design, self._values)
        exact = log_z[self.events]
        jacobian = (
            -(margins[-1] * exact + margins[-2]).sum() if (abs(exact) < _FAR).all() else -np.inf
        )
        return log_z + self._gaps, jacobian - (margins**2 / self._variances).sum() / 2
