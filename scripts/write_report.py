"""Write an analysis's self-contained report."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore.plots.canvas import Canvas
from ebfcore.report.explorer import explorer_data
from ebfcore.report.findings import findings, fit_warnings
from ebfcore.report.page import write_page
from ebfcore.results import PeriodResults, read_json
from ebfcore.table_files import read_table

snakemake: Any

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    names = ("recommendation", "scores", "score_differences", "convergence")
    tables = {name: read_table(files[name]) for name in names}
    periods = []
    for index, (name, assessment) in enumerate(read_json(files.assessments).items()):
        period = PeriodResults.load(files, name, params.map_L)
        rows = {key: table[table["period"] == name] for key, table in tables.items()}
        canvas = Canvas(period.data, period.shapes, *files.outlines)
        periods.append(
            assessment
            | {
                "name": name,
                "title": f"{name}: {period.data.time[0]} to {period.data.time[-1]}",
                "warnings": [*fit_warnings(period.basis, rows), *assessment["warnings"]],
                "findings": findings(period.data, period.basis, rows),
                "explorer": explorer_data(canvas, period.data, period.basis),
                "basis_figure": files.basis_figures[index],
                "recovery_figure": files.recovery_figures[index] if params.simulated else None,
            }
        )
    notes = read_json(files.source)["notes"]
    if params.detrend:
        notes.append("Each site's linear trend was removed before its values were ranked.")
    write_page(
        snakemake.output.report,
        name=snakemake.wildcards.analysis,
        simulated=params.simulated,
        note=params.note,
        notes=notes,
        periods=periods,
        fit_error_figure=files.fit_error_figure,
        scores_figure=files.scores_figure[0] if files.scores_figure else None,
    )
