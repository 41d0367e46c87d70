"""The memory, time and threads that a job asks for, from the size of its data."""

import json
from pathlib import Path
from typing import NamedTuple

from ebfcore.dependence.limits import N_LANDMARKS, SIZES
from ebfcore.settings.analysis import Analysis, as_size

_MOST_THREADS = 8
# Few partitions allow more. A longer chain goes on from its checkpoint in the next attempt.
_LONGEST_MINUTES = 24 * 60
# The most jobs of each kind that the SLURM profile puts in one submission.
_BATCHED = {"summary": 16, "pairs": 16, "chains": 16, "risk": 8, "levels": 8}


class Size(NamedTuple):
    """The size of a job's data and model. `functions` is the job's L, or the largest one."""

    sites: int
    years: int
    functions: int
    max_exact_sites: int

    @classmethod
    def of(cls, record: Path, analysis: Analysis, functions: str | None) -> "Size":
        """The size from the JSON `record` that the reading job wrote, and a job's wildcard L.

        Until the data have been read they count as empty. Snakemake asks again after that.
        """
        try:
            found = json.loads(record.read_text())
        except (OSError, ValueError):
            found = {"sites": 0, "years": 0}
        size = as_size(functions or str(analysis.sizes[-1]))
        functions_used = size if isinstance(size, int) else min(max(SIZES), found["sites"] // 2)
        return cls(found["sites"], found["years"], functions_used, analysis.max_exact_sites)

    @property
    def threads(self) -> int:
        """How many threads a job can use: one for each 1,000 sites."""
        return min(-(-self.sites // N_LANDMARKS) or 1, _MOST_THREADS)


def _computing(work: str, size: Size) -> tuple[float, float]:
    """The megabytes and minutes for a first attempt at a kind of `work`, with room."""
    values = size.sites * size.years / 1e6
    effects = values * size.functions
    # A period or fold may have fewer sites, and so be exact when the whole is not.
    exact = min(size.sites, size.max_exact_sites) ** 2 / 1e6
    sampled = size.sites * N_LANDMARKS / 1e6 * (size.sites > size.max_exact_sites)
    pairs = (exact**1.5 + sampled) * max(size.functions, 10) / 10
    draws = 1000 + 0.15 * size.sites
    # A year has about 400 days, or 100 storms. No more than 100 million days are read.
    days = min(400 * values, 100)
    memory, minutes = {
        "summary": (300 * values + size.sites * size.functions / 500, 10 * values),
        "pairs": (max(130 * exact, 30 * sampled) + 100 * values, pairs / 3),
        "resampled pairs": (max(130 * exact, 40 * sampled) + 100 * values, 20 + 5 * pairs),
        "risk": (400 * values + size.sites / 100, 10 + size.sites / 2000),
        "days": (40 * days, 5 + days / 6),
        "storms": (500 + 12_000 * values, 15 + 100 * values),
        # The places are not counted, so there is room for the most that are allowed.
        "events": (3000 + 12_000 * values, 45 + 100 * values),
        "levels": (400 + size.sites / 25 + 300 * values, 5 + size.sites / 2000),
        # A tile may have a few times the sites of the sample.
        "tile": (800 + size.sites / 10 + 1000 * values, 15 + size.sites / 500),
        "chains": (1000 * values, 10 + 5 * effects),
        "gev chains": (draws + 1000 * values + 130 * effects, 50 + 150 * effects),
        "dense chains": (
            500 + 3 * min(size.sites, 1000) + 300 * values,
            50 + min(size.sites, 1000) / 2,
        ),
        "daily chains": (1000 + 10_000 * values + 300 * exact, 30 + 500 * values * (1 + exact)),
        "knot chains": (500 + size.sites / 20, 30 + size.sites / 20),
        "gev summary": (2 * draws + 1000 * values, 20 + 30 * values),
    }[work]
    return 1000 + memory, 10 + minutes


def _reading(files: list[Path]) -> tuple[float, float]:
    """The megabytes and minutes for a first attempt at reading these files.

    NetCDF is read in chunks. One table at a time is held whole, and may be packed.
    """
    sizes = {path: path.stat().st_size / 1e6 for path in files if path.exists()}
    tables = [
        mb * (5 if path.suffix in (".gz", ".zip") else 1)
        for path, mb in sizes.items()
        if not path.suffix.startswith(".nc")
    ]
    memory = 1500 + 19 * max(tables, default=0) + sum(tables)
    return memory, 10 + sum(tables) / 20 + sum(sizes.values()) / 500


def demand(work: str, size: Size, files: list[Path], n_tiles: int, attempt: int) -> dict[str, int]:
    """`mem_mb` and `runtime` (minutes) for an attempt at a kind of `work`. Each retry doubles them.

    "reading" and "reading days" go by the user's `files`. `n_tiles` counts the tiles whose sites
    the job has besides the sample's.
    """
    memory, minutes = _reading(files) if work.startswith("reading") else _computing(work, size)
    if work == "reading days":
        memory += _computing("days", size)[0]
    # A batch adds up the times of the jobs that run one after another.
    side_by_side = _MOST_THREADS // (size.threads if work in ("pairs", "risk") else 1)
    longest = _LONGEST_MINUTES // -(-_BATCHED.get(work, 1) // side_by_side)
    growth = 2 ** (attempt - 1)
    return {
        "mem_mb": round(growth * (memory + 150 * n_tiles)),
        "runtime": min(round(growth * (minutes + n_tiles / 2)), longest),
    }
