"""Covariates of sites, from columns of their file, and of years, from a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ebfcore.data.covariates import COORDINATE_AXES, Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.errors import InputError
from ebfcore.io import site_tables, sites
from ebfcore.io.paths import path_or_table
from ebfcore.io.quantities import Quantity
from ebfcore.io.record_store import RecordStore
from ebfcore.io.site_columns import Wanted
from ebfcore.io.tables.files import read_tables
from ebfcore.io.tables.observations import read_records
from ebfcore.settings.reading import ReadOptions

_RESERVED_TERMS = ("level", "trend")


def site_covariates(
    data: Dataset, source: Any, names: Sequence[str], options: ReadOptions
) -> np.ndarray:
    """The (site, covariate) values of the covariates `names`, at the sites of `data`.

    They are columns of `source`, a path or DataFrame of sites, which may be None if all are
    coordinates. A gap raises InputError.
    """
    columns = {name: data.coordinates[:, axis] for name, axis in COORDINATE_AXES.items()}
    if wanted := [name for name in names if name not in columns]:
        if source is None:
            raise InputError(
                f"{wanted[0]}, which the config names, must be a column of `sites`. Give that file."
            )
        found = site_tables.read_sites(source, options, [], Wanted(wanted, needs_ids=False))
        found = sites.match_sites(list(data.site), found, data.source)
        assert found.covariates is not None
        sites.check_covariates(found, wanted)
        columns |= dict(zip(wanted, found.covariates.T, strict=True))
    return np.array([columns[name] for name in names]).reshape(len(names), len(data.site)).T


def with_time_covariates(covariates: Covariates, source: Any, options: ReadOptions) -> Covariates:
    """A copy of `covariates` with the time covariates from a path or DataFrame.

    The table has a row for each year, and a column for each covariate. A year with any gap is left
    out.
    """

    spelling = options.model_dump(include={"encoding", "decimal", "missing", "real"})
    table_options = ReadOptions(layout="wide", **spelling)
    sheets = read_tables(path_or_table(source), table_options, [])
    name, store = sheets[0].source, RecordStore(table_options)
    for records in read_records(sheets, table_options, []):
        if records.times.calendar is not None:
            raise InputError(f"{name} has dates. Give each covariate one value a year, by year.")
        # Covariates are different quantities, each in its own unit.
        store.add(replace(records, quantity=Quantity(name)))
    table = store.reduce(name, [])
    if taken := table.columns.intersection(_RESERVED_TERMS).tolist():
        raise InputError(f"{name}: a covariate cannot be called {taken[0]}. Rename the column.")
    table = table.dropna()
    names = np.array(table.columns, dtype=str)
    return replace(
        covariates,
        time=table.index.to_numpy(int),
        time_covariate=names,
        by_time=table.to_numpy(float),
    )
