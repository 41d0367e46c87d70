"""Single records of site, time and value, and their reduction to yearly maxima."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ebfcore.errors import InputError, first_fault
from ebfcore.io import steps
from ebfcore.io.blocks import IF_PEAKS, running_maxima
from ebfcore.io.missing_codes import Extremes, code_error, undeclared_code
from ebfcore.io.options import ReadOptions
from ebfcore.io.quantities import Quantity, reconcile
from ebfcore.io.remarks import tally_notes
from ebfcore.io.sites import Sites
from ebfcore.io.times import Times, shared_calendar

BATCH_RECORDS, _MOST_BATCHES_TOGETHER = 200_000, 20


@dataclass(frozen=True)
class Records:
    """Per record, an index into `ids`, a time, a value, and its row in the file.

    Attributes
    ----------
    places
        Coordinates that came in the same file.
    tallies
        How many values were dropped or changed, by the words that say why.
    is_centred
        Whether the times are known to lie within their intervals, whatever `stamps` says.
    is_guessed
        Whether the one id is only the name of a file or sheet.
    """

    quantity: Quantity
    ids: np.ndarray
    sites: np.ndarray
    times: Times
    values: np.ndarray
    rows: np.ndarray
    places: Sites | None = None
    tallies: Counter[str] = field(default_factory=Counter)
    is_centred: bool = False
    is_guessed: bool = False

    def take(self, index: np.ndarray) -> "Records":
        sites, values, rows = self.sites[index], self.values[index], self.rows[index]
        return replace(self, sites=sites, times=self.times[index], values=values, rows=rows)

    def by_sites(self) -> Iterator["Records"]:
        """Pieces that each hold all records of some sites, and only their ids."""
        counts = np.bincount(self.sites, minlength=len(self.ids))
        starts, order = np.append(0, counts.cumsum()), np.argsort(self.sites, kind="stable")
        cuts = np.flatnonzero(np.diff(starts[:-1] // BATCH_RECORDS, prepend=-1, append=-1))
        for first, end in itertools.pairwise(cuts):
            if len((piece := self.take(order[starts[first] : starts[end]])).values):
                yield replace(piece, ids=self.ids[first:end], sites=piece.sites - first)


class _Packed:
    """Records of one file, compressed. Regular times and rows then take next to no room."""

    def __init__(self, records: Records) -> None:
        self.empty, self.size = records.take(np.arange(0)), len(records.values)
        self.counts = np.bincount(records.sites, minlength=len(records.ids))
        self.extremes = Extremes.of(records.values)
        whole = np.array([records.sites, records.rows, *records.times.arrays], dtype=np.int64)
        self._whole = pa.compress(np.diff(whole, prepend=0), "zstd", asbytes=True)
        self._values = pa.compress(np.ascontiguousarray(records.values), "zstd", asbytes=True)

    def unpack(self) -> Records:
        whole = np.frombuffer(pa.decompress(self._whole, 48 * self.size, "zstd"), np.int64)
        sites, rows, year, month, seconds, zone = whole.reshape(6, -1).cumsum(axis=1)
        values = np.frombuffer(pa.decompress(self._values, 8 * self.size, "zstd"))
        times = Times(year, month, seconds.astype(float), zone, self.empty.times.calendar)
        return replace(self.empty, sites=sites, times=times, values=values, rows=rows)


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
        self._options, self._pieces = options, list[_Packed]()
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
        packed, source = list(map(_Packed, records.by_sites())), records.quantity.source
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
        if own != next_own:
            remedy = (
                f"If each file is one station's, and {site} is its column of values, set "
                f"`columns: {{value: {site}}}`."
            ) * (not self._pieces[own].empty.quantity.name)
        if own != next_own and self._pieces[own].empty.is_guessed:
            remedy = "If the folders are named after the stations, give a file of `sites`."
        return InputError(
            f"Duplicate records: site {site} has the same time (in {batch.times.year[first]}) at "
            f"{one} and at {other}. Remove one. {remedy}".strip()
        )

    def _find_step(self, ids: np.ndarray, calendar: str | None) -> float:
        """The usual time between records, after checks for duplicates and for other steps."""
        between_rows, between_values, own_steps = Counter[float](), Counter[float](), {}
        for batch in self._batches(ids, calendar):
            same_site, gaps = np.diff(batch.sites) == 0, np.diff(batch.times.seconds)
            if (first := first_fault(same_site & (gaps == 0))) is not None:
                raise self._duplicate_error(batch, first, ids[batch.sites[first]])
            seen = np.isfinite(batch.values)
            sites, seconds = batch.sites[seen], batch.times.seconds[seen]
            between_rows += steps.tally(gaps[same_site])
            between_values += steps.tally(np.diff(seconds)[np.diff(sites) == 0])
            series = batch.pieces[seen] * len(ids) + sites
            for key, step in steps.clear_steps(series, seconds).items() if calendar else ():
                own_steps[f"{self._source(key // len(ids))} (site {ids[key % len(ids)]})"] = step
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
        """The (year, site) maxima of all records."""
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
        return maxima.finish(ids, source, notes)
