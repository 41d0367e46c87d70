"""The records of many files, checked against each other and reduced to maxima."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ebfcore.errors import InputError, first_fault
from ebfcore.io import steps
from ebfcore.io.blocks import IF_PEAKS, running_maxima
from ebfcore.io.missing_codes import Extremes, code_error, undeclared_code
from ebfcore.io.options import ReadOptions
from ebfcore.io.quantities import reconcile, usual_unit
from ebfcore.io.records import BATCH_RECORDS, PackedRecords, Records
from ebfcore.io.remarks import tally_notes
from ebfcore.io.sites import Sites
from ebfcore.io.times import Times, shared_calendar

_MOST_BATCHES_TOGETHER = 20


class _Batch(NamedTuple):
    """All records of some sites, sorted by site and time, each with its piece and row."""

    sites: np.ndarray
    times: Times
    values: np.ndarray
    pieces: np.ndarray
    rows: np.ndarray


class RecordStore:
    """The records of any number of files, which are reduced a few sites at a time."""

    def __init__(self, options: ReadOptions) -> None:
        self._options, self._pieces = options, list[PackedRecords]()
        self.ids, self._tallies = set[str](), Counter[str]()
        # By calendar, the distinct times, and a file that has some.
        self._times: dict[str | None, tuple[Times, str]] = {}
        self.places: list[Sites] = []

    def add(self, records: Records) -> None:
        self.ids.update(records.ids)
        excluded = pd.Index(records.ids).isin([str(site) for site in self._options.exclude])
        if excluded.any():
            records = records.take(np.flatnonzero(~excluded[records.sites]))
        if len(records.values) == 0:
            return
        packed, source = list(map(PackedRecords, records.by_sites())), records.quantity.source
        extremes = Extremes.merged([piece.extremes for piece in packed])
        if (code := undeclared_code(extremes, self._options)) is not None:
            row = records.rows[np.argmax(records.values == code)]
            raise code_error(f"{source}, row {row}", code, self._options)
        self._pieces += packed
        self._tallies += records.tallies
        self.places += [records.places] if records.places else []
        known = self._times.get(records.times.calendar, (records.times[:0],))[0]
        self._times[known.calendar] = (
            Times.joined([known, records.times.distinct()]).distinct(),
            source,
        )

    def _plan(self, ids: np.ndarray) -> list[list[tuple[int, np.ndarray]]]:
        """For each batch, its pieces by number, with the index in `ids` of their sites, or -1."""
        index = pd.Index(ids)
        columns = [index.get_indexer(piece.empty.ids) for piece in self._pieces]
        sites = np.concatenate(columns)
        counts = np.bincount(sites, np.concatenate([piece.counts for piece in self._pieces]))
        # A site that is spread over many files would have each unpacked for many small batches.
        size = BATCH_RECORDS * min(np.bincount(sites).max(), _MOST_BATCHES_TOGETHER)
        batch_of, plan = (counts.cumsum() - counts) // size, defaultdict(list)
        for number, (piece, own) in enumerate(zip(self._pieces, columns, strict=True)):
            for batch in np.unique(batch_of[own[piece.counts > 0]]):
                plan[batch].append((number, np.where(batch_of[own] == batch, own, -1)))
        return list(plan.values())

    def _batches(self, ids: np.ndarray, calendar: str | None) -> Iterator[_Batch]:
        for pieces in self._plan(ids):
            parts = []
            for number, columns in pieces:
                part = self._pieces[number].unpack()
                part = part if columns.min() >= 0 else part.take(columns[part.sites] >= 0)
                times, numbers = part.times.in_calendar(calendar), np.full(len(part.rows), number)
                assert times is not None
                parts.append((columns[part.sites], *times.arrays, part.values, numbers, part.rows))
            arrays = [np.concatenate(column) for column in zip(*parts, strict=True)]
            site_gaps, time_gaps = np.diff(arrays[0]), np.diff(arrays[3])
            if ((site_gaps < 0) | ((site_gaps == 0) & (time_gaps < 0))).any():
                order = np.lexsort((arrays[3], arrays[0]))
                arrays = [array[order] for array in arrays]
            sites, year, month, seconds, zone, values, numbers, rows = arrays
            yield _Batch(sites, Times(year, month, seconds, zone, calendar), values, numbers, rows)

    def _source(self, number: int) -> str:
        return self._pieces[number].empty.quantity.source

    def _duplicate_error(self, batch: _Batch, first: int, site: str) -> InputError:
        own, next_own = batch.pieces[first : first + 2]
        one, other = (
            f"{self._source(batch.pieces[i])}, row {batch.rows[i]}" for i in (first, first + 1)
        )
        remedy = (
            "If they belong to different sites or days, name the column that tells them apart in "
            "`columns`; if to different quantities or runs, choose one with `where`."
        )
        if own != next_own and self._pieces[own].empty.is_guessed:
            remedy = "If the folders are named after the stations, give a file of `sites`."
        elif own != next_own and not self._pieces[own].empty.quantity.name:
            remedy = (
                f"If each file is one station's, and {site} is its column of values, set "
                f"`columns: {{value: {site}}}`."
            )
        return InputError(
            f"Duplicate records: site {site} has the same time (in {batch.times.year[first]}) at "
            f"{one} and at {other}. Remove one. {remedy}"
        )

    def _own_steps(self, batch: _Batch, ids: np.ndarray) -> dict[str, float]:
        """By name, the step of each site in each file, and of any year in which it is finer."""
        seen = np.isfinite(batch.values)
        series, seconds = (batch.pieces * len(ids) + batch.sites)[seen], batch.times.seconds[seen]

        def name(key: int, when: str = "") -> str:
            return f"{self._source(key // len(ids))} (site {ids[key % len(ids)]}{when})"

        whole = steps.clear_steps(series, seconds)
        found, gaps = {name(key): step for key, step in whole.items()}, np.diff(seconds)
        # Coarser years need no check: they are incomplete.
        if len(gaps := gaps[gaps > 0]) and gaps.min() < 0.8 * (usual := np.median(gaps)):
            years, index = np.unique(batch.times.year[seen], return_inverse=True)
            yearly = steps.clear_steps(series * len(years) + index, seconds)
            for key, step in yearly.items():
                own, year = divmod(key, len(years))
                if step < usual or (own not in whole and step == usual):
                    found[name(own, f", in {years[year]}")] = step
        return found

    def _find_step(self, ids: np.ndarray, calendar: str | None) -> float:
        """The usual time between records, after checks for duplicates and for other steps."""
        between_rows, between_values = Counter[float](), Counter[float]()
        own_steps: dict[str, float] = {}
        for batch in self._batches(ids, calendar):
            same_site, gaps = np.diff(batch.sites) == 0, np.diff(batch.times.seconds)
            if (first := first_fault(same_site & (gaps == 0))) is not None:
                raise self._duplicate_error(batch, first, ids[batch.sites[first]])
            seen = np.isfinite(batch.values)
            sites, seconds = batch.sites[seen], batch.times.seconds[seen]
            between_rows += steps.tally(gaps[same_site])
            between_values += steps.tally(np.diff(seconds)[np.diff(sites) == 0])
            own_steps |= self._own_steps(batch, ids) if calendar else {}
        steps.check_one_step(own_steps, self._options)
        # A wide table of dated yearly peaks has many rows a year, but one value for each site.
        if np.isinf(steps.usual_step(between_values)):
            return np.inf
        needs_series = self._options.completeness >= 0.5 and not self._options.daily
        if needs_series and steps.are_irregular(between_rows):
            raise InputError(
                f"{self._source(0)} has records at irregular dates, so it is not known which "
                f"blocks are complete. {IF_PEAKS}"
            )
        return steps.usual_step(between_rows)

    def reduce(self, source: str, notes: list[str]) -> pd.DataFrame:
        """The (year, site) maxima of all records, with their `unit` in `attrs`."""
        options, ids = self._options, np.array(sorted(self.ids), dtype=object)
        if not self._pieces:
            return pd.DataFrame(columns=ids, dtype=float)
        quantities = [replace(piece.empty.quantity, size=piece.size) for piece in self._pieces]
        factor, shift = np.transpose(reconcile(quantities, notes))
        extremes = Extremes.merged([piece.extremes for piece in self._pieces])
        if (code := undeclared_code(extremes, options)) is not None:
            number = next(
                i for i, piece in enumerate(self._pieces) if code in piece.extremes.values
            )
            raise code_error(self._source(number), code, options)
        notes += tally_notes(self._tallies)
        known, sources = zip(*self._times.values(), strict=True)
        calendar = shared_calendar(known, sources)
        step = self._find_step(ids, calendar)
        is_late = np.array(
            [options.stamps == "end" and not f.empty.is_centred for f in self._pieces]
        )
        times = Times.joined([own.in_calendar(calendar) for own in known])
        moved = [times.within_intervals(step)] if is_late.any() else []
        maxima = running_maxima(
            Times.joined(moved + [times] * (not is_late.all())), step, len(ids), options
        )
        for batch in self._batches(ids, calendar):
            if (late := is_late[batch.pieces]).any():
                earlier = batch.times[late].within_intervals(step)
                for array, new in zip(batch.times.arrays, earlier.arrays, strict=True):
                    array[late] = new
            values = batch.values * factor[batch.pieces] + shift[batch.pieces]
            maxima.add_records(batch.times, batch.sites, values)
        table = maxima.finish(ids, source, notes)
        table.attrs["unit"] = usual_unit(quantities)
        return table
