"""Values with covariates that may differ by both time and site."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from ebfcore.data.covariates import at_other_places
from ebfcore.data.dataset import Dataset
from ebfcore.runtime.storage import axes


@dataclass(frozen=True, kw_only=True)
class Panel(Dataset):
    """A Dataset with (time, site) covariates. Places without data are panels of NaN values."""

    covariate: np.ndarray = axes("covariate")
    covariates: np.ndarray = axes("time", "site", "covariate")

    @classmethod
    def of(cls, data: Dataset, named: dict[str, np.ndarray]) -> "Panel":
        """Each covariate is by site, or by time and site."""
        columns = [np.broadcast_to(own, data.values.shape) for own in named.values()]
        covariates = np.stack(columns, axis=2) if named else np.empty((*data.values.shape, 0))
        own = {field.name: getattr(data, field.name) for field in fields(Dataset)}
        return cls(**own, covariate=np.array(list(named), dtype=str), covariates=covariates)

    def at_sites(self, chosen: np.ndarray | slice) -> "Panel":
        return replace(super().at_sites(chosen), covariates=self.covariates[:, chosen])

    def joined(self, places: Self) -> Self:
        return replace(
            super().joined(places), covariates=np.hstack([self.covariates, places.covariates])
        )

    def interpolated(self, places: Dataset) -> "Panel":
        found = at_other_places(self.covariates, self.covariate, self, places)
        return Panel.of(places, dict(zip(self.covariate, np.moveaxis(found, 2, 0), strict=True)))

    def design(self, places: "Panel | None" = None) -> np.ndarray:
        """(time, site, term): one, and the covariates in these sites' standard units."""
        standard = (places or self).covariates - self.covariates.mean(axis=(0, 1))
        return np.ascontiguousarray(np.insert(standard / self._spreads, 0, 1, axis=2))

    @property
    def _spreads(self) -> np.ndarray:
        """A covariate may be constant once a fold is held out."""
        spreads = self.covariates.std(axis=(0, 1))
        return np.where(np.ptp(self.covariates, axis=(0, 1)) > 0, spreads, 1)

    def named_regression(self, standard: np.ndarray) -> dict[str, np.ndarray]:
        """(..., term) coefficients of `design`, as an intercept and slopes in the data's units."""
        slopes = standard[..., 1:] / self._spreads
        named = {f"slope_{name}": slopes[..., k] for k, name in enumerate(self.covariate)}
        return {"intercept": standard[..., 0] - slopes @ self.covariates.mean(axis=(0, 1))} | named
