"""The quantities that the report's map can show, and the form in which the page has numbers."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm

from ebfcore.data.source import Labels
from ebfcore.levels import at_site
from ebfcore.plots.levels import LEVEL_COLOURS, change_scale, value_norm
from ebfcore.plots.maps import BASIS_COLOURS
from ebfcore.report.attribution_findings import Climates, at_gauges
from ebfcore.report.level_findings import headline_period, level_changes
from ebfcore.report.sentences import Tables
from ebfcore.runtime.wording import decimals

# The page keeps each number of a site in a row with these columns, or the first few of them.
ROW = ["decimals", "mean", "lower", "upper", "predictive", *at_site.COLUMNS]


class Layer(NamedTuple):
    """One quantity that the map can show.

    Attributes
    ----------
    title, quantity
        Its name in the menu and the legend, and in the readout.
    colours, ends, is_log
        A matplotlib colour map's name, the values at its two ends, and whether the scale is log.
    rows
        A `ROW` for each site; or, for a level, the return period whose rows the page already has.
    column
        The position in those rows of the value that is coloured.
    suffix
        What follows a number.
    within
        For a level by "duration" or by "climate", that word and the index among those.
    told
        For a quantity of the attribution's event, its name. The page has that in words.
    """

    title: str
    quantity: str
    colours: str
    ends: tuple[Any, Any]
    rows: list[Any] | float
    column: int = 1
    suffix: str = ""
    is_log: bool = False
    within: tuple[str, int] | None = None
    told: str = ""


def rows_of(table: pd.DataFrame) -> np.ndarray:
    """A table with mean, lower and upper as an array with the columns of `ROW` that it has."""
    digits = decimals(
        table["mean"].to_numpy(), table["lower"].to_numpy(), table["upper"].to_numpy()
    )
    table = table.assign(decimals=digits)
    return np.asarray(table[[column for column in ROW if column in table]], float)


def listed(values: np.ndarray) -> list[Any]:
    """An array as nested lists for JSON, with None for a gap, and the 8 digits of the CSV files."""
    short = [float(f"{x:.8g}") if math.isfinite(x) else None for x in values.ravel().tolist()]
    short = [int(x) if x is not None and x.is_integer() else x for x in short]
    return list(np.array(short, dtype=object).reshape(values.shape).tolist())


def _level_layers(levels: pd.DataFrame, labels: Labels, when: str) -> Iterator[Layer]:
    """The design level and the estimate for each return period, the quoted one first."""
    first = headline_period(levels)
    for years in sorted(levels["return_period"].unique(), key=lambda T: (first != T, T)):
        for column, name in {"predictive": "design level", "mean": "level"}.items():
            norm = value_norm(levels.loc[levels["return_period"] == years, column].to_numpy())
            yield Layer(
                title=f"{years:g}-year {name}{labels.over} {when}",
                quantity=f"{years:g}-year level{labels.over} {when}",
                colours=LEVEL_COLOURS,
                ends=(norm.vmin, norm.vmax),
                rows=float(years),
                column=ROW.index(column),
                suffix=labels.suffix,
                is_log=isinstance(norm, LogNorm),
            )


def _by_year(tables: Tables, sites: np.ndarray, labels: Labels) -> Iterator[Layer]:
    """The last year's levels, each further duration's quoted one, and their changes."""
    year = tables["return_levels"]["time"].max()
    yield from _level_layers(tables["return_levels"].query("time == @year"), labels, f"in {year}")
    by_duration = at_gauges(tables["duration_levels"]).query("time == @year")
    for index, ((_, name), rows) in enumerate(by_duration.groupby(["hours", "duration"])):
        if name != labels.duration:
            layers = _level_layers(rows, replace(labels, duration=name), f"in {year}")
            yield next(layers)._replace(within=("duration", index))
    changes, suffix = level_changes(tables, labels)
    for (start, end), table in changes.groupby(["start", "end"], sort=False):
        title = f"Change of the 10-year level{labels.over}, {start} to {end}"
        colours, norm = change_scale(table)
        rows = rows_of(table.drop_duplicates("site").set_index("site").reindex(sites))
        yield Layer(title, title, colours, (norm.vmin, norm.vmax), listed(rows), suffix=suffix)


def _by_climate(
    tables: Tables, sites: np.ndarray, labels: Labels, climates: Climates
) -> Iterator[Layer]:
    """The quoted design level in each climate, on one scale, and any event's rarity and ratio."""
    levels = at_gauges(tables["attribution_levels"])
    common = next(_level_layers(levels, labels, ""))
    for index, (value, rows) in enumerate(levels.groupby("covariate")):
        layer = next(_level_layers(rows, labels, climates.at(value)))
        yield layer._replace(within=("climate", index), ends=common.ends, is_log=common.is_log)
    if climates.event is not None:
        estimates = tables["attribution"].set_index(["quantity", "site"])["estimate"].astype(float)
        scales = {"return_period": ("YlOrRd", 1), "probability_ratio": ("RdBu_r", 0.01)}
        for name, (colours, least) in scales.items():
            title = f"{name.replace('_', ' ').capitalize()} of the value of {climates.event}"
            values = estimates[name].reindex(sites).clip(1e-6, 1e6).to_numpy()
            rows = listed(np.column_stack([0 * values, values]))
            yield Layer(title, title, colours, (least, 100), rows, is_log=True, told=name)


def map_layers(
    tables: Tables,
    functions: Mapping[str, np.ndarray],
    sites: np.ndarray,
    labels: Labels,
    climates: Climates | None,
) -> Iterator[Layer]:
    """A period's levels and its basis functions, whose values `functions` has by their titles.

    Rows are in the order of the gauges' ids `sites`.
    """
    if "return_levels" in tables:
        yield from _by_year(tables, sites, labels)
    if climates:
        yield from _by_climate(tables, sites, labels, climates)
    for title, values in functions.items():
        rows = np.column_stack([np.full(len(values), 3), values.round(4)])
        yield Layer(title, title, BASIS_COLOURS, (0, 1), listed(rows))
