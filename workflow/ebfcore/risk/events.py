"""Simulated years of the fitted model, as each site's return period."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from ebfcore.data.dataset import Dataset
from ebfcore.errors import InputError
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.fields import slabs
from ebfcore.runtime.whole_files import writing

_ATTRIBUTES = {"long_name": "return period of the site's simulated extreme", "units": "year"}


def _simulated_years(
    fit: AdaptiveFit, n_years: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """(year, site) return periods, a slab of years at a time."""
    model = fit.fitted()
    for noise in slabs(len(fit.points), n_years, rng):
        yield -1 / np.expm1(-np.exp(-model(noise).T))


def _layout(data: Dataset, n_years: int) -> xr.Dataset:
    """The coordinates of `n_years` simulated years at the sites of `data`."""
    names = ("lon", "lat") if data.geographic else ("x", "y")
    located = {name: ("site", axis) for name, axis in zip(names, data.coordinates.T, strict=True)}
    about = {"title": "Simulated years, independent of each other", "model": "adaptive"}
    years = np.arange(1, n_years + 1)
    return xr.Dataset(coords={"year": years, "site": data.site, **located}, attrs=about)


def events_in_memory(
    data: Dataset, fit: AdaptiveFit, n_years: int, rng: np.random.Generator
) -> xr.Dataset:
    """Simulated years at the sites of `data`, as `write_events` would write them."""
    values = np.vstack(list(_simulated_years(fit, n_years, rng)))
    return _layout(data, n_years).assign(return_period=(("year", "site"), values, _ATTRIBUTES))


def write_events(
    path: str | Path, data: Dataset, fit: AdaptiveFit, n_years: int, rng: np.random.Generator
) -> None:
    """Write simulated years as NetCDF, with only one slab in memory at a time."""
    import h5netcdf

    needed = n_years * (4 * len(data.site) + 8)
    # HDF5 does not survive a full disk.
    if needed + 2**24 > (free := shutil.disk_usage(Path(path).parent).free):
        raise InputError(
            f"{n_years:,} simulated years need {needed / 1e9:,.1f} GB in {Path(path).parent}, and "
            f"{free / 1e9:,.1f} GB are free. Lower `events`, or make room."
        )
    with writing(path) as unfinished:
        _layout(data, n_years).to_netcdf(unfinished, engine="h5netcdf")
        with h5netcdf.File(unfinished, "a") as file:
            variable, done = file.create_variable("return_period", ("year", "site"), "f4"), 0
            variable.attrs.update(_ATTRIBUTES)
            for slab in _simulated_years(fit, n_years, rng):
                variable[done : done + len(slab)] = slab
                done += len(slab)
