"""Event sets: simulated years of the fitted `adaptive`, as xarray Datasets or NetCDF files."""

import os
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
import xarray as xr

from ebfcore.data.dataset import Dataset
from ebfcore.errors import InputError
from ebfcore.io.exports import cf_attributes, cf_encoding, station_array, unit_attribute
from ebfcore.levels.draws import GUMBEL, Margins, quantile_table
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.compiled import interpolate
from ebfcore.runtime.whole_files import writing

# Each variable's rows of one part of an event set.
Slab = dict[str, np.ndarray]
_CHUNK_VALUES = 2**16
MAX_PLACES = 20_000


def looked_up(tables: np.ndarray, gumbel: np.ndarray, grid: np.ndarray = GUMBEL) -> np.ndarray:
    """(event, site) values for a (site, event) `gumbel` field, from (site, entry) `tables`."""
    found = np.empty(gumbel.shape[::-1], np.float32)
    interpolate(tables, grid, gumbel, found.T)
    return found


@dataclass(frozen=True)
class SimulatedYears:
    """`n_years` independent years, with dependence from `fit` and values from `margins`.

    Attributes
    ----------
    sites, n_gauges
        Those of `fit`: so many gauges, and then any ungauged places.
    margins
        Their draws, in parts that follow one another.
    climate, terms
        The file's attributes that name the simulated climate, and its terms in the margins.
    n_draws
        The number of equal blocks of years, each with one bootstrap replicate of `fit` and one draw
        of the margins. With 0, all years have the estimates.
    """

    ROW: ClassVar[str] = "year"
    TITLE: ClassVar[str] = "Simulated years, independent of each other"

    sites: Dataset
    n_gauges: int
    fit: AdaptiveFit
    margins: Sequence[Margins]
    climate: Mapping[str, object]
    terms: np.ndarray
    n_years: int
    n_draws: int

    def n_rows(self) -> int:
        """How many rows the event set has or, if that is random, a likely bound."""
        return self.n_years

    def descriptions(self) -> dict[str, dict[str, str]]:
        """The NetCDF attributes of each variable that a slab may have."""
        return {
            "return_period": {
                "long_name": "return period of the site's simulated extreme",
                "units": "year",
            },
            "value": {"long_name": "the site's simulated extreme"} | unit_attribute(self.sites),
            "draw": {"long_name": "number of the block of years, and of its draw of the fits"},
        }

    def _quantiles(self, draw: int, gumbel: np.ndarray = GUMBEL) -> np.ndarray:
        """The `quantile_table` of all sites under one draw from 1 or, for 0, under the estimate."""
        parts = self.margins
        if draw:
            # Evenly spaced, since neighbouring draws of a chain are alike.
            parts = [part.one_draw((draw - 1) * len(part.shape) // self.n_draws) for part in parts]
        return np.hstack([quantile_table(part, self.terms, gumbel) for part in parts])

    def _by_site(self, table: np.ndarray) -> np.ndarray:
        """An (entry, site) table for `GUMBEL`, in the user's sign and as `looked_up` takes it."""
        return np.ascontiguousarray(self.sites.to_user_sign(table).T)

    def _block(self, draw: int, years: range, rng: np.random.Generator) -> Iterator[Slab]:
        """Yield the slabs of these `years`, which share a `draw`."""
        model, tables = self.fit.yearly(draw), self._by_site(self._quantiles(draw))
        for noise in self.fit.slabs(len(years), rng):
            gumbel = model(noise)
            periods = -1 / np.expm1(-np.exp(-gumbel.T))
            yield {"return_period": periods, "value": looked_up(tables, gumbel)}

    def slabs(self, rng: np.random.Generator) -> Iterator[Slab]:
        """Simulate the event set, and yield it in parts that are small enough for memory."""
        length = self.n_years // max(self.n_draws, 1)
        for number, first in enumerate(range(1, self.n_years + 1, length), 1):
            draw = number if self.n_draws else 0
            for slab in self._block(draw, range(first, first + length), rng):
                yield slab | ({"draw": np.full(len(slab["value"]), draw, np.int32)} if draw else {})


def _bytes_needed(n_rows: int, n_sites: int) -> int:
    """The size of so many simulated years or storms, in memory or on disk."""
    return n_rows * (8 * n_sites + 8)


def _physical_memory() -> int:
    """The machine's memory in bytes or, where the system does not say, the most it could have."""
    if not hasattr(os, "sysconf"):
        return sys.maxsize
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def check_memory(n_rows: int, n_sites: int, what: str = "years") -> None:
    """Raise InputError unless this process can hold so many simulated years, or storms."""
    needed = _bytes_needed(n_rows, n_sites)
    with suppress(MemoryError):
        if needed < _physical_memory():
            # Untouched pages cost nothing, but a cap on the process refuses them.
            np.empty(needed, np.uint8)
            return
    raise InputError(
        f"{n_rows:,} simulated {what} at {n_sites:,} sites need {needed / 1e9:,.1f} GB, which is "
        "more than the limit of memory. Ask for fewer, or write them to a file with `events`."
    )


def check_place_count(n_places: int) -> None:
    """Raise InputError if there are too many places for an event set."""
    if n_places > MAX_PLACES:
        raise InputError(
            f"`predict_at` has {n_places:,} places, and event sets take up to {MAX_PLACES:,}. "
            "Join the places that lie close together."
        )


def _stations(events: SimulatedYears) -> xr.DataArray:
    """The event set's sites, with their coordinates. If some are places, `ungauged` marks those."""
    stations = station_array(events.sites)
    is_place = np.arange(events.fit.n_sites) >= events.n_gauges
    marks = "site", is_place.astype(np.int8), {"long_name": "1 at a place with no gauge"}
    return stations.assign_coords(ungauged=marks) if is_place.any() else stations


def _empty_dataset(events: SimulatedYears) -> xr.Dataset:
    """A Dataset with only the coordinates and attributes of an event set."""
    about = cf_attributes(events.TITLE, True) | {"model": "adaptive", **events.climate}
    counts = {"n_years": events.n_years, "n_draws": events.n_draws}
    numbers = (
        "year",
        np.arange(1, events.n_years + 1),
        {"long_name": "number of the simulated year"},
    )
    years = {"year": numbers} if events.ROW == "year" else {}
    return xr.Dataset(coords={**years, **_stations(events).coords}, attrs=about | counts)


def events_in_memory(events: SimulatedYears, rng: np.random.Generator) -> xr.Dataset:
    """Simulate an event set as a Dataset, which equals what `write_events` writes."""
    n_rows, arrays, done = events.n_rows(), dict[str, np.ndarray](), 0
    check_memory(n_rows, events.fit.n_sites, f"{events.ROW}s")
    for slab in events.slabs(rng):
        rows = slice(done, done := done + len(slab["value"]))
        for name, part in slab.items():
            if name not in arrays:
                arrays[name] = np.empty((n_rows, *part.shape[1:]), part.dtype)
            if done > len(arrays[name]):
                arrays[name].resize((done + done // 10, *part.shape[1:]), refcheck=False)
            arrays[name][rows] = part
    links, about = _stations(events).attrs, events.descriptions()
    return _empty_dataset(events).assign(
        {
            name: ((events.ROW, "site"), array[:done], about[name] | links)
            if array.ndim > 1
            else (events.ROW, array[:done], about[name])
            for name, array in arrays.items()
        }
    )


def write_events(path: str | Path, events: SimulatedYears, rng: np.random.Generator) -> None:
    """Simulate an event set into a NetCDF file.

    Raises `InputError`, before writing anything, if the disk has too little room.
    """
    import h5netcdf

    n_sites = events.fit.n_sites
    needed = _bytes_needed(events.n_rows(), n_sites)
    # HDF5 does not survive a full disk.
    if needed + 2**24 > (free := shutil.disk_usage(Path(path).parent).free):
        raise InputError(
            f"{events.n_years:,} simulated years need {needed / 1e9:,.1f} GB in "
            f"{Path(path).parent}, and {free / 1e9:,.1f} GB are free. Lower `events`, or make room."
        )
    stations, about, done = _stations(events), events.descriptions(), 0
    links = stations.attrs | {
        "coordinates": " ".join(str(name) for name in stations.coords if name != "site")
    }
    with writing(path) as unfinished:
        empty = _empty_dataset(events).reset_coords()
        empty.to_netcdf(unfinished, engine="h5netcdf", encoding=cf_encoding(_empty_dataset(events)))
        with h5netcdf.File(unfinished, "a") as file:
            if grows := events.ROW not in file.dimensions:
                file.dimensions[events.ROW] = None
            for slab in events.slabs(rng):
                rows = slice(done, done := done + len(slab["value"]))
                if grows:
                    file.resize_dimension(events.ROW, done)
                for name, part in slab.items():
                    if name not in file.variables:
                        chunks = (1 + _CHUNK_VALUES // n_sites, n_sites)[: part.ndim]
                        file.create_variable(
                            name,
                            (events.ROW, "site")[: part.ndim],
                            np.int32 if part.dtype.kind == "i" else part.dtype,
                            chunks=chunks if grows else None,
                        ).attrs.update(about[name] | (links if part.ndim > 1 else {}))
                    file.variables[name][rows] = part
