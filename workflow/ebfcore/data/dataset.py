"""Block maxima, or daily values, at a set of sites."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from ebfcore.data.source import Labels
from ebfcore.numerics import geometry
from ebfcore.runtime.storage import axes, optional
from ebfcore.runtime.wording import rounded

Signed = TypeVar("Signed", float, np.ndarray)
# A site's first or last few values are isolated beyond a gap of so many usual steps.
_MOST_ISOLATED = 3
_LONG_GAP = 10
_LEAST_RUNNING, _SHARE_RUNNING = 3, 0.1


def as_dates(days: np.ndarray, calendar: str) -> list[str]:
    """Format days since 1970 in a CF calendar as YYYY-MM-DD."""
    import cftime

    return [
        day.strftime("%Y-%m-%d") for day in cftime.num2date(days, "days since 1970-01-01", calendar)
    ]


@dataclass(frozen=True)
class Dataset:
    """One value per year and site, with NaN where it is missing.

    Attributes
    ----------
    values
        (time, site). Minima are negated, so that the extremes are always the high values.
    time, site
        The years, and the site ids.
    coordinates
        (lon, lat) in degrees if `geographic`, otherwise (x, y) in the units of `crs`.
    great_circle
        Whether distances are km on the sphere, or plain distances between coordinates.
    sign
        -1 if `values` are minus the user's minima, otherwise 1.
    source
        What messages call the data.
    calendar
        Only for daily values with dates: `time` then counts days from 1970 in this calendar.
    unit
        That of the values, as the user or the file spells it; empty if it is not known.
    member
        For an ensemble, each row's member, and else empty. A year then has a row for each member.
    """

    values: np.ndarray = axes("time", "site")
    time: np.ndarray = axes("time")
    site: np.ndarray = axes("site")
    coordinates: np.ndarray = axes("site", "axis")
    geographic: bool = False
    great_circle: bool = False
    crs: str | None = None
    sign: int = 1
    source: str = "The data"
    calendar: str | None = None
    unit: str = ""
    member: np.ndarray = optional("time", kind=str)

    @property
    def member_index(self) -> np.ndarray:
        """Each row's index into the sorted members; all zero without an ensemble."""
        if not len(self.member):
            return np.zeros(len(self.time), int)
        return np.unique(self.member, return_inverse=True)[1]

    @property
    def year_index(self) -> np.ndarray:
        """Each row's number from 0 among the years, counted on from member to member.

        Rows with the same number, such as a year that a resample repeats, are not independent.
        """
        return np.unique([self.member_index, self.time], axis=1, return_inverse=True)[1].ravel()

    @property
    def rows_per_year(self) -> float:
        """The mean number of rows with the same `year_index`."""
        return len(self.time) / (1 + int(self.year_index.max()))

    def by_member(self) -> dict[str, "Dataset"]:
        """Each member of an ensemble as a record of its own, by name; empty without an ensemble."""
        return {
            name: replace(self.at_rows(self.member == name), member=self.member[:0])
            for name in np.unique(self.member).tolist()
        }

    def find_rows(self, years: np.ndarray, members: np.ndarray) -> np.ndarray:
        """The index of the row of each of these years and, in an ensemble, members; or else -1."""
        none = itertools.repeat("")
        rows = zip(self.time.tolist(), self.member.tolist() or none, strict=False)
        index = {key: row for row, key in enumerate(rows)}
        wanted = zip(years.tolist(), members.tolist() or none, strict=False)
        return np.array([index.get(key, -1) for key in wanted], int)

    def member_column(self, rows: np.ndarray | slice = slice(None)) -> dict[str, np.ndarray]:
        """The column `member` for a table of these rows, by its name; none without an ensemble."""
        return {"member": self.member[rows]} if len(self.member) else {}

    @property
    def distance_unit(self) -> str:
        """The unit of `distances`: km, m, degrees, or "coordinate units" for any other."""
        if self.geographic:
            return "km" if self.great_circle else "degrees"
        if self.crs is None:
            return "coordinate units"
        import pyproj

        name = pyproj.CRS(self.crs).axis_info[0].unit_name
        return {"metre": "m", "kilometre": "km"}.get(name, "coordinate units")

    @property
    def shown_distance(self) -> tuple[float, str]:
        """The factor and the unit by which to show `distances`: km, where the CRS is known."""
        if self.geographic or self.crs is None:
            return 1.0, self.distance_unit
        import pyproj

        return pyproj.CRS(self.crs).axis_info[0].unit_conversion_factor / 1000, "km"

    def distance_in_words(self, distance: float) -> str:
        """One of `distances` as rounded text with its unit, such as "12.3 km"."""
        factor, unit = self.shown_distance
        return f"{rounded(distance * factor)} {unit}"

    def in_words(self, value: float, digits: int = 4) -> str:
        """A value as rounded text with any unit, such as "41.5 mm"."""
        return rounded(value, digits) + Labels(self.unit).suffix

    @property
    def has_values(self) -> np.ndarray:
        """For each site, whether it has any value. Ungauged and held-out sites have none."""
        return np.asarray(np.isfinite(self.values).any(axis=0))

    @property
    def is_upper(self) -> bool:
        """Whether the user's extremes are maxima, and not minima."""
        return self.sign > 0

    def to_user_sign(self, values: Signed) -> Signed:
        """Turn values, levels or locations to the user's sign: undo the negation of minima."""
        return self.sign * values

    # Turning a sign is its own inverse.
    from_user_sign = to_user_sign

    def distances(self, sites: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The matrix of distances from each of `sites` (default: all) to every site."""
        return geometry.distances(self.coordinates[sites], self.coordinates, self.great_circle)

    def euclidean_points(self) -> np.ndarray:
        """(site, axis) coordinates whose Euclidean distances approximate `distances`, in its unit.

        For great-circle distances they are points in three dimensions, in km.
        """
        if self.great_circle:
            return geometry.EARTH_RADIUS_KM * geometry.on_unit_sphere(self.coordinates)
        return self.coordinates

    def on_plane(self, places: "Dataset | None" = None) -> np.ndarray:
        """The (x, y) of the sites, or of other `places` among them, in the unit of `distances`.

        For great-circle distances, this is an azimuthal equidistant projection around the sites.
        """
        coordinates = (places or self).coordinates
        if self.great_circle:
            return geometry.on_tangent_plane(coordinates, self.coordinates)
        return coordinates

    def detrended(self) -> "Dataset":
        """The data less each site's least-squares line about its mean, for quick checks."""
        years = self.time[:, None] - np.nanmean(self.time[:, None] + 0 * self.values, axis=0)
        slopes = np.nansum(years * self.values, axis=0) / np.nansum(years**2 + 0 * self.values, 0)
        return replace(self, values=self.values - years * slopes)

    def between(self, years: Sequence[int] | None) -> "Dataset":
        """The data from the first to the last of `years`, both included; None keeps all."""
        if years is None:
            return self
        row_years = (
            np.array([int(date[:-6]) for date in self.dates()]) if self.calendar else self.time
        )
        return self.at_rows((row_years >= years[0]) & (row_years <= years[1]))

    def isolated(self) -> np.ndarray:
        """A (time, site) mask of values long before or after the rest of their site's record.

        They are its first or last three at most, beyond a gap of ten usual steps or more, as
        historic floods and mistyped years are. An ensemble has none.
        """
        mask = np.zeros(self.values.shape, bool)
        if len(self.member):
            return mask
        sites, rows = np.nonzero(np.isfinite(self.values).T)
        n_before = np.arange(len(sites)) - np.searchsorted(sites, sites)
        n_after = np.bincount(sites)[sites] - 1 - n_before
        gaps = np.diff(self.time[rows], append=0) * (n_after > 0)
        for at in np.flatnonzero(gaps >= _LONG_GAP * max(np.median(gaps), 1)):
            if min(n_before[at] + 1, n_after[at]) <= _MOST_ISOLATED:
                is_early = n_before[at] < n_after[at]
                mask[slice(rows[at] + 1) if is_early else slice(rows[at] + 1, None), sites[at]] = 1
        return mask & np.isfinite(self.values)

    def spans(self) -> np.ndarray:
        """The (2, site) first and last year of each record, without its `isolated` values."""
        years = np.where(np.isfinite(self.values) & ~self.isolated(), self.time[:, None], np.nan)
        return np.array([np.fmin.reduce(years), np.fmax.reduce(years)])

    def first_and_last_year(self) -> list[int]:
        """The first and last year in which the network runs, and not only a few of its gauges.

        That takes a tenth of the sites of its fullest year, and three of them, or else half.
        """
        counts = np.isfinite(self.values).sum(axis=1)
        least = min(max(_LEAST_RUNNING, _SHARE_RUNNING * counts.max()), counts.max() / 2)
        return [int(end(self.time[counts >= least])) for end in (np.min, np.max)]

    def dates(self) -> list[str]:
        """Each time as text: a date if there is a calendar, and else a number."""
        return as_dates(self.time, self.calendar) if self.calendar else list(map(str, self.time))

    def at_rows(self, chosen: np.ndarray) -> Self:
        """The data at the rows `chosen`, which are indices or a mask, and not year numbers."""
        member = self.member[chosen] if len(self.member) else self.member
        return replace(self, values=self.values[chosen], time=self.time[chosen], member=member)

    def empty_places(self, site: np.ndarray, coordinates: np.ndarray) -> "Dataset":
        """Ungauged places with the ids `site`, with the same years and CRS and no values."""
        values = np.full((len(self.time), len(site)), np.nan)
        return replace(self, values=values, site=site, coordinates=coordinates)

    def joined(self, places: Self) -> Self:
        """A dataset of these sites followed by those of `places`, which has the same years."""
        return replace(
            self,
            values=np.hstack([self.values, places.values]),
            site=np.concatenate([self.site, places.site]),
            coordinates=np.vstack([self.coordinates, places.coordinates]),
        )

    def pooled_with(self, others: Iterable["Dataset"]) -> "Dataset":
        """These sites, with the years of other periods added in order of time.

        Sites are matched by id. Rank each period first, or a shift of climate looks like
        dependence.
        """
        values = [self.values]
        time = [self.time]
        member = [self.member]
        for other in others:
            _, columns, other_columns = np.intersect1d(self.site, other.site, return_indices=True)
            values.append(np.full((len(other.time), len(self.site)), np.nan))
            values[-1][:, columns] = other.values[:, other_columns]
            time.append(other.time)
            member.append(other.member)
        # A site that this period holds out whole stays out.
        pooled = replace(
            self,
            values=np.where(self.has_values, np.vstack(values), np.nan),
            time=np.concatenate(time),
            member=np.concatenate(member),
        )
        return pooled.at_rows(np.argsort(pooled.time, kind="stable"))

    def spaced_sample(self, most: int) -> np.ndarray:
        """Indices of at most `most` sites, evenly spaced through their list."""
        return np.arange(0, len(self.site), 1 + len(self.site) // most)

    def at_sites(self, chosen: np.ndarray | slice) -> Self:
        """The data at the columns `chosen`, which are indices, a mask or a slice, and not ids."""
        return replace(
            self,
            values=self.values[:, chosen],
            site=self.site[chosen],
            coordinates=self.coordinates[chosen],
        )
