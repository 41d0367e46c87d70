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
from ebfcore.flow.adapters.margins import load_attribution_covariates
from ebfcore.flow.adapters.places import load_places
from ebfcore.io.regions import check_listed, region_members
from ebfcore.levels.attribution import with_covariate
from ebfcore.levels.inputs import MarginInputs, MarginSettings
from ebfcore.levels.requirements import check_attribution, check_effects, check_margins
from ebfcore.related.registry import model_named
from ebfcore.runtime import storage
from ebfcore.runtime.whole_files import write_json

snakemake: Any

with logged(snakemake.log[0]) as log:
    data, params = storage.load(snakemake.input.dataset, Dataset), snakemake.params
    covariates, assessments, margins = (
        storage.load(snakemake.input.covariates[0], Covariates),
        {},
        [],
    )
    for period, years in params.periods.items():
        overview = review_period(data, years, params.detrend)
        site_folds = params.folds if params.holdout == "sites" else 0
        check_size(max(params.L), fitted_site_count(overview.n_sites, site_folds))
        usable = usable_period(data, years)
        margins.append(MarginInputs(usable, covariates, MarginSettings(**params.margins)))
        if params.has_gev:
            check_effects(len(usable.time), max(params.L))
        if params.model == "ebf":
            check_margins(margins[-1], params.times or [])
        overview.warnings.extend(model_named(params.model).check_period(usable, covariates))
        overview.warnings.extend(false_dependence(usable, Estimator(*params.estimator)))
        for warning in overview.warnings:
            log.warning("%s: %s", period, warning)
            print(
                f"Warning ({snakemake.wildcards.analysis}, {period}): {warning}",
                file=sys.stderr,
            )
        assessments[period] = asdict(overview)
    if snakemake.input.attribution:
        covariates = load_attribution_covariates(snakemake)
        check_attribution([with_covariate(own, covariates) for own in margins], params.event)
    region_members(data, params.regions)
    check_listed(data, params.plot_sites, "gev.plot_sites")
    load_places(data, snakemake)
    if snakemake.input.outlines:
        from ebfcore.io.outlines import read_shapes

        read_shapes(snakemake.input.outlines[0])
    write_json(snakemake.output.assessments, assessments)
