"""Write one period's return levels for GIS and NetCDF tools."""

from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.data.dataset import Dataset
from ebfcore.io.exports import level_arrays, level_columns, write_geopackage, write_netcdf
from ebfcore.runtime import storage
from ebfcore.runtime.spreadsheets import read_table
from ebfcore.runtime.whole_files import read_json

snakemake: Any

with logged(snakemake.log[0]):
    name, files, out = snakemake.wildcards.period, snakemake.input, snakemake.output
    data, source, table = (
        storage.load(files.data, Dataset),
        read_json(files.source),
        read_table(files.levels),
    )
    levels = level_arrays(table[table["period"] == name], data)
    write_geopackage(
        out.geopackage, f"return_levels_{name}", data, level_columns(levels), source["shapes"]
    )
    write_netcdf(out.netcdf, data, levels, source["grid"])
