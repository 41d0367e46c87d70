"""Return levels, trends and changes as tables."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore import seeds, storage
from ebfcore.io.options import ReadOptions
from ebfcore.io.regions import read_places
from ebfcore.posterior.gev.draws import GevPosterior
from ebfcore.posterior.gev.period_tables import period_tables
from ebfcore.posterior.gev.results import PeriodMargins
from ebfcore.table_files import write_table
from ebfcore.tables import FIT, convergence_table, stacked

snakemake: Any

with logged(snakemake.log[0]):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    periods, tables = PeriodMargins.load_all(files, params.margins), {}
    for name, period in periods.items():
        data, options = period.inputs.data, ReadOptions.among(params.reading)
        places = read_places(data, files.places[0], options) if files.places else None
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
