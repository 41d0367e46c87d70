"""Single records of site, time and value."""

import itertools
from collections import Counter
from collections.abc import Iterator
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


class PackedRecords:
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
