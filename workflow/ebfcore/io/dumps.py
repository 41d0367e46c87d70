"""What was read, as plain tables on standard output."""

import io
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ebfcore.data.dataset import as_dates
from ebfcore.io.reading import Reading


def dump_values(reading: Reading) -> None:
    """Print the values that were read as CSV (site,time,value), by site and without gaps.

    An ensemble has a further column, member.
    """
    table = reading.maxima.sort_index(axis=1)

    days = table.index.to_numpy()
    times = pa.array(as_dates(days, reading.calendar) if reading.calendar else map(str, days))
    member = [pa.array(reading.member)] if len(reading.member) else []
    print("site,time,value" + ",member" * len(member))
    needs_quotes = pd.Index([*table, *reading.member]).str.contains('[,"\n\r]').any()
    style = csv.WriteOptions(
        include_header=False, quoting_style="needed" if needs_quotes else "none"
    )
    # pandas takes ten seconds to write five million numbers.
    step = 1 + 100_000 // len(table)
    for start in range(0, table.shape[1], step):
        part = table.iloc[:, start : start + step]
        ids = pa.array(list(part))
        values = part.to_numpy(float).T
        sites, rows = np.nonzero(np.isfinite(values))
        numbers = pc.replace_substring_regex(
            pa.array(values[sites, rows]).cast(pa.string()), r"^(-?\d+)$", r"\1.0"
        )
        fields = [ids.take(sites), times.take(rows), numbers, *(one.take(rows) for one in member)]
        csv.write_csv(pa.table(fields, list("abcd"[: len(fields)])), lines := io.BytesIO(), style)
        sys.stdout.write(lines.getvalue().decode())


def dump_sites(reading: Reading) -> None:
    """Print each site's id and coordinates as CSV."""
    data = reading.dataset()
    names = ["lon", "lat"] if data.geographic else ["x", "y"]
    table = pd.DataFrame(data.coordinates, pd.Index(data.site, name="site"), names)
    table.to_csv(sys.stdout, lineterminator="\n")
