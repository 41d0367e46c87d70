"""Map one period's empirical basis functions."""

from typing import Any

from ebfcore import storage
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.jobs import logged
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.maps import plot_basis
from ebfcore.plots.style import save_figure, use_house_style
from ebfcore.table_files import read_table

snakemake: Any

with logged(snakemake.log[0]):
    use_house_style()
    recommended = read_table(snakemake.input.recommendation).set_index("period")["L"]
    size = snakemake.params.map_L or recommended[snakemake.wildcards.period]
    basis = storage.load(storage.paths_by(snakemake.input.bases, "L")[size,], Basis)
    figure = plot_basis(Canvas(storage.load(snakemake.input.data[0], Dataset)), basis)
    save_figure(figure, snakemake.output, snakemake.params.simulated)
