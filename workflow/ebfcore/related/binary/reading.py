"""A table or GIS file of sites with presence (1), absence (0), or nothing if unsurveyed."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.data.covariates import COORDINATE_AXES
from ebfcore.errors import InputError, first_fault
from ebfcore.io import site_tables, sites
from ebfcore.io.reading import Reading, locate
from ebfcore.io.site_columns import ZERO_OR_ONE, Wanted
from ebfcore.related.common.panels import Panel
from ebfcore.settings.reading import ReadOptions


def read_survey(path: str | Path, covariates: Sequence[str], options: ReadOptions) -> Reading:
    """Read a survey as one time, with values of 1 (present), 0 (absent) or NaN (unsurveyed).

    In the result's `sites.covariates`, the first column repeats those values. The named
    `covariates` follow, but for any that are coordinates.
    """
    columns = [name for name in covariates if name not in COORDINATE_AXES]
    notes = list[str]()
    if options.where:
        raise InputError("`where` does not apply to a survey. Leave sites out with `exclude`.")
    found = site_tables.read_sites(Path(path), options, notes, Wanted(columns, presences=True))
    found = found.take(~np.isin(found.ids, list(options.exclude)))
    assert found.covariates is not None
    present = found.covariates[:, 0]
    if (row := first_fault(~np.isin(present, (0, 1)) & np.isfinite(present))) is not None:
        raise InputError(f"{found.place(row)} has the value {present[row]:g}. {ZERO_OR_ONE}")
    if not np.isfinite(present).any():
        raise InputError(f"{found.source} has no surveyed site. Check `missing` and `exclude`.")
    values, found = locate(pd.DataFrame([present], columns=found.ids), found, found.source, options)
    sites.check_covariates(found, columns, first=1)
    return Reading(found.source, values, found, None, notes, options.changed(tail="upper"))


def survey_panel(reading: Reading, covariates: Sequence[str]) -> Panel:
    """The result of `read_survey` as a Panel, given the same names of `covariates`."""
    assert reading.sites is not None
    assert reading.sites.covariates is not None
    data = reading.dataset()
    columns = iter(reading.sites.covariates[:, 1:].T)
    named = {
        name: data.coordinates[:, COORDINATE_AXES[name]]
        if name in COORDINATE_AXES
        else next(columns)
        for name in covariates
    }
    return Panel.of(data, named)


def read_species(path: str | Path, name: str) -> Panel:
    """Read one species' presences, the column `name` of a table, as a Panel with no covariates."""
    return survey_panel(read_survey(path, [], ReadOptions(columns={"value": name})), [])
