"""Write one period's basis functions for GIS and NetCDF tools."""

from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.io.exports import basis_arrays, write_geopackage, write_netcdf
from ebfcore.runtime.whole_files import read_json

snakemake: Any

with logged(snakemake.log[0]):
    name, out = snakemake.wildcards.period, snakemake.output
    period = load_periods(snakemake.input, snakemake.params.map_L)[name]
    data, basis = period.data, period.basis
    columns = {f"ebf_{number}": values for number, values in enumerate(basis.values.T, 1)}
    write_geopackage(out.geopackage, f"basis_{name}", data, columns, period.shapes)
    grid = read_json(snakemake.input.source)["grid"]
    write_netcdf(out.netcdf, data, basis_arrays(basis.values, basis.alpha), grid)
