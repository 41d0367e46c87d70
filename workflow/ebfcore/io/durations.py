"""Maxima by duration: whether they are depths or means, which are kept, and which is the main one.

A table of them has rows by hours and year, and a column for each site.
"""

import itertools
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ebfcore.data.durations import Durations
from ebfcore.errors import InputError
from ebfcore.io import units
from ebfcore.io.nature import Nature, nature_of, unknown_nature
from ebfcore.io.quantities import Quantity
from ebfcore.settings.durations import hours_in, spelled
from ebfcore.settings.reading import ReadOptions

# The main duration has at least this share of the values of the fullest.
_FULL_ENOUGH = 0.8
_FIXED_WINDOWS = (
    "Maxima of fixed clock windows, such as a gauge's days, lie below those of sliding ones: "
    "for rain by about a tenth, if the window is one step."
)


def _growth(tables: Mapping[float, pd.DataFrame]) -> int:
    """1 if most sites' (year, site) values grow with the duration, -1 if they fall, and else 0."""
    ordered = [
        tables[hours].median() for hours in sorted(tables) if tables[hours].notna().any(axis=None)
    ]
    return int(
        np.sign(sum(np.sign(long - short).sum() for short, long in itertools.pairwise(ordered)))
    )


def _nature_of_maxima(quantity: Quantity, growth: int, options: ReadOptions) -> Nature:
    """What maxima by duration are, given their `_growth`. Raises InputError if it is not known."""
    nature = nature_of(quantity, options)
    unit = nature.unit if nature else options.units or quantity.unit
    is_intensity = "intens" in quantity.name.casefold() or re.search(
        r"(?i)\b(h|hr|hour|min)|ha\b", unit
    )
    if growth > 0 and options.duration_statistic == "sum" and units.in_metres(options.units or ""):
        return Nature("amount", str(options.units))
    if nature and not nature.is_sure and nature.kind == "rate":
        # Flows too are given in mm a day, and their means are right whatever they are.
        return nature if is_intensity else Nature("state", unit)
    if nature is None or not nature.is_sure:
        if growth and options.tail == "lower":
            raise unknown_nature(quantity)
        # The greatest mean cannot grow with its window, nor the greatest sum fall.
        guessed = nature.kind if nature else "state"
        kind = "amount" if growth > 0 or is_intensity else "state" if growth < 0 else guessed
        nature = Nature(kind, unit)
    if nature.kind == "amount" and growth < 0:
        raise InputError(
            f"{quantity.source}: the values fall as the duration grows, so they are no depths. If "
            "they are intensities, set their `units`, such as mm/h or mm/min; if they are means, "
            "set `duration_statistic: mean`."
        )
    if nature.kind != "amount" and growth > 0 and options.tail == "upper":
        raise InputError(
            f"{quantity.source}: the values grow with the duration, so they are no means or "
            "intensities. If they are totals, set `duration_statistic: sum`, and `units: mm`."
        )
    return nature if growth or not is_intensity or nature.kind == "rate" else Nature("state", unit)


def joined_durations(
    tables: Mapping[float, pd.DataFrame], options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """One table from each duration's (year, site) maxima, by hours. Intensities become depths."""
    # Durations in different units show no growth that could be read.
    growth = _growth(tables) * (len({table.attrs["unit"] for table in tables.values()}) == 1)
    common, parts = "", {}
    for hours, table in sorted(tables.items()):
        nature = _nature_of_maxima(table.attrs["quantity"], growth, options)
        unit = nature.unit
        if nature.kind == "rate":
            per_hour, unit = nature.per_hour(hours)
            table = table * per_hour * hours
            notes.append("The values are intensities, and were turned into depths.")
        common = common or unit
        if (conversion := units.conversion(unit or common, common)) is None:
            raise InputError(f"The durations have the units {common} and {unit}. Convert one.")
        parts[hours] = table * conversion[0] + conversion[1]
    joined = pd.concat(parts)
    joined.attrs = table.attrs | {
        "unit": common,
        "are_depths": nature.kind != "state",
        "step": np.inf,
    }
    return joined


def by_duration(table: pd.DataFrame, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """What a reader gave, with rows by hours and year if it has durations, or the settings do."""
    if table.index.nlevels > 1 or table.empty or not options.named_durations:
        return table
    if len(hours := set(map(hours_in, options.named_durations))) > 1:
        raise InputError(
            "`durations` needs daily or finer series, or maxima with a column duration that has "
            "cells such as 15min, 1h or 3d. These values have neither."
        )
    return joined_durations({hours.pop(): table}, options, notes)


def _kept_hours(available: np.ndarray, options: ReadOptions) -> np.ndarray:
    """The `available` hours that the settings name, or that lie on either side of a named one."""
    kept = set() if options.durations else set(available)
    for name in options.named_durations:
        hours = hours_in(name)
        below, above = available[available <= hours + 1e-9], available[available >= hours - 1e-9]
        is_found = (
            len(below) and len(above) and (name != options.main_duration or below[-1] == above[0])
        )
        if not is_found:
            raise InputError(
                f"The data have the durations {', '.join(map(spelled, available))}, and not "
                f"{name}. `durations` may lie between those, and `main_duration` must be one of "
                "them."
            )
        kept |= {below[-1], above[0]}
    return np.array(sorted(kept))


def split_durations(
    table: pd.DataFrame, options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, Durations]:
    """The main duration's (year, site) maxima, and those of all, times any `duration_factors`."""
    if table.index.nlevels == 1:
        if options.duration_factors:
            raise InputError("`duration_factors` needs `durations`, such as [1d] for daily maxima.")
        return table, Durations.none()
    hours = _kept_hours(np.unique(table.index.get_level_values(0)), options)
    years = np.unique(table.loc[hours].index.get_level_values(1))
    values = np.array([table.loc[length].reindex(years).to_numpy(float) for length in hours])
    for name, factor in options.duration_factors.items():
        if not (is_named := np.isclose(hours, hours_in(name))).any():
            raise InputError(
                f"`duration_factors` has {name}, which is not among the durations read."
            )
        values[is_named] *= factor
    spellings = {round(hours_in(name), 6): name for name in options.named_durations}
    names = np.array([spellings.get(round(length, 6), spelled(length)) for length in hours])
    counts = np.isfinite(values).sum(axis=(1, 2)) * (
        np.isin(names, options.durations) | ~np.isin(names, options.durations).any()
    )
    from_a_day = np.where(counts >= _FULL_ENOUGH * counts.max(), np.abs(np.log(hours / 24)), np.inf)
    main = int(
        np.abs(hours - hours_in(options.main_duration)).argmin()
        if options.main_duration
        else from_a_day.argmin()
    )
    asked = sorted(
        {hours_in(name): name for name in [names[main], *(options.durations or names)]}.values(),
        key=hours_in,
    )
    are_depths = table.attrs["are_depths"]
    factors = ", ".join(
        f"{name} by {factor:g}" for name, factor in options.duration_factors.items()
    )
    notes += [
        f"The durations are {', '.join(asked)}, as {'sums' if are_depths else 'means'} over their "
        f"windows (see `duration_statistic`). The main one is {names[main]}.",
        f"{_FIXED_WINDOWS} "
        + (
            f"They were multiplied: {factors}."
            if factors
            else "No factor was applied; see `duration_factors`."
        ),
    ]
    maxima = pd.DataFrame(values[main], years, table.columns)
    maxima.attrs["unit"] = table.attrs["unit"]
    return maxima, Durations(options.sign * values, names, hours, np.array(asked), main, are_depths)
