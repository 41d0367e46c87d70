"""Single records of site, time and value."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from ebfcore.io.missing_codes import Extremes
from ebfcore.io.quantities import Quantity
from ebfcore.io.sites import Sites
from ebfcore.io.times import Times

BATCH_RECORDS = 200_000


@dataclass(frozen=True)
class Records:
    """The observations of one table, as records of site, time and value.

    Attributes
    ----------
    ids
        The distinct site ids.
    sites, times, values, rows
        For each record: its index into `ids`, its time, its value in the file's unit (or NaN), and
        its row in the file.
    places
        Coordinates that came in the same file.
    tallies
        How many values were dropped or changed, by the words that say why.
    is_centred
        Whether the times are known to lie within their intervals, whatever `stamps` says.
    is_guessed
        Whether the one id is only the name of a file or sheet.
    named_ids
        If `ids` are names, and the table has ids too: each (column of ids, name, id).
    coded
        Each kind of `Mark` that the file has, with its records.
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
    named_ids: Set[tuple[str, str, str]] = frozenset()
    coded: Sequence[tuple[str, "Records"]] = ()

    def take(self, index: np.ndarray) -> "Records":
        """The records that an index array or a mask selects. `ids` stays whole."""
        sites, values, rows = self.sites[index], self.values[index], self.rows[index]
        return replace(self, sites=sites, times=self.times[index], values=values, rows=rows)

    def by_sites(self) -> Iterator["Records"]:
        """Split into pieces of about `BATCH_RECORDS`, each with all records of some sites.

        A piece's `ids` are only those sites'.
        """
        counts = np.bincount(self.sites, minlength=len(self.ids))
        starts = np.append(0, counts.cumsum())
        order = np.argsort(self.sites, kind="stable")
        cuts = np.flatnonzero(np.diff(starts[:-1] // BATCH_RECORDS, prepend=-1, append=-1))
        for first, end in itertools.pairwise(cuts):
            if len((piece := self.take(order[starts[first] : starts[end]])).values):
                yield replace(piece, ids=self.ids[first:end], sites=piece.sites - first)


class PackedRecords:
    """`Records`, compressed in memory. Regular times and rows then take next to no room.

    Attributes
    ----------
    empty
        The same `Records` with no entries, which keeps the ids, quantity and calendar.
    size, counts
        The number of records, in all and for each id.
    extremes
        The lowest and highest values, for detecting missing-value codes.
    """

    def __init__(self, records: Records) -> None:
        self.empty = records.take(np.arange(0))
        self.size = len(records.values)
        self.counts = np.bincount(records.sites, minlength=len(records.ids))
        self.extremes = Extremes.of(records.values)
        integers = np.array([records.sites, records.rows, *records.times.arrays], dtype=np.int64)
        self._integers = pa.compress(np.diff(integers, prepend=0), "zstd", asbytes=True)
        self._values = pa.compress(np.ascontiguousarray(records.values), "zstd", asbytes=True)

    def unpack(self) -> Records:
        integers = np.frombuffer(pa.decompress(self._integers, 48 * self.size, "zstd"), np.int64)
        sites, rows, year, month, seconds, zone = integers.reshape(6, -1).cumsum(axis=1)
        values = np.frombuffer(pa.decompress(self._values, 8 * self.size, "zstd"))
        times = Times(year, month, seconds.astype(float), zone, self.empty.times.calendar)
        return replace(self.empty, sites=sites, times=times, values=values, rows=rows)
