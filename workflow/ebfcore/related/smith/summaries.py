"""The hierarchy's draws as tables, in the user's sign."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ebfcore.data import grids
from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.numerics.distributions import gev
from ebfcore.numerics.mcmc import draw_summaries
from ebfcore.numerics.mcmc.diagnostics import all_chains
from ebfcore.numerics.mcmc.fields import GaussianProcess, draw_at_places
from ebfcore.related.smith.draws import FIELDS, HierarchyPosterior
from ebfcore.runtime.parallel import slices
from ebfcore.runtime.tables import labelled, stacked

_PLACES_AT_ONCE = 1000


class Summaries:
    """Tables of one fit of the hierarchical model to `data`, in the user's units and sign.

    Estimates are posterior means, with 95% credible intervals.
    """

    def __init__(self, fit: HierarchyPosterior, data: Dataset, covariates: Covariates) -> None:
        self._fit = fit
        self._data = data
        self._covariates = covariates
        self._process = GaussianProcess(data.on_plane(), covariates.of_sites(data))

    def _signed(self, field: str, values: np.ndarray) -> np.ndarray:
        """A field's values as floats, with the user's sign if the field is the location."""
        values = values.astype(float)
        return self._data.to_user_sign(values) if field == "location" else values

    def _fields_at(
        self, places: Dataset, covariates: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Draws of the GEV parameters at ungauged `places` by kriging, as (field, draw, place)."""
        fit = self._fit
        points = self._data.on_plane(places)
        parts = (all_chains(part).swapaxes(0, 1) for part in (fit.fields, fit.deviation, fit.range))
        return np.array(
            [
                draw_at_places(self._process, known, deviation, reach, points, covariates, rng)
                for known, deviation, reach in zip(*parts, strict=True)
            ]
        )

    def _level_table(
        self, sites: np.ndarray, fields: np.ndarray, return_periods: Sequence[float]
    ) -> pd.DataFrame:
        """The table of return levels, from (3, draw, site) GEV location, log scale and shape."""
        location, log_scale, shape = fields
        parts = []
        for years in return_periods:
            draws = gev.quantile(1 - 1 / years, location, np.exp(log_scale), shape)
            parts.append(draw_summaries.site_summary(sites, self._data.to_user_sign(draws)))
            parts[-1].insert(1, "return_period", years)
        return labelled(pd.concat(parts), time=self._data.time[-1])

    def levels_at(
        self,
        places: Dataset,
        covariates: np.ndarray,
        return_periods: Sequence[float],
        rng: np.random.Generator,
    ) -> pd.DataFrame:
        """The table of return levels at ungauged `places`, given (place, covariate) values."""
        return pd.concat(
            self._level_table(
                places.site[batch],
                self._fields_at(places.at_sites(batch), covariates[batch], rng),
                return_periods,
            )
            for batch in slices(len(covariates), _PLACES_AT_ONCE)
        )

    def levels(self, return_periods: Sequence[float], rng: np.random.Generator) -> pd.DataFrame:
        """The table of return levels at the sites; by kriging, if the fit left some out."""
        data = self._data
        if len(self._process.sources) < len(data.site):
            return self.levels_at(data, self._covariates.of_sites(data), return_periods, rng)
        return self._level_table(
            data.site, all_chains(self._fit.fields).swapaxes(0, 1), return_periods
        )

    def levels_on_grid(
        self, size: int, return_periods: Sequence[float], rng: np.random.Generator
    ) -> pd.DataFrame:
        """The table of return levels by x and y, on a grid of this `size` around the sites."""
        grid = grids.grid_around(self._data, size)
        covariates = self._covariates.between_sites(self._data, grid)
        return grids.by_coordinates(self.levels_at(grid, covariates, return_periods, rng), grid)

    def margins(self) -> pd.DataFrame:
        """The table of each fitted site's GEV location, log scale and shape."""
        sites = self._fit.site
        fields = all_chains(self._fit.fields)
        parts = {
            name: draw_summaries.site_summary(sites, self._signed(name, fields[:, k]), True)
            for k, name in enumerate(FIELDS)
        }
        return stacked(parts, "parameter")

    def named_draws(self) -> dict[str, np.ndarray]:
        """The (chain, draw) values of the parameters that all sites share, by name.

        Slopes are per unit of a covariate.
        """
        fit = self._fit
        covariates = self._covariates
        named = dict(zip(fit.storm_parameter, np.moveaxis(fit.storms, 2, 0), strict=True))
        spreads = covariates.of_sites(self._data).std(axis=0)
        for k, field in enumerate(FIELDS):
            named[f"mean_{field}"] = self._signed(field, fit.fields[:, :, k].mean(axis=2))
            for index, name in enumerate(covariates.site_covariate):
                slope = fit.regression[:, :, k, 1 + index] / spreads[index]
                named[f"{field}_by_{name}"] = self._signed(field, slope)
            named[f"{field}_deviation"] = fit.deviation[:, :, k]
            named[f"{field}_range"] = fit.range[:, :, k]
        return named

    def convergence(self) -> pd.DataFrame:
        """One row of R-hat and ESS over all parameters, with the numbers of sites and pairs."""
        fit = self._fit
        found = draw_summaries.convergence(fit.fields, *self.named_draws().values())
        return pd.DataFrame([{"sites": fit.fields.shape[3], "pairs": fit.n_pairs} | found])
