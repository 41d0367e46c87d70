"""Return levels, trends and changes as tables."""

from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.flow.adapters.margins import load_margins
from ebfcore.flow.adapters.places import load_places
from ebfcore.levels.draws import GevPosterior
from ebfcore.levels.period_tables import period_tables
from ebfcore.posterior.convergence import convergence_table
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.spreadsheets import write_table
from ebfcore.runtime.tidy import FIT, stacked

snakemake: Any

with logged(snakemake.log[0]):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    periods, tables = load_margins(files, params.margins), {}
    for name, period in periods.items():
        places = load_places(period.inputs.data, snakemake)
        tables[name] = period_tables(
            period,
            next(iter(periods.values())),
            places,
            params.times,
            params.return_periods,
            params.grid,
            seeds.stream(params.seed, "places", name),
        )
        tables[name]["parameters"]["method"] = params.method
    for table in tables[name]:
        write_table(stacked({key: own[table] for key, own in tables.items()}), out[table])
    fits = storage.load_by(files.fits, GevPosterior, *FIT, "fold")
    write_table(convergence_table(fits.items()), out.convergence)
