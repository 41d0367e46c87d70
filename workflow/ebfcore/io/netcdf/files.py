"""NetCDF files, Zarr stores and xarray objects to yearly maxima, a slab at a time."""

import itertools
from collections import Counter
from collections.abc import Sequence, Set
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from ebfcore.errors import InputError, NotWanted
from ebfcore.io import steps
from ebfcore.io.blocks import BlockMaxima, running_maxima
from ebfcore.io.missing_codes import Extremes, code_error, undeclared_code
from ebfcore.io.netcdf.grid import grid_of
from ebfcore.io.netcdf.parts import Part, Source, inspect, name_of, opened, read_values
from ebfcore.io.options import ReadOptions
from ebfcore.io.quantities import reconcile, usual_unit
from ebfcore.io.record_store import RecordStore
from ebfcore.io.records import Records
from ebfcore.io.remarks import left_out_note, summarise, tally_notes
from ebfcore.io.sites import Sites, join_sites
from ebfcore.io.times import Times, shared_calendar
from ebfcore.runtime.progress import track

SLAB_VALUES = 4_000_000


def _slabs(variable: xr.DataArray, window: dict[str, slice]) -> list[dict[str, slice]]:
    """Pieces of a window, made of whole storage chunks so that none is unpacked twice."""
    chunks = variable.encoding.get("preferred_chunks", {})
    steps = {dim: min(chunks.get(dim, 1), span.stop - span.start) for dim, span in window.items()}
    while np.prod(list(steps.values())) > 8 * SLAB_VALUES:
        largest = max(steps, key=steps.__getitem__)
        steps[largest] = -(-steps[largest] // 2)
    for dim in reversed(window):
        room = max(1, SLAB_VALUES // int(np.prod(list(steps.values()))))
        steps[dim] = min(steps[dim] * room, window[dim].stop - window[dim].start)
    cuts = [
        [
            slice(at, min(at + steps[dim], span.stop))
            for at in range(span.start, span.stop, steps[dim])
        ]
        for dim, span in window.items()
    ]
    return [dict(zip(window, pieces, strict=True)) for pieces in itertools.product(*cuts)]


def _feed(
    part: Part,
    ids: np.ndarray,
    conversion: tuple[float, float],
    maxima: BlockMaxima,
    options: ReadOptions,
    tallies: Counter[str],
) -> None:
    columns, (time_dim,) = (
        ids.searchsorted(part.space.ids).reshape(part.wanted.shape),
        part.time_dims,
    )
    spans, extremes = {time_dim: slice(0, len(part.times.year))}, []
    for dim, indices in zip(part.space.dims, np.nonzero(part.wanted), strict=True):
        spans[dim] = slice(indices.min(), indices.max() + 1)
    with opened(part.source, options) as file:
        variable = file[part.quantity.name]
        slabs = _slabs(
            variable, {str(dim): spans[str(dim)] for dim in variable.dims if dim in spans}
        )
        for slab in track(slabs, part.name):
            area = tuple(slab[dim] for dim in part.space.dims)
            values, wanted = (
                read_values(file, part, slab, options, tallies),
                part.wanted[area].ravel(),
            )
            values = values.reshape(len(values), -1)
            values = values if wanted.all() else values[:, wanted]
            extremes.append(Extremes.of(values))
            if conversion != (1, 0):
                values = values.astype(float) * conversion[0] + conversion[1]
            maxima.add_grid(part.times[slab[time_dim]], columns[area].ravel()[wanted], values)
    if (code := undeclared_code(Extremes.merged(extremes), options)) is not None:
        raise code_error(f"{part.name}, variable {part.quantity.name}", code, options)


def _check_no_time_repeats(parts: Sequence[Part]) -> None:
    for part in parts:
        if (repeated := pd.Index(part.times.seconds).duplicated()).any():
            raise InputError(
                f"Duplicate records: {part.name} repeats a time in "
                f"{part.times.year[repeated.argmax()]}, at index {repeated.argmax()}. Remove one."
            )
    spans = {id(part): (part.times.seconds.min(), part.times.seconds.max()) for part in parts}
    for a, b in itertools.combinations(parts, 2):
        (a_first, a_last), (b_first, b_last) = spans[id(a)], spans[id(b)]
        if a_first <= b_last and b_first <= a_last:
            shared = np.isin(a.times.seconds, b.times.seconds)
            if shared.any() and not set(a.space.ids).isdisjoint(b.space.ids):
                raise InputError(
                    f"Duplicate records: {a.name} and {b.name} overlap in "
                    f"{a.times.year[shared.argmax()]}. Leave one out, or cut the overlap."
                )


def _common_step(parts: Sequence[Part], options: ReadOptions) -> float:
    own_steps, by_sites = {}, dict[tuple[str, int], list[np.ndarray]]()
    for part in parts:
        seconds = np.sort(part.times.seconds)
        for step in steps.clear_steps(np.zeros(len(seconds), dtype=int), seconds).values():
            own_steps[part.name] = step
        by_sites.setdefault((part.space.ids[0], len(part.space.ids)), []).append(seconds)
    steps.check_one_step(own_steps, options)
    gaps = [np.diff(np.unique(np.concatenate(seconds))) for seconds in by_sites.values()]
    return steps.usual_step(steps.tally(np.concatenate(gaps)))


def _reduce_arrays(parts: list[Part], options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """The maxima of files in which all sites share their times."""
    conversions, tallies = reconcile([part.quantity for part in parts], notes), Counter[str]()
    calendar = shared_calendar([part.times for part in parts], [part.name for part in parts])
    parts = [replace(part, times=part.times.in_calendar(calendar) or part.times) for part in parts]
    step = _common_step(parts, options)
    if options.stamps == "end":
        parts = [
            p if p.has_bounds else replace(p, times=p.times.within_intervals(step)) for p in parts
        ]
    _check_no_time_repeats(parts)
    ids = np.unique(np.concatenate([part.space.ids[part.wanted.ravel()] for part in parts]))
    maxima = running_maxima(Times.joined([part.times for part in parts]), step, len(ids), options)
    for part, conversion in zip(parts, conversions, strict=True):
        _feed(part, ids, conversion, maxima, options, tallies)
    notes += tally_notes(tallies)
    table = maxima.finish(ids, parts[0].name, notes)
    table.attrs["unit"] = usual_unit([part.quantity for part in parts])
    if len(parts[0].space.dims) == 2 and (masked := ~maxima.counts.any(axis=0)).any():
        notes.append(f"{masked.sum():,} masked cells, which never have a value, were dropped.")
        return table.loc[:, ~masked]
    return table


def _as_records(part: Part, options: ReadOptions) -> Records:
    tallies = Counter[str]()
    with opened(part.source, options) as file:
        values = read_values(file, part, {}, options, tallies).astype(float).ravel()
    if part.record_sites is None:
        rows, sites = np.divmod(np.arange(len(values)), len(part.space.ids))
        times = part.times[rows]
    else:
        rows, times = np.flatnonzero(part.has_time), part.times
        sites, values = part.record_sites[rows], values[rows]
    return Records(
        part.quantity,
        part.space.ids,
        sites,
        times,
        values,
        rows + 1,
        None,
        tallies,
        part.has_bounds,
    )


def read_netcdf(
    sources: Sequence[Source], options: ReadOptions, listed: Set[str] | None, notes: list[str]
) -> tuple[pd.DataFrame, list[Sites], xr.DataArray | None]:
    """The (year, site) maxima, each file's own sites, and their ids as a grid if they form one."""
    parts, left_out, store = list[Part](), dict[str, NotWanted](), RecordStore(options)
    remarks, located = dict[str, list[str]](), list[Sites]()
    for source in track(sources, "Files"):
        try:
            part = inspect(source, listed, options)
        except NotWanted as error:
            left_out[name_of(source)] = error
            continue
        where = " and ".join(part.space.dims) or "one station"
        remarks[part.name] = [f"variable {part.quantity.name!r}, over {where}."]
        if part.wanted.any() and not set(map(str, options.exclude)).issuperset(part.space.ids):
            located += [part.space.sites] if part.space.sites else []
            if part.record_sites is None:
                parts.append(part)
            else:
                store.add(_as_records(part, options))
    if not remarks:
        raise next(iter(left_out.values()))
    notes += summarise(remarks) + left_out_note(left_out)
    if not (parts or store.ids):
        raise InputError(
            f"No site of {min(remarks)} is inside `bbox`, [west, south, east, north], and not in "
            "`exclude`."
        )
    if store.ids:
        for part in parts:
            store.add(_as_records(part, options))
        return store.reduce(min(remarks), notes), located, None
    if len(parts[0].space.dims) == 1:
        return _reduce_arrays(parts, options, notes), located, None
    located = [join_sites(located)]
    return _reduce_arrays(parts, options, notes), located, grid_of(parts[0], options)
