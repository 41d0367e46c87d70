"""Write one period's basis functions for GIS and NetCDF tools."""

from typing import Any

import xarray as xr

from ebfcore.jobs import logged
from ebfcore.io.exports import write_geopackage, write_netcdf
from ebfcore.results import PeriodResults
from ebfcore.whole_files import read_json

snakemake: Any

with logged(snakemake.log[0]):
    name, out = snakemake.wildcards.period, snakemake.output
    period = PeriodResults.load_all(snakemake.input, snakemake.params.map_L)[name]
    write_geopackage(out.geopackage, f"basis_{name}", period.data, period.basis, period.shapes)
    grid = read_json(snakemake.input.source)["grid"]
    write_netcdf(out.netcdf, period.data, period.basis, grid and xr.DataArray.from_dict(grid))
