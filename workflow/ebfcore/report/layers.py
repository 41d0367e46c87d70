"""The values that the report's map can show at the sites, and their colours."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import LogNorm, to_hex

from ebfcore.data.labels import Labels
from ebfcore.plots.levels import LEVEL_COLOURS, change_scale, value_norm
from ebfcore.plots.maps import BASIS_COLOURS
from ebfcore.report.level_findings import headline_period, level_changes
from ebfcore.report.sentences import Tables
from ebfcore.runtime.wording import decimals

# The page keeps each number of a site in a row with these columns, or the first few of them.
ROW = ["decimals", "mean", "lower", "upper", "predictive", "at_site"]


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
    duration
        For a level of `duration_levels`, the index of its duration.
    """

    title: str
    quantity: str
    colours: str
    ends: tuple[Any, Any]
    rows: np.ndarray | float
    column: int = 1
    suffix: str = ""
    is_log: bool = False
    duration: int | None = None


def colour_ramps(names: Iterable[str]) -> dict[str, list[str]]:
    """The colours, from low to high, of each of these matplotlib colour maps."""
    return {name: list(map(to_hex, colormaps[name](np.linspace(0, 1, 64)))) for name in names}


def rows_of(table: pd.DataFrame) -> np.ndarray:
    """A table with mean, lower and upper as an array with the columns of `ROW` that it has."""
    digits = decimals(
        table["mean"].to_numpy(), table["lower"].to_numpy(), table["upper"].to_numpy()
    )
    table = table.assign(decimals=digits)
    return np.asarray(table[[column for column in ROW if column in table]], float)


def _level_layers(levels: pd.DataFrame, labels: Labels) -> Iterator[Layer]:
    """The design level and the estimate for each return period, in the last year of `levels`."""
    time = levels["time"].max()
    levels = levels[levels["time"] == time]
    first = headline_period(levels)
    for years in sorted(levels["return_period"].unique(), key=lambda T: (first != T, T)):
        for column, name in {"predictive": "design level", "mean": "level"}.items():
            norm = value_norm(levels.loc[levels["return_period"] == years, column].to_numpy())
            yield Layer(
                title=f"{years:g}-year {name}{labels.over} in {time}",
                quantity=f"{years:g}-year level{labels.over} in {time}",
                colours=LEVEL_COLOURS,
                ends=(norm.vmin, norm.vmax),
                rows=float(years),
                column=ROW.index(column),
                suffix=labels.suffix,
                is_log=isinstance(norm, LogNorm),
            )


def _duration_layers(levels: pd.DataFrame, labels: Labels) -> Iterator[Layer]:
    """Each further duration's design level in `duration_levels`, at the quoted return period."""
    for index, ((_, name), rows) in enumerate(levels.groupby(["hours", "duration"])):
        if name != labels.duration:
            layers = _level_layers(rows[~rows["ungauged"]], replace(labels, duration=name))
            yield next(layers)._replace(duration=index)


def map_layers(
    tables: Tables, functions: Mapping[str, np.ndarray], sites: np.ndarray, labels: Labels
) -> list[Layer]:
    """A period's return levels, their changes and its basis functions, in the order of `sites`.

    `functions` has the latter's values, by their titles.
    """
    layers: list[Layer] = []
    if "return_levels" in tables:
        layers += _level_layers(tables["return_levels"], labels)
        layers += _duration_layers(tables["duration_levels"], labels)
        changes, suffix = level_changes(tables, labels)
        for (start, end), table in changes.groupby(["start", "end"], sort=False):
            title = f"Change of the 10-year level{labels.over}, {start} to {end}"
            colours, norm = change_scale(table)
            rows = rows_of(table.drop_duplicates("site").set_index("site").reindex(sites))
            layers.append(Layer(title, title, colours, (norm.vmin, norm.vmax), rows, suffix=suffix))
    for title, values in functions.items():
        rows = np.column_stack([np.full(len(values), 3), values.round(6)])
        layers.append(Layer(title, title, BASIS_COLOURS, (0, 1), rows))
    return layers
