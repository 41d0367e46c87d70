"""Series with finer steps here and there, or with no rows for dry ones, as even steps of time.

Records are sorted by site and time, with an entry for each in every array.
"""

from dataclasses import replace

import numpy as np

from ebfcore.io.times import DAY, Times

# A change of the clocks, or of the hour of reading, breaks no daily series.
STEP_TOLERANCE = 0.25
# So long without rain is a gap in the record.
_LONGEST_DRY_SPELL = 200 * DAY
Series = tuple[Times, np.ndarray, np.ndarray]


def merged(series: Series, step: float, kind: str, is_end_stamped: bool) -> Series:
    """The (times, sites, values), with each run of shorter steps merged into whole ones.

    Values of the `kind` "amount" are summed. Others are averaged over time.
    """
    times, sites, values = series
    gaps = np.diff(times.seconds) * (np.diff(sites) == 0)
    is_short = (gaps > 0) & (gaps < (1 - STEP_TOLERANCE) * step)
    if not is_short.any():
        return series
    # The last record before a gap is as long as the one next to it.
    lengths = np.where(is_short, gaps, np.where((gaps > 0) & (gaps < 1.5 * step), step, np.nan))
    before, after = np.r_[np.nan, lengths], np.r_[lengths, np.nan]
    own, other = (before, after) if is_end_stamped else (after, before)
    lengths = np.where(np.isnan(own), np.nan_to_num(other, nan=step), own)
    begins = times.seconds + (step - lengths) * is_end_stamped
    is_fine = lengths < step
    continues = np.r_[False, is_fine[1:] & is_fine[:-1] & (np.diff(begins) == lengths[:-1])]
    origins = begins[np.maximum.accumulate(np.where(continues, 0, np.arange(len(begins))))]
    # A record that reaches over the end of a step counts with the one in which it begins.
    begins = origins + (begins - origins) // step * step
    first = np.flatnonzero(~continues | (np.diff(begins, prepend=np.nan) != 0))
    totals = np.add.reduceat(values if kind == "amount" else values * lengths, first)
    if kind != "amount":
        totals /= step if kind == "rate" else np.add.reduceat(lengths, first)
    local = Times.of_seconds(begins[first] + times.zone[first], str(times.calendar))
    return replace(local, seconds=begins[first], zone=times.zone[first]), sites[first], totals


def with_dry_steps(series: Series, step: float) -> Series:
    """The (times, sites, values), with a zero for each step that a site's records skip."""
    times, sites, values = series
    gaps = np.diff(times.seconds, append=0) * (np.diff(sites, append=-1) == 0)
    counts = np.maximum(np.round(gaps / step) * (gaps < _LONGEST_DRY_SPELL), 1).astype(int)
    rows = np.repeat(np.arange(len(sites)), counts)
    later = np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
    seconds, zone = times.seconds[rows] + step * later, times.zone[rows]
    local = Times.of_seconds(seconds + zone, str(times.calendar))
    return replace(local, seconds=seconds, zone=zone), sites[rows], np.where(later, 0, values[rows])
