"""Values with covariates that may differ by both time and site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from ebfcore.data.covariates import at_other_places, check_independent
from ebfcore.data.dataset import Dataset
from ebfcore.errors import InputError, first_fault
from ebfcore.io.covariates import site_covariates
from ebfcore.io.reading import read
from ebfcore.runtime.storage import axes
from ebfcore.settings.reading import ReadOptions


@dataclass(frozen=True, kw_only=True)
class Panel(Dataset):
    """A Dataset with named covariates, whose values are (time, site, covariate).

    Ungauged places are panels whose `values` are all NaN.
    """

    covariate: np.ndarray = axes("covariate")
    covariates: np.ndarray = axes("time", "site", "covariate")

    @classmethod
    def of(cls, data: Dataset, named: dict[str, np.ndarray]) -> "Panel":
        """Attach covariates to `data`. Each is a (site,) or (time, site) array, under its name."""
        columns = [np.broadcast_to(values, data.values.shape) for values in named.values()]
        covariates = np.stack(columns, axis=2) if named else np.empty((*data.values.shape, 0))
        inherited = {field.name: getattr(data, field.name) for field in fields(Dataset)}
        return cls(**inherited, covariate=np.array(list(named), dtype=str), covariates=covariates)

    def at_sites(self, chosen: np.ndarray | slice) -> "Panel":
        """The panel at only the `chosen` sites: a mask, indices or a slice."""
        return replace(super().at_sites(chosen), covariates=self.covariates[:, chosen])

    def joined(self, places: Self) -> Self:
        """These sites followed by `places`, which must have the same times and covariates."""
        return replace(
            super().joined(places), covariates=np.hstack([self.covariates, places.covariates])
        )

    def interpolated(self, places: Dataset) -> "Panel":
        """Other `places` as a panel, with covariates interpolated from these sites.

        A covariate that is a coordinate is taken from the places themselves.
        """
        found = at_other_places(self.covariates, self.covariate, self, places)
        return Panel.of(places, dict(zip(self.covariate, np.moveaxis(found, 2, 0), strict=True)))

    def design(self, places: "Panel | None" = None) -> np.ndarray:
        """The (time, site, term) design matrix of these sites, or of other `places`.

        The first term is the intercept. Covariates are standardised by their mean and standard
        deviation at these sites.
        """
        standard = (places or self).covariates - self.covariates.mean(axis=(0, 1))
        return np.ascontiguousarray(np.insert(standard / self._covariate_deviations, 0, 1, axis=2))

    @property
    def _covariate_deviations(self) -> np.ndarray:
        """Each covariate's standard deviation, or 1 if it is constant.

        A covariate may be constant once a fold is held out.
        """
        spreads = self.covariates.std(axis=(0, 1))
        return np.where(np.ptp(self.covariates, axis=(0, 1)) > 0, spreads, 1)

    def named_regression(self, standard: np.ndarray) -> dict[str, np.ndarray]:
        """Convert (..., term) coefficients of `design` to the covariates' original units.

        Returns `intercept`, and `slope_<name>` for each covariate.
        """
        slopes = standard[..., 1:] / self._covariate_deviations
        named = {f"slope_{name}": slopes[..., k] for k, name in enumerate(self.covariate)}
        return {"intercept": standard[..., 0] - slopes @ self.covariates.mean(axis=(0, 1))} | named


class PanelCovariates:
    """Reads the covariates that the user names, and attaches them to sites or to ungauged places.

    Parameters
    ----------
    by_site
        Names of covariates that are constant in time: columns of the file of sites or places.
    daily
        The file or files of each covariate that changes from day to day, by its name.
    options
        How the observations were read. Daily covariates are read likewise, but for the options that
        select the observed variable, its sign or its region.
    """

    def __init__(
        self, by_site: Sequence[str], daily: Mapping[str, Any], options: ReadOptions
    ) -> None:
        for name in set(by_site) & set(daily):
            raise InputError(
                f"{name} is in both `covariates` and `skew_t.daily_covariates`. Rename one."
            )
        columns = {role: name for role, name in options.columns.items() if role != "value"}
        daily_options = options.changed(
            columns=columns, variable=None, sheet=None, tail="upper", bbox=None, where={}, header=[]
        )
        self._by_site = by_site
        self._options = options
        self._daily = {name: read(source, None, daily_options) for name, source in daily.items()}

    def _site_columns(self, data: Dataset, path: str | None) -> dict[str, np.ndarray]:
        """The (site,) values of each time-constant covariate, from the file of sites at `path`."""
        values = site_covariates(data, path, self._by_site, self._options)
        return dict(zip(self._by_site, values.T, strict=True))

    def _daily_values(self, name: str, data: Dataset) -> np.ndarray:
        """One daily covariate's (day, site) values on the days and sites of `data`, or NaN."""
        return np.asarray(
            self._daily[name].maxima.reindex(index=data.time, columns=data.site), float
        )

    def at_sites(self, data: Dataset, path: str | None) -> Panel:
        """The observed `data` with all covariates, given the `path` of their file of sites.

        Raises InputError if a daily covariate has a gap, or if the covariates are collinear.
        """
        named = self._site_columns(data, path) | {
            name: self._daily_values(name, data) for name in self._daily
        }
        for name, reading in self._daily.items():
            if fault := first_fault(np.isnan(named[name])):
                day, site = fault
                raise InputError(
                    f"{reading.source} has no {name} for site {data.site[site]} on "
                    f"{data.dates()[day]}. A covariate is needed for every site and day: fill it "
                    "in, or leave the site out with `exclude`."
                )
        panel = Panel.of(data, named)
        rows = panel.covariates.reshape(data.values.size, len(named))
        check_independent(rows, named, "covariates", "site-days")
        return panel

    def at_places(self, places: Dataset, path: str, sites: Panel) -> Panel:
        """Ungauged `places` with all covariates, given the `path` of their file.

        Where a daily covariate's file has no value for a place, it is interpolated from `sites`.
        """
        named = self._site_columns(places, path)
        from_sites = sites.interpolated(places).covariates
        for index, name in enumerate(self._daily, len(named)):
            given = self._daily_values(name, places)
            named[name] = np.where(np.isnan(given), from_sites[..., index], given)
        return Panel.of(places, named)


def read_folds(
    data: Dataset, path: str | None, column: str, n_folds: int, options: ReadOptions
) -> np.ndarray:
    """Each site's cross-validation fold, from 1 to `n_folds`, from a `column` of the sites' file.

    A site with 0 is never held out. Any other number raises InputError.
    """
    folds = site_covariates(data, path, [column], options)[:, 0]
    if (site := first_fault(~np.isin(folds, range(n_folds + 1)))) is not None:
        raise InputError(
            f"Site {data.site[site]} has {column} {folds[site]:g}, and `folds` is {n_folds}. "
            "Number the folds from 1, and set `folds` to their number."
        )
    return folds.astype(int)
