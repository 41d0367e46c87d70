"""Look for mistakes in each period's records, and draw the records that have one."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.flow.adapters.level_fits import load_level_fits
from ebfcore.flow.adapters.margins import load_inputs
from ebfcore.flow.adapters.source import load_source
from ebfcore.plots.screening import plot_suspect_records
from ebfcore.plots.style import house_style, save_figure
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads
from ebfcore.runtime.spreadsheets import write_table
from ebfcore.runtime.tidy import stacked
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.screen import screening_table
from ebfcore.stages.screening import screen_fit, screen_records

snakemake: Any

with running(snakemake) as task, threads(1), house_style():
    files = snakemake.input
    fits, source = load_level_fits(files, task), load_source(files)
    whole, durations = (
        storage.load(files.dataset, Dataset),
        storage.load(files.durations, Durations),
    )
    periods = {}
    for name, inputs in load_inputs(files, task, "period").items():
        comparison = Comparison(inputs.data, inputs.located(inputs.data).covariates)
        records = durations.datasets(whole, task.settings.periods[name])
        findings = screen_records(comparison, source.marks, durations, records)
        periods[name] = comparison, screen_fit(task, findings, fits.get(name), name)
    tables = {name: screening_table(findings) for name, (_, findings) in periods.items()}
    write_table(stacked(tables), snakemake.output.table)
    figure = plot_suspect_records(periods, source.labels)
    save_figure(figure, snakemake.output.figure, task.settings.simulated)
