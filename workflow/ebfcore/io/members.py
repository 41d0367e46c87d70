"""The members of an ensemble: finding them in the user's files, and stacking their maxima."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.data.requirements import MAX_YEARS
from ebfcore.errors import InputError
from ebfcore.io.archives import unpacked
from ebfcore.io.blocks import MAX_BLOCK_VALUES
from ebfcore.io.quantities import MEMBER_TRAITS, reconcile
from ebfcore.io.sources import is_table
from ebfcore.io.tables.files import read_tables
from ebfcore.io.tables.headers import column_named
from ebfcore.io.tables.layouts import detect_layout
from ebfcore.io.tables.qualifiers import is_wanted
from ebfcore.runtime.whole_files import temporary_folder
from ebfcore.settings.reading import ReadOptions

_EACH_FILE = "file"
_LEAST_SHARE_OF_SITES = 0.5
Periods = Sequence[Sequence[int] | None]


def _labels_in(item: Any, name: str, options: ReadOptions) -> Iterator[str]:
    """Yield the members that one file or object has under this column, dimension or attribute."""
    if not is_table(item):
        from ebfcore.io.netcdf.parts import labels_along, opened

        with opened(item, options.changed(where={})) as file:
            yield from labels_along(file, name) or ()
        return
    for cells in read_tables(item, options, []):
        layout = detect_layout(cells, options)
        for table in layout.tables(options, []) if layout else ():
            if (column := column_named(table.names, name)) is not None:
                yield from table.labels(column, name)[0].tolist()


def _sources_by_label(sources: list[Any], name: str, options: ReadOptions) -> dict[str, list[Any]]:
    """The `sources` that hold each member, by its label under `name`."""
    found: dict[str, list[Any]] = defaultdict(list)
    unlabelled, faults = [], []
    for source in sources:
        labels: list[str] = []
        with temporary_folder() as folder:
            for item in unpacked(source, folder):
                try:
                    labels += _labels_in(item, name, options)
                except InputError as fault:
                    faults.append(fault)
        if not labels:
            unlabelled.append(source)
        for label in dict.fromkeys(labels):
            found[label].append(source)
    if faults and not found:
        raise faults[0]
    # The reader leaves the others out if they are descriptions, and else refuses them.
    return {label: held + unlabelled for label, held in found.items()}


def find_members(
    sources: list[Any], options: ReadOptions
) -> dict[str, tuple[list[Any], ReadOptions]]:
    """Each member's sources, and the options that read it alone, by its label and sorted.

    `where` may choose among the members. Raises InputError if the files have none.
    """
    name, alone = str(options.members), options.changed(members=None)
    if name == _EACH_FILE:
        stems = [one.stem if isinstance(one, Path) else "" for one in sources]
        are_distinct = all(stems) and len(set(stems)) == len(stems)
        labels = stems if are_distinct else [str(1 + n) for n in range(len(sources))]
        return dict(sorted((k, ([one], alone)) for k, one in zip(labels, sources, strict=True)))
    for key in (name, "variant_label") if name == "realization" else (name,):
        found = _sources_by_label(sources, key, alone)
        if labels := [one for one in sorted(found) if is_wanted(one, options.where.get(key, one))]:
            return {
                label: (found[label], alone.changed(where=options.where | {key: label}))
                for label in labels
            }
    raise InputError(
        f"`members` names {name}, but the observations have no such members in a dimension, a "
        "column or a global attribute. Correct the name or, if each file is one member, set "
        f"`members: {_EACH_FILE}`."
    )


def member_notes(notes: Mapping[str, list[str]]) -> list[str]:
    """The reader's notes on all members: once if they share one, and else with the member."""
    counts = Counter(note for found in notes.values() for note in set(found))
    return [
        note if counts[note] == len(notes) else f"Member {label}: {note}"
        for label, found in notes.items()
        for note in found
    ]


def check_room(n_members: int, maxima: pd.DataFrame, periods: Periods) -> None:
    """Raise InputError if so many members, each with these `maxima`, are too many to analyse."""
    years = maxima.index.get_level_values(-1).unique().to_series()
    n_years = max((years.between(*span or (-np.inf, np.inf)).sum() for span in periods), default=0)
    limits = {
        f"{n_years:,} years in a period": (MAX_YEARS, n_years, "shorter `periods`"),
        f"{maxima.size:,} values": (MAX_BLOCK_VALUES, maxima.size, "a smaller `bbox`"),
    }
    for what, (limit, size, remedy) in limits.items():
        if n_members * size > limit:
            raise InputError(
                f"{n_members} members with {what} each are more than the limit of {limit:,}. Pool "
                f"at most {limit // size}, by giving fewer files or with `where`, or set {remedy}."
            )


def stack_members(tables: Mapping[str, pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    """One table from each member's maxima, in one unit. Their `attrs` have their `quantity`.

    With M members, the last level of its index is M times the year, plus the member's position.
    Raises InputError if they are of different models, quantities or sites.
    """
    comparable = [
        replace(one, traits={k: v for k, v in one.traits.items() if k not in MEMBER_TRAITS})
        for one in (table.attrs["quantity"] for table in tables.values())
    ]
    _, conversions = reconcile(comparable, notes)
    parts = []
    for position, table in enumerate(tables.values()):
        factor, shift = conversions[position]
        keys = table.index.to_frame(index=False)
        keys.iloc[:, -1] = len(tables) * keys.iloc[:, -1] + position
        index = pd.MultiIndex.from_frame(keys) if keys.shape[1] > 1 else pd.Index(keys.iloc[:, 0])
        parts.append((table * factor + shift).set_axis(index).dropna(how="all"))
    stacked = pd.concat(parts).sort_index()
    for label, table in tables.items():
        if table.shape[1] < _LEAST_SHARE_OF_SITES * stacked.shape[1]:
            raise InputError(
                f"The member {label} has only {table.shape[1]:,} of the {stacked.shape[1]:,} "
                "sites. Members must be records of the same sites: check `members`."
            )
    in_usual_unit = int(np.argmin([abs(np.log(f)) + abs(shift) for f, shift in conversions]))
    stacked.attrs = list(tables.values())[in_usual_unit].attrs
    notes.append(f"{len(tables)} members were pooled, as independent records of the same years.")
    return stacked
