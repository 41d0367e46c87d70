"""Write one period's basis functions for GIS and NetCDF tools."""

from typing import Any

import xarray as xr

from ebfcore.flow.jobs import logged
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.io.exports import write_geopackage, write_netcdf
from ebfcore.runtime.whole_files import read_json

snakemake: Any

with logged(snakemake.log[0]):
    name, out = snakemake.wildcards.period, snakemake.output
    period = load_periods(snakemake.input, snakemake.params.map_L)[name]
    write_geopackage(
        out.geopackage, f"basis_{name}", period.data, period.basis.values, period.shapes
    )
    grid = read_json(snakemake.input.source)["grid"]
    grid = grid and xr.DataArray.from_dict(grid)
    write_netcdf(out.netcdf, period.data, period.basis.values, period.basis.alpha, grid)
