"""Write one period's basis functions for GIS and NetCDF tools."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.flow.adapters.mapped_basis import export_basis, load_periods

snakemake: Any

with running(snakemake) as task:
    name = snakemake.wildcards.period
    period = load_periods(snakemake.input)[name]
    export_basis(period.data, period.basis, f"basis_{name}", snakemake.input, snakemake.output)
