"""Gather the estimates of every stage in one table."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore import storage, tables
from ebfcore.dependence.basis import Basis
from ebfcore.table_files import read_table, write_table

snakemake: Any

with logged(snakemake.log[0]):
    files = snakemake.input
    table = tables.parameters_table(
        read_table(files.intervals),
        dict(storage.attributes(path, "period", "bandwidth") for path in files.coefficients),
        storage.load_by(files.bases, Basis, *tables.FIT),
        map(read_table, files.margins),
    )
    write_table(table, snakemake.output.parameters)
