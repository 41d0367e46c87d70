"""Stop early if the data cannot support the settings, and note any doubts."""

import sys
from dataclasses import asdict
from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import fitted_site_count, usable_period
from ebfcore.dependence.basis import check_size
from ebfcore.dependence.data_warnings import false_dependence, review_period
from ebfcore.dependence.estimators import Estimator
from ebfcore.flow.adapters.places import load_places
from ebfcore.io.regions import check_listed, region_members
from ebfcore.levels.inputs import MarginInputs, MarginSettings
from ebfcore.levels.requirements import check_margins
from ebfcore.related.registry import model_named
from ebfcore.runtime import storage
from ebfcore.runtime.whole_files import write_json

snakemake: Any

with logged(snakemake.log[0]) as log:
    data, params = storage.load(snakemake.input.dataset, Dataset), snakemake.params
    assessments = {}
    for period, years in params.periods.items():
        overview = review_period(data, years, params.detrend)
        site_folds = params.folds if params.holdout == "sites" else 0
        check_size(max(params.L), fitted_site_count(overview.n_sites, site_folds))
        usable = usable_period(data, years)
        if snakemake.input.covariates:
            found = storage.load(snakemake.input.covariates[0], Covariates)
            if params.model == "ebf":
                inputs = MarginInputs(usable, found, MarginSettings(**params.margins))
                check_margins(inputs, max(params.L), params.times or [])
            overview.warnings.extend(model_named(params.model).check_period(usable, found))
        overview.warnings.extend(false_dependence(usable, Estimator(*params.estimator)))
        for warning in overview.warnings:
            log.warning("%s: %s", period, warning)
            print(
                f"\nWarning ({snakemake.wildcards.analysis}, {period}): {warning}\n",
                file=sys.stderr,
            )
        assessments[period] = asdict(overview)
    region_members(data, params.regions)
    check_listed(data, params.plot_sites, "gev.plot_sites")
    load_places(data, snakemake)
    if snakemake.input.outlines:
        from ebfcore.io.outlines import read_shapes

        read_shapes(snakemake.input.outlines[0])
    write_json(snakemake.output.assessments, assessments)
