"""A user's files, whatever their form, read into a Dataset."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.source import Mark
from ebfcore.errors import InputError
from ebfcore.io import members, site_tables
from ebfcore.io.durations import by_duration, split_durations
from ebfcore.io.leaving_out import leave_out
from ebfcore.io.members import Periods
from ebfcore.io.paths import path_or_table
from ebfcore.io.quantities import Quantity
from ebfcore.io.remarks import some_of
from ebfcore.io.sites import (
    Sites,
    check_plausible,
    check_possible,
    inside_box,
    join_sites,
    match_sites,
    with_crs,
)
from ebfcore.io.sources import expand, gather
from ebfcore.numerics import geometry
from ebfcore.runtime.progress import track
from ebfcore.runtime.whole_files import temporary_folder
from ebfcore.settings.reading import ReadOptions


@dataclass(frozen=True)
class Reading:
    """The block maxima read from a user's files, and what was learnt on the way.

    Attributes
    ----------
    source
        A name for the observations, for messages.
    maxima
        (year, site) values in the user's sign, with NaN for gaps; (day, site) for daily models. Its
        `attrs` may give the `unit` and the `calendar`.
    sites
        The site of each column; None if no coordinates were given.
    grid
        For gridded input, a DataArray of each cell's site id; else None.
    notes
        Sentences for the user on how the files were understood.
    durations
        The maxima of every duration, of which `maxima` are the main one's.
    step
        The seconds between the values that were read; infinite for yearly ones.
    member
        For an ensemble, the member of each row of `maxima`, and else empty.
    marks
        What else the files say of single years. An ensemble has none.
    """

    source: str
    maxima: pd.DataFrame
    sites: Sites | None
    grid: Any
    notes: list[str]
    options: ReadOptions
    durations: Durations = field(default_factory=Durations.none)
    step: float = np.inf
    member: np.ndarray = field(default_factory=lambda: np.array([], str))
    marks: list[Mark] = field(default_factory=list)

    @property
    def calendar(self) -> str | None:
        """That of daily values with dates, whose rows count days from 1970; else None."""
        return self.maxima.attrs.get("calendar")

    def shapes(self) -> dict[str, str]:
        """Each site's polygon as well-known text; empty if the sites are points."""
        if self.sites is None or self.sites.shapes is None:
            return {}
        return dict(zip(self.sites.ids, (shape.wkt for shape in self.sites.shapes), strict=True))

    def dataset(self, precision: type = float) -> Dataset:
        """The maxima as a `Dataset`, with minima negated. Raises InputError if `sites` is None."""
        if self.sites is None:
            raise InputError(
                "The observations come with no coordinates. Give a file of sites in `sites`, with "
                "the columns site, lon and lat (or x and y)."
            )
        return Dataset(
            self.options.sign * self.maxima.to_numpy(precision),
            self.maxima.index.to_numpy(int),
            np.array(self.maxima.columns, dtype=str),
            self.sites.coordinates,
            self.sites.geographic,
            great_circle=self.sites.geographic and self.options.distance == "auto",
            crs=self.sites.crs,
            sign=self.options.sign,
            source=self.source,
            calendar=self.calendar,
            unit=self.options.units or self.maxima.attrs.get("unit", ""),
            member=self.member,
        )


def locate(
    maxima: pd.DataFrame, sites: Sites, source: str, options: ReadOptions
) -> tuple[pd.DataFrame, Sites]:
    """Match the columns of (year, site) `maxima` to `sites` by id, and check the coordinates.

    Returns both in the order of the ids, with only the sites inside `bbox`, and with longitudes
    unwrapped across the date line. `source` names the observations in errors.
    """
    sites = with_crs(match_sites(list(maxima.columns), sites, source), options.crs)
    check_possible(sites)
    check_plausible(sites, options)
    # Sites go in the order of their ids, so the order of rows and columns changes no result.
    order = np.argsort(sites.ids)
    order = order[inside_box(sites.coordinates[order], sites.geographic, options.bbox)]
    if len(order) == 0:
        raise InputError(f"No site of {sites.source} is inside `bbox`, [west, south, east, north].")
    sites = sites.take(order)
    if sites.geographic:
        sites = replace(sites, coordinates=geometry.unwrap_longitudes(sites.coordinates))
    return maxima.iloc[:, order].set_axis(sites.ids, axis=1), sites


def _without_unknown_empty(maxima: pd.DataFrame, sites: Sites, notes: list[str]) -> pd.DataFrame:
    """The (year, site) maxima without the sites that have neither a value nor a position."""
    if not (is_empty := maxima.isna().all().to_numpy()).any():
        return maxima
    located = {site.casefold() for site in sites.ids[np.isfinite(sites.coordinates).all(axis=1)]}
    unknown = is_empty & ~maxima.columns.str.casefold().isin(located)
    if unknown.any():
        names = some_of(list(map(repr, maxima.columns[unknown])))
        notes.append(f"Left out, with neither values nor coordinates: {names}.")
    return maxima.loc[:, ~unknown]


def _name_of(sources: list[Any]) -> str:
    """What messages call these files or objects together."""
    name = str(sources[0]) if sources and isinstance(sources[0], Path) else "The data"
    return name + (f" (and {len(sources) - 1:,} more)" if len(sources) > 1 else "")


def _reduce(sources: list[Any], options: ReadOptions, sites: Any) -> Reading:
    """What one record's `sources` give by themselves, with maxima as from `by_duration`.

    Its sites are those that they place, unless there is a file of `sites`. The `attrs` of its
    maxima have their `quantity`.
    """
    name = _name_of(sources)
    with temporary_folder() as folder:
        gathered = gather(sources, sites, options, folder)
        notes = gathered.notes()
        if gathered.arrays:
            from ebfcore.io.netcdf.files import read_arrays

            maxima, located, grid = read_arrays(gathered.arrays, options, notes)
        else:
            maxima, grid = gathered.reduce(name, notes), None
            located = [found for store in gathered.stores.values() for found in store.places]
            located += gathered.places
    step, marks = maxima.attrs.get("step", np.inf), maxima.attrs.pop("marks", [])
    maxima = by_duration(maxima, options, notes)
    quantity, unit = maxima.attrs.get("quantity", Quantity(name)), maxima.attrs.get("unit", "")
    maxima.attrs["quantity"] = replace(quantity, source=name, unit=unit, size=maxima.size)
    places = None
    if located and not options.has_sites:
        places = join_sites([with_crs(file_sites, options.crs) for file_sites in located])
    return Reading(name, maxima, places, grid, notes, options, step=step, marks=marks)


def _reduce_members(
    sources: list[Any], options: ReadOptions, sites: Any, periods: Periods
) -> tuple[Reading, list[str]]:
    """`_reduce` for each of the `members`, stacked as by `stack_members`; and their labels."""
    found = members.find_members(sources, options)
    parts: dict[str, Reading] = {}
    for label in track(list(found), "Members"):
        parts[label] = part = _reduce(*found[label], sites)
        members.check_room(len(found), part.maxima, () if options.daily else periods)
    first = next(iter(parts.values()))
    if len(parts) == 1:
        return first, list(parts)
    for label, part in parts.items():
        if (part.step, part.calendar) != (first.step, first.calendar):
            raise InputError(
                f"The members {label} and {next(iter(parts))} differ in their time step or "
                "calendar. Pool only the runs of one model."
            )
    notes = members.member_notes({label: part.notes for label, part in parts.items()})
    maxima = members.stack_members({label: part.maxima for label, part in parts.items()}, notes)
    located = [part.sites for part in parts.values() if part.sites]
    places = join_sites(located) if located else None
    return replace(first, maxima=maxima, sites=places, notes=notes), list(parts)


def read(
    observations: Any, sites: Any, options: ReadOptions, periods: Periods = (None,)
) -> Reading:
    """Read observations and their sites, and reduce series to block maxima.

    Parameters
    ----------
    observations
        A path, pattern, folder, DataFrame, DataArray or Dataset, or a list of those.
    sites
        A table or GIS file of sites, as a path or a data frame. If None, any coordinates in the
        observations are used.
    periods
        The first and last year of each period to be analysed, or None for all years. They only
        serve to refuse too large an ensemble early.
    """
    if options.bbox and options.bbox[1] > options.bbox[3]:
        raise InputError("`bbox` must be [west, south, east, north].")
    sources = expand(observations)
    notes: list[str] = []
    places = None
    name = _name_of(sources)
    # The small file first, so that a fault in it shows before a long read.
    if sites is not None:
        sites = path_or_table(sites[0] if isinstance(sites, list | tuple) else sites)
        places = site_tables.read_sites(sites, options, notes)
    options = options.with_sites(places.ids if places else None)
    if options.members:
        reduced, labels = _reduce_members(sources, options, sites, periods)
    else:
        reduced, labels = _reduce(sources, options, sites), [""]
    notes += reduced.notes
    places = places or reduced.sites

    maxima = leave_out(reduced.maxima, len(labels), options, notes)
    if maxima.isna().all(axis=None):
        raise InputError(f"{name} holds no values. Check `missing`, `exclude` and `bbox`.")
    if places:
        maxima = _without_unknown_empty(maxima, places, notes)
        maxima, places = locate(maxima, places, name, options)
    maxima, durations = split_durations(maxima, options, notes)
    if durations:
        # The windows have taken that unit into account, and a rate's total has another.
        options = options.changed(units=None)
    maxima.attrs.pop("quantity", None)
    maxima.attrs["calendar"] = reduced.calendar
    notes = list(dict.fromkeys(notes))
    reading = Reading(name, maxima, places, reduced.grid, notes, options, durations, reduced.step)
    if len(labels) == 1:
        # The file of sites may spell an id in another letter case.
        ids = {site.casefold(): site for site in maxima.columns}
        marks = [mark._replace(site=ids.get(mark.site.casefold(), "")) for mark in reduced.marks]
        return replace(reading, marks=[mark for mark in marks if mark.site])
    years, position = np.divmod(maxima.index.to_numpy(int), len(labels))
    return replace(reading, maxima=maxima.set_axis(years), member=np.array(labels)[position])
