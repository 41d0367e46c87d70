"""Stop early if the data cannot support the settings, and note any doubts."""

import sys
from dataclasses import asdict
from typing import Any

from ebfcore.jobs import logged
from ebfcore import storage
from ebfcore.assessment import assess
from ebfcore.cautions import heavy_ties
from ebfcore.covariates import Covariates, check_independent
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import check_size
from ebfcore.io.options import ReadOptions
from ebfcore.io.regions import check_listed, read_places, region_members
from ebfcore.posterior.gev.inputs import MarginInputs, MarginSettings
from ebfcore.posterior.gev.screening import check_margins
from ebfcore.screening import fitted_site_count, usable_period
from ebfcore.whole_files import write_json

snakemake: Any

with logged(snakemake.log[0]) as log:
    data, params = storage.load(snakemake.input.dataset, Dataset), snakemake.params
    assessments = {}
    for period, years in params.periods.items():
        assessment = assess(data, years, params.detrend)
        site_folds = params.folds if params.holdout == "sites" else 0
        check_size(max(params.L), fitted_site_count(assessment.n_sites, site_folds))
        for path in snakemake.input.covariates:
            usable, found = usable_period(data, years), storage.load(path, Covariates)
            if params.model == "ebf":
                inputs = MarginInputs(usable, found, MarginSettings(**params.margins))
                check_margins(inputs, max(params.L), params.times or [])
            else:
                check_independent(
                    found.of_sites(usable), found.site_covariate, "covariates", "sites"
                )
        if params.model == "smith" and (ties := heavy_ties(usable_period(data, years))):
            assessment.warnings.append(ties)
        for warning in assessment.warnings:
            log.warning("%s: %s", period, warning)
            print(
                f"\nWarning ({snakemake.wildcards.analysis}, {period}): {warning}\n",
                file=sys.stderr,
            )
        assessments[period] = asdict(assessment)
    region_members(data, params.regions)
    check_listed(data, params.plot_sites, "gev.plot_sites")
    for path in snakemake.input.places[:1]:
        read_places(data, path, ReadOptions.among(params.reading))
    for path in snakemake.input.outlines[:1]:
        from ebfcore.outlines import read_shapes

        read_shapes(path)
    write_json(snakemake.output.assessments, assessments)
