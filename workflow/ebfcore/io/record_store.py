"""The records of many files, checked against each other and reduced to maxima."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ebfcore.data.source import Mark
from ebfcore.errors import InputError, first_fault
from ebfcore.io import steps
from ebfcore.io.blocks import IF_PEAKS, Block
from ebfcore.io.missing_codes import Extremes, code_error, undeclared_code
from ebfcore.io.nature import nature_of
from ebfcore.io.quantities import Quantity, reconcile
from ebfcore.io.records import BATCH_RECORDS, PackedRecords, Records
from ebfcore.io.remarks import tally_notes
from ebfcore.io.running_totals import Sawtooth
from ebfcore.io.sites import Sites
from ebfcore.io.steps import Series, merged, with_dry_steps
from ebfcore.io.times import Times, shared_calendar
from ebfcore.io.windows import running_maxima
from ebfcore.settings.durations import hours_in
from ebfcore.settings.reading import ReadOptions

_MOST_BATCHES_TOGETHER = 20


class _Batch(NamedTuple):
    """All records of some sites, sorted by site and time, with an entry for each in every field.

    `sites` are indices into the store's sorted ids, `pieces` indices of the packed pieces that the
    records came from, and `rows` their rows in their files.
    """

    sites: np.ndarray
    times: Times
    values: np.ndarray
    pieces: np.ndarray
    rows: np.ndarray


class RecordStore:
    """The records of any number of files, held compressed and reduced a few sites at a time.

    `ids` holds all site ids that were added, and `places` the coordinates that came with them.
    """

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._pieces: list[PackedRecords] = []
        self.ids: set[str] = set()
        self._tallies: Counter[str] = Counter()
        # By calendar, the distinct times, and a file that has some.
        self._times: dict[str | None, tuple[Times, str]] = {}
        self.places: list[Sites] = []
        # Each kind of mark with its records, and the index of a piece that has their unit.
        self._coded: list[tuple[str, Records, int]] = []

    def add(self, records: Records) -> None:
        """Store one table's records, except those of the sites in `exclude`.

        Raises InputError if a value looks like an undeclared missing-value code, or if the values
        are running totals.
        """
        self.ids.update(records.ids)
        excluded = pd.Index(records.ids).isin(self._options.exclude)
        if excluded.any():
            records = records.take(np.flatnonzero(~excluded[records.sites]))
        if len(records.values) == 0:
            return
        packed, sawtooth = [], Sawtooth()
        for piece in records.by_sites():
            packed.append(PackedRecords(piece))
            sawtooth.add(piece.times.seconds, piece.values[:, None])
        sawtooth.check(records.quantity, self._options)
        source = records.quantity.source
        extremes = Extremes.merged([piece.extremes for piece in packed])
        if (code := undeclared_code(extremes, self._options)) is not None:
            row = records.rows[np.argmax(records.values == code)]
            raise code_error(f"{source}, row {row}", code, self._options)
        self._coded += [(*coded, len(self._pieces)) for coded in records.coded]
        self._pieces += packed
        self._tallies += records.tallies
        if records.places:
            self.places.append(records.places)
        known = self._times.get(records.times.calendar, (records.times[:0],))[0]
        times = records.times.distinct() if len(records.ids) > 1 else records.times
        self._times[known.calendar] = Times.joined([known, times]).distinct(), source

    def _plan_batches(self, ids: np.ndarray) -> list[list[tuple[int, np.ndarray]]]:
        """Divide the sites into batches of bounded size, and list the pieces that each needs.

        An entry is a piece's index and, for each of that piece's sites, its index in `ids`, or -1
        if it belongs to another batch.
        """
        index = pd.Index(ids)
        columns = [index.get_indexer(piece.empty.ids) for piece in self._pieces]
        sites = np.concatenate(columns)
        counts = np.bincount(sites, np.concatenate([piece.counts for piece in self._pieces]))
        # A site that is spread over many files would have each unpacked for many small batches.
        size = BATCH_RECORDS * min(np.bincount(sites).max(), _MOST_BATCHES_TOGETHER)
        batch_of = (counts.cumsum() - counts) // size
        plan = defaultdict(list)
        for number, (piece, piece_sites) in enumerate(zip(self._pieces, columns, strict=True)):
            for batch in np.unique(batch_of[piece_sites[piece.counts > 0]]):
                plan[batch].append(
                    (number, np.where(batch_of[piece_sites] == batch, piece_sites, -1))
                )
        return list(plan.values())

    def _batches(self, ids: np.ndarray, calendar: str | None) -> Iterator[_Batch]:
        """Unpack and yield the records a batch of sites at a time, with times in `calendar`."""
        for pieces in self._plan_batches(ids):
            parts = []
            for number, columns in pieces:
                part = self._pieces[number].unpack()
                part = part if columns.min() >= 0 else part.take(columns[part.sites] >= 0)
                times = part.times.in_calendar(calendar) or part.times
                numbers = np.full(len(part.rows), number)

                parts.append((columns[part.sites], *times.arrays, part.values, numbers, part.rows))
            arrays = [np.concatenate(column) for column in zip(*parts, strict=True)]
            site_gaps, time_gaps = np.diff(arrays[0]), np.diff(arrays[3])
            if ((site_gaps < 0) | ((site_gaps == 0) & (time_gaps < 0))).any():
                order = np.lexsort((arrays[3], arrays[0]))
                arrays = [array[order] for array in arrays]
            sites, year, month, seconds, zone, values, numbers, rows = arrays
            yield _Batch(sites, Times(year, month, seconds, zone, calendar), values, numbers, rows)

    def _source(self, number: int) -> str:
        """The name of the file that the piece with this index came from."""
        return self._pieces[number].empty.quantity.source

    def _duplicate_error(self, batch: _Batch, first: int, site: str) -> InputError:
        """The error for a batch's records `first` and `first + 1`, of one site and time."""
        piece, next_piece = batch.pieces[first : first + 2]
        one, other = (
            f"{self._source(batch.pieces[i])}, row {batch.rows[i]}" for i in (first, first + 1)
        )
        remedy = (
            "If they belong to different sites or days, name the column that tells them apart in "
            "`columns`; if to different quantities or runs, choose one with `where`."
        )
        if piece != next_piece and self._pieces[piece].empty.is_guessed:
            remedy = "If the folders are named after the stations, give a file of `sites`."
        elif self._pieces[piece].empty.is_guessed:
            remedy = f"The table has a column of values, but none of sites. {remedy}"
        elif piece != next_piece and not self._pieces[piece].empty.quantity.name:
            remedy = (
                f"If each file is one station's, and {site} is its column of values, set "
                f"`columns: {{value: {site}}}`."
            )
        return InputError(
            f"Duplicate records: site {site} has the same time (in {batch.times.year[first]}) at "
            f"{one} and at {other}. Remove one. {remedy}"
        )

    def _series_name(self, ids: np.ndarray, key: int, when: str) -> str:
        """The file and site of the series `piece * len(ids) + site`, and the text `when`."""
        return f"{self._source(key // len(ids))} (site {ids[key % len(ids)]}{when})"

    def _find_step(self, ids: np.ndarray, calendar: str | None, notes: list[str]) -> float:
        """The usual time step of the records, in seconds; infinite for yearly values.

        With `durations`, it is the coarsest that is common, to which finer ones are merged.
        Raises InputError for duplicate records, for series whose steps differ, and for irregular
        dates where completeness must be judged.
        """
        options = self._options
        between_rows, between_values, steady = (Counter[float]() for _ in range(3))
        series_steps = steps.SeriesSteps()
        for batch in self._batches(ids, calendar):
            same_site = np.diff(batch.sites) == 0
            gaps = np.diff(batch.times.seconds)
            if (first := first_fault(steps.repeated_times(batch.sites, batch.times))) is not None:
                raise self._duplicate_error(batch, first, ids[batch.sites[first]])
            seen = np.isfinite(batch.values)
            sites, seconds = batch.sites[seen], batch.times.seconds[seen]
            between_rows += steps.count_gaps(gaps[same_site])
            if options.named_durations:
                steady += steps.steady_gaps(gaps * same_site)
            between_values += steps.count_gaps(np.diff(seconds)[np.diff(sites) == 0])
            if calendar:
                series = (batch.pieces * len(ids) + batch.sites)[seen]
                series_steps.add(series, batch.times[seen], partial(self._series_name, ids))
        step = steps.usual_step(between_rows)
        if options.absent == "zero" and calendar and np.isfinite(step):
            return step
        merged_to = 0.0
        if options.named_durations and step < steps.MONTHLY:
            shortest = 3600 * min(map(hours_in, options.named_durations))
            step = merged_to = steps.coarsest_step(steady, step, shortest)
        series_steps.check(options, notes, merged_to)
        # A wide table of dated yearly peaks has many rows a year, but one value for each site.
        if np.isinf(steps.usual_step(between_values)):
            return np.inf
        if options.completeness >= 0.5 and not options.daily and steps.are_irregular(between_rows):
            raise InputError(
                f"{self._source(0)} has records at irregular dates, so it is not known which "
                f"blocks are complete. {IF_PEAKS}"
            )
        return step

    def _in_even_steps(self, series: Series, step: float, quantity: Quantity) -> Iterator[Series]:
        """Yield a batch's (times, sites, values) with any dry steps, and with finer ones merged."""
        options, (times, sites, values) = self._options, series
        if step >= steps.MONTHLY:
            yield series
        elif options.absent == "zero":
            # With their zeros, the series may be a hundred times as long.
            for rows in np.split(np.arange(len(sites)), np.flatnonzero(np.diff(sites)) + 1):
                yield with_dry_steps((times[rows], sites[rows], values[rows]), step)
        else:
            nature = nature_of(quantity, options)
            # Without windows, the peak of a state or a rate is that of its finest step.
            is_total = nature and nature.is_sure and nature.kind == "amount" and step <= 3600
            if nature and (options.named_durations or is_total):
                series = merged(series, step, nature.kind, options.stamps == "end")
            yield series

    def reduce(self, source: str, notes: list[str]) -> pd.DataFrame:
        """Check all records against each other, and reduce them to (year, site) block maxima.

        The maxima are daily for daily models. They are in the user's sign, and in the unit of most
        values, which is `attrs["unit"]`. `source` names the data in errors, and remarks are added
        to `notes`.
        """
        options = self._options
        ids = np.array(sorted(self.ids), dtype=object)
        if not self._pieces:
            return pd.DataFrame(columns=ids, dtype=float)
        quantities = [replace(piece.empty.quantity, size=piece.size) for piece in self._pieces]
        common, conversions = reconcile(quantities, notes)
        factor, shift = np.transpose(conversions)
        extremes = Extremes.merged([piece.extremes for piece in self._pieces])
        if (code := undeclared_code(extremes, options)) is not None:
            piece = next(piece for piece in self._pieces if code in piece.extremes.values)
            raise code_error(piece.empty.quantity.source, code, options)
        notes += tally_notes(self._tallies)
        calendar = shared_calendar(self._times.values())
        step = self._find_step(ids, calendar, notes)
        is_end_stamped = np.array(
            [options.stamps == "end" and not f.empty.is_centred for f in self._pieces]
        )
        times = Times.joined([t.in_calendar(calendar) or t for t, _ in self._times.values()])
        moved = [times.within_intervals(step)] if is_end_stamped.any() else []
        unmoved = [] if is_end_stamped.all() else [times]
        times = Times.joined(moved + unmoved).distinct()
        if options.absent == "zero" and step < steps.MONTHLY:
            times, nothing = times[np.argsort(times.seconds)], np.zeros(len(times.seconds), int)
            times = with_dry_steps((times, nothing, nothing), step)[0]
        maxima = running_maxima(times, step, ids, common, options)
        for batch in self._batches(ids, calendar):
            if (to_move := is_end_stamped[batch.pieces]).any():
                earlier = batch.times[to_move].within_intervals(step)
                for array, new in zip(batch.times.arrays, earlier.arrays, strict=True):
                    array[to_move] = new
            values = batch.values * factor[batch.pieces] + shift[batch.pieces]
            for series in self._in_even_steps((batch.times, batch.sites, values), step, common):
                maxima.add_records(*series)
        table = maxima.finish(ids, source, notes)
        table.attrs = {"unit": common.unit, "quantity": common} | table.attrs
        table.attrs["marks"] = table.attrs.get("marks", []) + [
            Mark(site, year, kind, float(value * factor[piece] + shift[piece]))
            for kind, coded, piece in self._coded
            for site, year, value in zip(
                coded.ids[coded.sites],
                Block.named(options.block).label(coded.times).tolist(),
                coded.values,
                strict=True,
            )
        ]
        return table
