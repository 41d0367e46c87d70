"""NetCDF files, Zarr stores and xarray objects to yearly maxima, a slab at a time."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from ebfcore.errors import InputError, NotWanted
from ebfcore.io import steps
from ebfcore.io.durations import joined_durations
from ebfcore.io.missing_codes import Extremes, code_error, undeclared_code
from ebfcore.io.netcdf.grid import grid_of
from ebfcore.io.netcdf.parts import (
    Part,
    Source,
    inspect_source,
    labels_along,
    name_of,
    opened,
    read_values,
)
from ebfcore.io.quantities import reconcile
from ebfcore.io.record_store import RecordStore
from ebfcore.io.records import Records
from ebfcore.io.remarks import left_out_note, summarise, tally_notes
from ebfcore.io.running_totals import Sawtooth
from ebfcore.io.sites import Sites, join_sites
from ebfcore.io.steps import STEP_TOLERANCE
from ebfcore.io.times import Times, shared_calendar
from ebfcore.io.units import in_hours
from ebfcore.io.windows import running_maxima
from ebfcore.runtime.progress import track
from ebfcore.settings.durations import hours_in
from ebfcore.settings.reading import ReadOptions

SLAB_VALUES = 4_000_000


def _slabs(variable: xr.DataArray, window: dict[str, slice]) -> list[dict[str, slice]]:
    """Cut a window, a slice for each dimension, into slabs of about `SLAB_VALUES` values.

    Slabs are sized in whole storage chunks, unless those are huge, to avoid unpacking a chunk
    twice.
    """
    window = {dim: window[dim] for dim in map(str, variable.dims) if dim in window}
    chunks = variable.encoding.get("preferred_chunks", {})
    lengths = {dim: min(chunks.get(dim, 1), span.stop - span.start) for dim, span in window.items()}
    while np.prod(list(lengths.values())) > 8 * SLAB_VALUES:
        largest = max(lengths, key=lengths.__getitem__)
        lengths[largest] = -(-lengths[largest] // 2)
    for dim in reversed(window):
        room = max(1, SLAB_VALUES // int(np.prod(list(lengths.values()))))
        lengths[dim] = min(lengths[dim] * room, window[dim].stop - window[dim].start)
    cuts = [
        [
            slice(at, min(at + lengths[dim], span.stop))
            for at in range(span.start, span.stop, lengths[dim])
        ]
        for dim, span in window.items()
    ]
    return [dict(zip(window, pieces, strict=True)) for pieces in itertools.product(*cuts)]


def _read_slabs(
    part: Part, ids: np.ndarray, options: ReadOptions, tallies: Counter[str]
) -> Iterator[steps.Series]:
    """Yield a file's slabs, as times, indices into the sorted `ids`, and (time, site) values.

    Flagged values are counted in `tallies`.
    """
    columns = ids.searchsorted(part.space.ids).reshape(part.wanted.shape)
    (time_dim,) = part.time_dims
    spans = {time_dim: slice(0, len(part.times.year))}
    for dim, indices in zip(part.space.dims, np.nonzero(part.wanted), strict=True):
        spans[dim] = slice(indices.min(), indices.max() + 1)
    with opened(part.source, options) as file:
        for slab in track(_slabs(file[part.quantity.name], spans), part.name):
            area = tuple(slab[dim] for dim in part.space.dims)
            values = read_values(file, part, slab, options, tallies)
            wanted = part.wanted[area].ravel()
            values = values.reshape(len(values), -1)
            values = values if wanted.all() else values[:, wanted]
            yield part.times[slab[time_dim]], columns[area].ravel()[wanted], values


def _check_no_time_repeats(parts: Sequence[Part]) -> None:
    """Raise InputError if a file repeats a time, or two files share a time and a site."""
    for part in parts:
        order = np.argsort(part.times.seconds, kind="stable")
        if (repeated := steps.repeated_times(np.zeros_like(order), part.times[order])).any():
            index = order[repeated.argmax() + 1]
            raise InputError(
                f"Duplicate records: {part.name} repeats a time in {part.times.year[index]}, at "
                f"index {index}. Remove one."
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


def _common_step(parts: Sequence[Part], options: ReadOptions, notes: list[str]) -> float:
    """The files' time step in seconds, infinite if yearly. Raises InputError if they differ."""
    file_steps = steps.SeriesSteps()
    by_sites: dict[tuple[str, int], list[np.ndarray]] = {}
    for number, part in enumerate(parts):
        times = part.times[np.argsort(part.times.seconds)]
        seconds = times.seconds
        file_steps.add(np.full(len(seconds), number), times, lambda i, when: parts[i].name + when)
        by_sites.setdefault((part.space.ids[0], len(part.space.ids)), []).append(seconds)
    file_steps.check(options, notes)
    gaps = [np.diff(np.unique(np.concatenate(seconds))) for seconds in by_sites.values()]
    return steps.usual_step(steps.count_gaps(np.concatenate(gaps)))


def _reduce_arrays(parts: list[Part], options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """The (year, site) block maxima of files in which all sites share their times.

    Grid cells that never have a value are dropped. Remarks are added to `notes`.
    """
    if options.named_durations:
        # Windows run on from one file into the next.
        parts = sorted(parts, key=lambda part: part.times.seconds[0])
    common, conversions = reconcile([part.quantity for part in parts], notes)
    tallies = Counter[str]()
    calendar = shared_calendar([(part.times, part.name) for part in parts])
    parts = [replace(part, times=part.times.in_calendar(calendar) or part.times) for part in parts]
    step = _common_step(parts, options, notes)
    if options.stamps == "end":
        parts = [
            p if p.has_bounds else replace(p, times=p.times.within_intervals(step)) for p in parts
        ]
    _check_no_time_repeats(parts)
    ids = np.unique(np.concatenate([part.space.ids[part.wanted.ravel()] for part in parts]))

    maxima = running_maxima(
        Times.joined([part.times for part in parts]), step, ids, common, options
    )
    sawtooth = Sawtooth()
    for part, (factor, shift) in zip(parts, conversions, strict=True):
        extremes = []
        for times, sites, values in _read_slabs(part, ids, options, tallies):
            extremes.append(Extremes.of(values))
            sawtooth.add(times.seconds, values)
            if (factor, shift) != (1, 0):
                values = values.astype(float) * factor + shift
            maxima.add_grid(times, sites, values)
        sawtooth.check(part.quantity, options)
        if (code := undeclared_code(Extremes.merged(extremes), options)) is not None:
            raise code_error(f"{part.name}, variable {part.quantity.name}", code, options)
    notes += tally_notes(tallies)
    table = maxima.finish(ids, parts[0].name, notes)
    table.attrs = {"unit": common.unit, "quantity": common} | table.attrs
    if len(parts[0].space.dims) == 2 and (masked := ~maxima.counts.any(axis=0)).any():
        notes.append(f"{masked.sum():,} masked cells, which never have a value, were dropped.")
        return table.loc[:, ~masked]
    return table


def _as_records(part: Part, options: ReadOptions) -> Records:
    """Read all of a file's values at once, as single records for a `RecordStore`."""
    tallies = Counter[str]()
    with opened(part.source, options) as file:
        values = read_values(file, part, {}, options, tallies).astype(float).ravel()
    if part.record_sites is None:
        rows, sites = np.divmod(np.arange(len(values)), len(part.space.ids))
        times = part.times[rows]
    else:
        rows = np.flatnonzero(part.record_sites >= 0)
        times, sites, values = part.times, part.record_sites[rows], values[rows]
    records = Records(part.quantity, part.space.ids, sites, times, values, rows + 1)
    return replace(records, tallies=tallies, is_centred=part.has_bounds)


def _has_uneven_steps(parts: Sequence[Part]) -> bool:
    """Whether some of the files' times are much closer together than most of their time has."""
    gaps = np.abs(np.concatenate([np.diff(part.times.seconds) for part in parts]))
    usual = max([steps.usual_step(steps.count_gaps(gaps)), *steps.steady_gaps(gaps)])
    return bool(
        usual < steps.MONTHLY and ((gaps > 0) & (gaps < (1 - STEP_TOLERANCE) * usual)).any()
    )


def read_netcdf(
    sources: Sequence[Source], options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, list[Sites], xr.DataArray | None]:
    """Reduce NetCDF files, Zarr stores or xarray objects to block maxima.

    Remarks are added to `notes`.

    Returns
    -------
    maxima
        (year, site) values in the user's sign; (day, site) for daily models.
    sites
        The sites that the files locate, which `join_sites` can merge.
    grid
        Each cell's site id, if the sites form a grid; else None.
    """
    parts: list[Part] = []
    left_out: dict[str, NotWanted] = {}
    remarks: dict[str, list[str]] = {}
    located: list[Sites] = []
    store = RecordStore(options)
    for source in track(sources, "Files"):
        try:
            part = inspect_source(source, options)
        except NotWanted as error:
            left_out[name_of(source)] = error
            continue
        where = " and ".join(part.space.dims) or "one station"
        remarks[part.name] = [f"variable {part.quantity.name!r}, over {where}."]
        remarks[part.name] += [loss.replace(" this array", " the file") for loss in part.losses]
        if part.wanted.any() and not set(options.exclude).issuperset(part.space.ids):
            if part.space.sites:
                located.append(part.space.sites)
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
    # Only single records can be merged into even steps, or be given the dry ones.
    is_uneven = options.named_durations and parts and _has_uneven_steps(parts)
    if store.ids or (len(parts[0].space.dims) == 1 and (is_uneven or options.absent == "zero")):
        for part in parts:
            store.add(_as_records(part, options))
        return store.reduce(min(remarks), notes), located, None
    if len(parts[0].space.dims) == 1:
        return _reduce_arrays(parts, options, notes), located, None
    located = [join_sites(located)]
    return _reduce_arrays(parts, options, notes), located, grid_of(parts[0], options)


def _durations_in(source: Source, options: ReadOptions) -> dict[float, dict[str, str]]:
    """For each hour count along a source's dimension `duration`, the `where` that selects it."""
    with opened(source, options) as file:
        name = next((str(dim) for dim in file.dims if "duration" in str(dim).casefold()), "")
        if not name or name in options.where or options.daily:
            return {}
        labels, axis = labels_along(file, name) or [], file[name]
        if axis.dtype.kind == "m":
            hours = axis.to_numpy() / np.timedelta64(1, "h")
        elif axis.dtype.kind in "fiu":
            hours = axis.to_numpy() * (in_hours(str(axis.attrs.get("units"))) or 0)
        else:
            hours = np.array(list(map(hours_in, labels)))
    if not hours.all():
        raise InputError(
            f"{name_of(source)}: {name} has no unit of time. Give it the attribute units, such as "
            f"minutes, or choose one as in `where: {{{name}: {labels[-1]}}}`."
        )
    return {
        round(60 * float(h), 4) / 60: {name: label} for h, label in zip(hours, labels, strict=True)
    }


def read_arrays(
    sources: Sequence[Source], options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, list[Sites], xr.DataArray | None]:
    """`read_netcdf`, with rows by hours and year if the maxima have a dimension `duration`."""
    try:
        durations = _durations_in(sources[0], options)
    except NotWanted:
        durations = {}
    if not durations:
        return read_netcdf(sources, options, notes)
    tables = {}
    for hours, chosen in durations.items():
        plain = options.changed(where=options.where | chosen, durations=[], main_duration=None)
        tables[hours], located, grid = read_netcdf(sources, plain, notes)
    return joined_durations(tables, options, notes), located, grid
