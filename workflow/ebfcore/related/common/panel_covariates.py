"""A panel's covariates: columns of the sites' file, and files shaped like daily observations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ebfcore.data.covariates import check_independent
from ebfcore.data.dataset import Dataset
from ebfcore.errors import InputError, first_fault
from ebfcore.io.covariates import site_covariates
from ebfcore.io.options import ReadOptions
from ebfcore.io.reading import read
from ebfcore.related.common.panels import Panel


class PanelCovariates:
    def __init__(
        self, by_site: Sequence[str], daily: Mapping[str, Any], options: ReadOptions
    ) -> None:
        for name in set(by_site) & set(daily):
            raise InputError(
                f"{name} is in both `covariates` and `skew_t.daily_covariates`. Rename one."
            )
        columns = {role: name for role, name in options.columns.items() if role != "value"}
        own = replace(options, columns=columns, variable=None, sheet=None, tail="upper", bbox=None)
        own = replace(own, where={}, header=())
        self._by_site, self._options = by_site, options
        self._daily = {name: read(source, None, own) for name, source in daily.items()}

    def _of_sites(self, data: Dataset, path: str | None) -> dict[str, np.ndarray]:
        values = site_covariates(data, path, self._by_site, self._options)
        return dict(zip(self._by_site, values.T, strict=True))

    def _of_days(self, name: str, data: Dataset) -> np.ndarray:
        return np.asarray(
            self._daily[name].maxima.reindex(index=data.time, columns=data.site), float
        )

    def at_sites(self, data: Dataset, path: str | None) -> Panel:
        named = self._of_sites(data, path) | {
            name: self._of_days(name, data) for name in self._daily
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
        """A daily covariate is interpolated where its file has no value for a place."""
        named, between = self._of_sites(places, path), sites.interpolated(places).covariates
        for index, name in enumerate(self._daily, len(named)):
            given = self._of_days(name, places)
            named[name] = np.where(np.isnan(given), between[..., index], given)
        return Panel.of(places, named)


def read_folds(
    data: Dataset, path: str | None, column: str, n_folds: int, options: ReadOptions
) -> np.ndarray:
    """Each site's fold, from a column of the sites' file. A site with 0 is never held out."""
    folds = site_covariates(data, path, [column], options)[:, 0]
    if (site := first_fault(~np.isin(folds, range(n_folds + 1)))) is not None:
        raise InputError(
            f"Site {data.site[site]} has {column} {folds[site]:g}, and `folds` is {n_folds}. "
            "Number the folds from 1, and set `folds` to their number."
        )
    return folds.astype(int)
