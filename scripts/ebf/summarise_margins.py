"""Return levels, trends and changes as tables."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import logged
from ebfcore.flow.adapters.margins import load_margins
from ebfcore.flow.adapters.places import load_places
from ebfcore.levels.draws import GevPosterior
from ebfcore.levels.period_tables import period_tables
from ebfcore.posterior.convergence import convergence_table
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.parallel import threads
from ebfcore.runtime.spreadsheets import read_table, write_table
from ebfcore.runtime.tidy import FIT, stacked

snakemake: Any

with logged(snakemake.log[0]), threads(1):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    periods, tables = load_margins(files, params.margins), {}
    scores = pd.concat(map(read_table, files.scores))
    passed = scores[(scores["method"] == params.method) & (scores["score"] == "exceedance")]
    for name, period in periods.items():
        places = load_places(period.inputs.data, snakemake)
        tables[name] = period_tables(
            period,
            next(iter(periods.values())),
            places,
            params.times,
            params.return_periods,
            params.grid,
            passed[passed["period"] == name].set_index("return_period")["mean"].to_dict(),
            seeds.stream(params.seed, "places", name),
        )
        tables[name]["parameters"]["method"] = params.method
    for table in tables[name]:
        write_table(stacked({key: own[table] for key, own in tables.items()}), out[table])
    write_table(scores[scores["return_period"].isin(params.return_periods)], out.level_scores)
    fits = storage.load_by(files.fits, GevPosterior, *FIT, "fold")
    write_table(convergence_table(fits.items()), out.convergence)
