"""Block maxima at a set of sites."""

from dataclasses import dataclass, replace

import numpy as np

from ebfcore import geometry
from ebfcore.storage import axes


@dataclass(frozen=True)
class Dataset:
    """One value per year and site, with NaN where it is missing.

    Attributes
    ----------
    coordinates
        (lon, lat) in degrees if `geographic`, otherwise (x, y) in the units of `crs`.
    great_circle
        Whether distances are km on the sphere, or plain distances between coordinates.
    """

    values: np.ndarray = axes("time", "site")
    time: np.ndarray = axes("time")
    site: np.ndarray = axes("site")
    coordinates: np.ndarray = axes("site", "axis")
    geographic: bool = False
    great_circle: bool = False
    crs: str | None = None

    def distances(self) -> np.ndarray:
        return geometry.distances(self.coordinates, self.coordinates, self.great_circle)

    def between(self, years: tuple[int, int] | None) -> "Dataset":
        """The years from the first to the last of `years`, both included; None keeps all."""
        if years is None:
            return self
        return self.in_years((self.time >= years[0]) & (self.time <= years[1]))

    def in_years(self, chosen: np.ndarray) -> "Dataset":
        return replace(self, values=self.values[chosen], time=self.time[chosen])

    def at_sites(self, chosen: np.ndarray) -> "Dataset":
        return replace(
            self,
            values=self.values[:, chosen],
            site=self.site[chosen],
            coordinates=self.coordinates[chosen],
        )
