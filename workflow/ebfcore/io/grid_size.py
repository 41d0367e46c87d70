"""The size of a grid, from a glance at its first file, so that jobs can be planned."""

from collections import Counter
from typing import Any

import numpy as np

from ebfcore.data.requirements import MAX_SITES
from ebfcore.errors import InputError
from ebfcore.io.archives import unpacked
from ebfcore.io.members import find_members
from ebfcore.io.sources import expand, is_table
from ebfcore.runtime.whole_files import temporary_folder
from ebfcore.settings.reading import ReadOptions

_TILE_SITES = 25_000


def _cells(item: Any, options: ReadOptions) -> int:
    """A source's cells inside `bbox` that have a value at one of three times; 0 if they are few."""
    from ebfcore.io.netcdf.parts import inspect_source, opened, read_values

    part = inspect_source(item, options)
    if part.wanted.sum() <= MAX_SITES or part.record_sites is not None:
        return 0
    n_times = len(part.times.year)
    times = {part.time_dims[0]: slice(0, n_times, 1 + n_times // 3)}
    with opened(item, options) as file:
        has_value = np.isfinite(read_values(file, part, times, options, Counter())).any(axis=0)
    return int((has_value & part.wanted).sum())


def tiles_by_size(observations: Any, options: ReadOptions) -> int:
    """The default number of tiles: none, unless the observations are a grid above `MAX_SITES`.

    A fault in the files gives none too. Reading them will name it.
    """
    try:
        sources = expand(observations)
        with temporary_folder() as folder:
            item = next(unpacked(sources[0], folder))
            if is_table(item):
                return 0
            if options.members:
                options = next(iter(find_members(sources[:1], options).values()))[1]
            n_cells = _cells(item, options)
    except (InputError, OSError, IndexError, StopIteration):
        return 0
    return -(-n_cells // _TILE_SITES) if n_cells > MAX_SITES else 0
