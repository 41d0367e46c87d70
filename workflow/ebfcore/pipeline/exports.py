"""Bases and return levels as GeoPackage and NetCDF, at every site of any tiles too."""

from pathlib import Path

import numpy as np
import xarray as xr

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis, extend_basis
from ebfcore.io import exports
from ebfcore.pipeline.checks import attribution_covariates
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.durations import duration_levels
from ebfcore.pipeline.reading import maxima, maxima_for_levels, source
from ebfcore.pipeline.steps import Run, step
from ebfcore.pipeline.storms import storm_functions
from ebfcore.pipeline.tiles import rows_at_every_site, with_tiled_sites
from ebfcore.report.attribution_findings import at_gauges, covariate_labels


def _write(
    run: Run, path: Path, sites: Dataset, arrays: xr.Dataset, columns: dict[str, np.ndarray]
) -> None:
    """Write the `arrays` as NetCDF to `path`, and the `columns` to a GeoPackage beside it."""
    exports.write_geopackage(
        path.with_suffix(".gpkg"), path.stem, sites, columns, source(run).shapes
    )
    exports.write_netcdf(path, sites, arrays, source(run).grid)


def _write_basis(run: Run, path: Path, sites: Dataset, basis: Basis) -> None:
    is_fitted = np.arange(len(sites.site)) < len(basis.values)
    basis = extend_basis(basis, sites.euclidean_points(), is_fitted)
    columns = {f"ebf_{number}": values for number, values in enumerate(basis.values.T, 1)}
    columns["independent_share"] = basis.independent_shares
    _write(run, path, sites, exports.basis_arrays(basis.values, basis.alpha), columns)


def basis_maps(run: Run, path: Path, period: str) -> None:
    _write_basis(run, path, with_tiled_sites(run, maxima(run, period)), mapped_basis(run, period))


def storm_basis_maps(run: Run, path: Path, period: str) -> None:
    _write_basis(run, path, maxima(run, period), storm_functions(run, period))


def level_maps(run: Run, path: Path, period: str) -> None:
    sites = with_tiled_sites(run, maxima_for_levels(run, period))
    main = rows_at_every_site(run, period, "return_levels")
    arrays = exports.level_arrays(main, duration_levels.of(run, period), sites)
    _write(run, path, sites, arrays, exports.level_columns(arrays))


@step
def covariate_level_arrays(run: Run, period: str) -> xr.Dataset:
    """The levels at values of the attribution's covariate, and their changes."""
    assert run.settings.attribution
    label, labels = covariate_labels(run.settings.attribution, attribution_covariates(run))
    levels, changes = (
        at_gauges(rows_at_every_site(run, period, name))
        for name in ("attribution_levels", "attribution_changes")
    )
    sites = with_tiled_sites(run, maxima_for_levels(run, period))
    arrays = exports.covariate_arrays(levels, changes, sites)
    arrays["covariate"].attrs = {"long_name": label, "units": labels.unit}
    return arrays


def covariate_level_maps(run: Run, path: Path, period: str) -> None:
    sites = with_tiled_sites(run, maxima_for_levels(run, period))
    exports.write_netcdf(path, sites, covariate_level_arrays(run, period), source(run).grid)
