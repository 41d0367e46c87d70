"""A table or GIS file of presences and absences, and whether they can support a fit."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.data import folds
from ebfcore.data.covariates import COORDINATE_AXES, check_independent
from ebfcore.data.requirements import Overview
from ebfcore.errors import InputError, first_fault
from ebfcore.io import site_tables, sites
from ebfcore.io.reading import Reading, locate
from ebfcore.io.site_columns import ZERO_OR_ONE, Wanted
from ebfcore.related.common.panels import Panel
from ebfcore.settings.reading import ReadOptions

MIN_SITES, MAX_SITES = 10, 20_000
_FEW_PRESENCES = 10


def review_presences(sites: Panel, n_folds: int) -> Overview:
    """The overview of a survey, with its warnings.

    Raises InputError if it cannot be fitted or, unless `n_folds` is 0, cross-validated.
    """
    n_sites = len(sites.site)
    count = int(sites.values.sum())
    if count in (0, n_sites):
        raise InputError(
            f"{sites.source} has no {'presences (1)' if count == 0 else 'absences (0)'} among its "
            f"{n_sites:,} surveyed sites, so there is no pattern to fit. Survey more sites, or "
            "check the column named in `columns: {value: ...}`."
        )
    if len(np.unique(sites.coordinates, axis=0)) < MIN_SITES or n_sites > MAX_SITES:
        raise InputError(
            f"{sites.source} has {n_sites:,} surveyed sites, and `model: binary` takes {MIN_SITES} "
            f"to {MAX_SITES:,} distinct places. Add sites, or choose a region with `bbox`."
        )
    if n_folds and min(count, n_sites - count) < 2:
        raise InputError(
            f"{sites.source} has a single {'presence' if count == 1 else 'absence'}, which cannot "
            "be both fitted and held out. Set `folds: 0`."
        )
    check_independent(sites.covariates[0], sites.covariate, "covariates", "sites")
    warnings = []
    if count < _FEW_PRESENCES:
        warnings.append(
            f"With presences at only {count} of the sites, the maps rest largely on the priors."
        )
    if count > n_sites / 2:
        warnings.append(
            "Most sites are presences. The GEV link is for rare ones: consider swapping 0 and 1."
        )
    summary = (
        f"{n_sites:,} sites were surveyed, and {count:,} ({count / n_sites:.1%}) are presences."
    )
    return Overview(n_sites, summary, {}, warnings)


def stratified_folds(present: np.ndarray, n_folds: int, rng: np.random.Generator) -> np.ndarray:
    """Each site's cross-validation fold, from 1, with presences and absences both spread evenly."""
    return folds.assign_folds(np.c_[present == 1, present == 0], n_folds, rng).max(axis=1)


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
