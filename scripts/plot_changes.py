"""Map one period's trends, or its change from the first period."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore import storage
from ebfcore.dataset import Dataset
from ebfcore.plots import margins
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.style import house_style, save_figure
from ebfcore.table_files import read_table

snakemake: Any

with logged(snakemake.log[0]), house_style():
    name, files = snakemake.wildcards.period, snakemake.input
    data = storage.load(files.data[0], Dataset)
    canvas = Canvas.of_job(data, files)
    parameters, changes = (
        t[t["period"] == name] for t in map(read_table, [files.margins, files.changes])
    )
    own = changes[changes["against"] == snakemake.wildcards.against]
    if snakemake.wildcards.against == "start":
        rows = margins.trend_rows(parameters, own, data.site)
    else:
        rows = margins.change_rows(own, data.site)
    save_figure(margins.plot_changes(canvas, rows), snakemake.output, snakemake.params.simulated)
