"""Writes the tables of docs/validation.md, from the benchmarks' CSV files.

usage: validation.py CSV... COPY

Each table stands after a comment with its benchmark's name. Those without a file stay as they are.
"""

import re
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from tests.benchmarks.networks import NETWORKS
from tests.helpers import ROOT

PAGE = ROOT / "docs/validation.md"


class Layout(NamedTuple):
    """The rows that meet a `query`, under the labels `rows`, with some `values` or else all.

    With `across`, there is a column for each value of that one, whose cells have all the `values`.
    """

    query: str = ""
    rows: str = ""
    values: str = ""
    across: str = ""


LAYOUTS = {
    "pairs_held_out": Layout(
        "method in ['published', 'regularised']",
        "network",
        "all_over_curve near_over_curve false_ties_percent",
        "method",
    ),
    "risk_held_out": Layout("", "network", "typical worst typical_by_half", "model"),
    "risk_coverage": Layout("", "truth k true", "probability coverage", "model"),
    "shared_trend": Layout("warming > 0 and k == 15", "ranks warming", "true probability covers"),
    "storms_held_out": Layout("model != 'averaged'", "network", "near whole loss", "model"),
    "years_held_out": Layout("", "network", "typical worst typical_by_half", "model"),
    "joint_places_held_out": Layout(
        "counted == 'storms' or network == 'all'", "counted network", "kept hidden", "model"
    ),
    "areas_held_out": Layout("gauges != 10", "network gauges", "ratio exceeded", "method"),
    "event_speed": Layout("", "", "seconds_to_end cpu_seconds peak_memory_mb storms_gb"),
    "storm_coverage": Layout("", "truth", "true rate averaged coverage"),
    "levels_held_out": Layout(
        "threshold == 0 and return_period == 100 and score != 'quantile'",
        "network",
        "mean",
        "method",
    ),
    "levels_ahead": Layout(
        "method in ['design', 'regional']", "network", "ratio exceeded", "method"
    ),
    "own_evidence": Layout(
        "not truth.str.startswith('ratio 1')", "truth", "ratio design_over_truth coverage", "stage"
    ),
    "pooled_coverage": Layout(
        "",
        "dependence shape margins",
        "coverage_middle coverage_last change intensity_change",
    ),
    "places_held_out": Layout(
        "covariates != 'log_area'",
        "network covariates",
        "ratio100 factorial_error exceeded predictive_exceeded coverage worst_third moved"
        " index_flood_moved",
    ),
    "bad_gauge_dependence": Layout(
        "fault in ['another_seed', 'copy', 'dam', 'shift', 'slip_10', 'unit_35']",
        "fault",
        "alpha_max coefficients_max risk_max",
    ),
    "bad_gauge": Layout(
        f"part not in {list(NETWORKS)} and (kind == 'amounts' or part == 'all')",
        "kind part",
        "pooled_worst pooled_over_0.1 regional_over_0.1 found called_mistake",
    ),
    "level_coverage": Layout("year == 'last'", "alpha", "coverage bias", "method"),
    "tile_accuracy": Layout("grid == 'mean'", "fit", "error coverage step_within step_at_borders"),
    "landmarks": Layout("", "design years", "ratio", "alpha"),
    "change_claims": Layout(
        "alpha_before == alpha_after",
        "years_before years_after gaps_after alpha_before",
        "alpha_change mean_coefficient_change",
    ),
    "reading": Layout("input.str.contains('date and value|100,000')"),
    "skew_t_coverage": Layout("", "parameter", "coverage"),
    "peakfq": Layout("column in ['mean', 'predictive', 'at_site_lp3']"),
    "default_runs": Layout("", "data", "cpu_seconds largest_job_mb"),
    "alpha_coverage": Layout("", "alpha", "coverage", "years"),
    "ensemble_coverage": Layout("not measure.str.endswith('2005')", "measure", "mean"),
    "durations_held_out": Layout("T == 100", "network", "ratio exceeded", "method"),
}


def short(value):
    """A cell's text. A number has three significant digits, unless it is a count."""
    if not isinstance(value, float):
        return str(value)
    if pd.isna(value):
        return ""
    return f"{value:,.0f}" if value == 0 or abs(value) >= 100 else f"{value:#.3g}"


def laid_out(table, layout):
    table = (table.query(layout.query) if layout.query else table).map(short)
    rows, values = layout.rows.split(), layout.values.split()
    if not layout.across:
        return table[rows + values] if values else table
    cells = table[values].apply(lambda row: " / ".join(filter(None, row)), axis=1)
    cells = cells.groupby([table[key] for key in (*rows, layout.across)], sort=False).agg(
        " / ".join
    )
    return cells.unstack(sort=False).fillna("").reset_index()


def as_markdown(table):
    head = [str(name).replace("_", " ") for name in table.columns]
    lines = [f"| {' | '.join(row)} |" for row in [head, *table.to_numpy().tolist()]]
    return "\n".join([lines[0], "|" + "---|" * len(head), *lines[1:]]) + "\n"


def with_table(page, name, table):
    text = as_markdown(laid_out(table, LAYOUTS.get(name, Layout())))
    return re.sub(rf"(<!-- {name} -->\n\n)(?:\|.*\n)*", lambda found: found[1] + text, page)


if __name__ == "__main__":
    page = PAGE.read_text("utf-8")
    for path in map(Path, sys.argv[1:-1]):
        page = with_table(page, path.stem, pd.read_csv(path))
    for path in (PAGE, Path(sys.argv[-1])):
        path.write_text(page, "utf-8")
