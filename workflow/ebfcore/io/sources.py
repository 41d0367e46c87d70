"""One pass through all the files and objects that `observations` names."""

import os
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.errors import InputError, NoData, NoTable, NotWanted
from ebfcore.io import formats
from ebfcore.io.archives import File, unpacked
from ebfcore.io.durations import joined_durations
from ebfcore.io.paths import data_files
from ebfcore.io.record_store import RecordStore
from ebfcore.io.remarks import left_out_note, summarise
from ebfcore.io.site_tables import read_sites
from ebfcore.io.sites import Sites
from ebfcore.io.tables.files import read_tables
from ebfcore.io.tables.observations import read_records
from ebfcore.runtime.progress import track
from ebfcore.settings.reading import ReadOptions

# What comes along in a provider's folder or archive. Lists are left out only if they hold no data.
_DOCUMENTS = re.compile(
    r"(read_?me|licen[cs]e|citation|.*_note\.txt).*|"
    r".*\.(pdf|md|docx?|rtf|png|jpe?g|xml|html?|ya?ml|(geo)?json|kml|shp|shx|dbf|prj|cpg)"
)
_LISTS = re.compile(r".*(stations|sites|sources|elements|metadata|attributes|inventory).*")


def expand(source: Any) -> list[Any]:
    """The files, data frames and arrays in a path, pattern or folder, or in a list of those."""
    if isinstance(source, list | tuple):
        return [item for entry in source for item in expand(entry)]
    if isinstance(source, str | os.PathLike):
        return list(data_files(source))
    if not (isinstance(source, pd.DataFrame) or type(source).__name__ in ("DataArray", "Dataset")):
        raise InputError(
            f"Expected a path, DataFrame, DataArray or Dataset, not a {type(source).__name__}."
        )
    return [source]


def is_table(source: Any) -> bool:
    """Whether a file or object is a table, and not NetCDF, Zarr or one of xarray's."""
    if isinstance(source, File):
        return source.format not in (formats.NETCDF, formats.ZARR)
    return isinstance(source, pd.DataFrame)


@dataclass
class Gathered:
    """The inputs that have been seen so far, and the `options` by which they are read.

    Attributes
    ----------
    stores
        The records of tables, which are read as they come; by the hours that they state, or 0.
    arrays
        NetCDF files, Zarr stores and xarray objects, which are read later.
    remarks, left_out
        By file: what was learnt of a table, or the error for which it was left out.
    doubtful
        Those left out that are in no archive, and not named as documents or lists. They pass for
        descriptions only if no table that was read has their ending.
    named_ids
        Those of all the `Records`.
    places
        The positions in files that describe stations.
    """

    options: ReadOptions
    stores: dict[float, RecordStore] = field(default_factory=dict)
    arrays: list[Any] = field(default_factory=list)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    left_out: dict[str, InputError] = field(default_factory=dict)
    doubtful: dict[str, NoData] = field(default_factory=dict)
    named_ids: set[tuple[str, str, str]] = field(default_factory=set)
    places: list[Sites] = field(default_factory=list)

    def add(self, source: Any) -> None:
        """Read a table into `stores`, or put a NetCDF file or the like in `arrays`.

        Documents, lists of stations and files without the wanted values go to `left_out`.
        """
        options, is_file = self.options, isinstance(source, File)
        if not is_table(source):
            self.arrays.append(source)
            return
        name = source.name if is_file else "The data frame"
        file_name, remarks = PurePath(name).name.casefold(), list[str]()
        try:
            if file_name.startswith("metadaten_"):
                # DWD's. A gauge's last position is its present one.
                if file_name.startswith("metadaten_geographie") and not options.has_sites:
                    moves = read_sites(source.path, ReadOptions(), [])
                    self.places.append(replace(moves.take(np.array([-1])), source=name))
                return
            found = read_records(read_tables(source, options, remarks), options, remarks)
        except InputError as error:
            is_list = isinstance(error, NoTable) and _LISTS.fullmatch(file_name)
            is_known = isinstance(error, NotWanted) or is_list or _DOCUMENTS.fullmatch(file_name)
            if not (is_known or isinstance(error, NoData)):
                raise
            if isinstance(error, NoData) and not (is_known or (is_file and source.is_copy)):
                self.doubtful[name] = error
            self.left_out[name] = error
            return
        finally:
            if is_file:
                source.discard()
        for records in found:
            if (hours := records.quantity.hours) not in self.stores:
                # Values that state their duration are not rolled again.
                plain = options.changed(durations=[], main_duration=None) if hours else options
                self.stores[hours] = RecordStore(plain)
            self.stores[hours].add(records)

            self.named_ids |= records.named_ids
        self.remarks[name] = remarks

    def reduce(self, source: str, notes: list[str]) -> pd.DataFrame:
        """The tables' block maxima, as `RecordStore.reduce` gives them, or by hours and year."""
        if list(self.stores) == [0] or (len(self.stores) == 1 and not self.options.named_durations):
            return next(iter(self.stores.values())).reduce(source, notes)
        if 0 in self.stores:
            raise InputError(
                f"{source}: some tables have a column duration, and some have none. Add it."
            )
        tables = {hours: store.reduce(source, notes) for hours, store in self.stores.items()}
        tables = {hours: table for hours, table in tables.items() if len(table)}
        return joined_durations(tables, self.options, notes) if tables else pd.DataFrame()

    def notes(self) -> list[str]:
        """A summary of what was read, in a few lines.

        Raises InputError if nothing was read, if tables are mixed with NetCDF, or for a `doubtful`
        file that is named like the tables.
        """
        endings = {PurePath(name).suffix.casefold() for name in self.remarks}
        for name, error in self.doubtful.items():
            if PurePath(name).suffix.casefold() in endings:
                raise error
        errors = sorted(self.left_out.values(), key=lambda error: not isinstance(error, NotWanted))
        if errors and not (self.remarks or self.arrays):
            raise errors[0]
        if not (self.remarks or self.arrays):
            raise InputError("`observations` holds no file to read. Check its path.")
        if self.remarks and self.arrays:
            raise InputError(
                f"{min(self.remarks)} is a table, and other files are NetCDF. `observations` must "
                "be of one kind: choose them with a pattern, such as *.nc."
            )
        return summarise(self.remarks) + left_out_note(self.left_out)


def gather(sources: list[Any], sites: Any, options: ReadOptions, folder: Path) -> Gathered:
    """Read the tables among `sources`, and collect the arrays. Archives unpack into `folder`.

    The file `sites` may lie among the others, and is then skipped. If sites go by their names and
    two gauges share one, all is read again by their ids.
    """
    gathered = Gathered(options)
    for source in track(sources, "Files"):
        for item in unpacked(source, folder):
            try:
                gathered.add(item)
            except NoTable:
                are_files = isinstance(sites, Path) and isinstance(source, Path)
                if not (are_files and source.samefile(sites) and len(sources) > 1):
                    raise
    sharing = Counter((column, name) for column, name, _ in gathered.named_ids)
    if column := next((column for (column, _), count in sharing.items() if count > 1), None):
        by_id = options.changed(columns=options.columns | {"site": column})
        return gather(sources, sites, by_id, folder)
    return gathered
