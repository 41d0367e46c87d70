"""Whether the data can support the settings. It reads the remaining files, so faults show early."""

from ebfcore.data.covariates import Covariates
from ebfcore.data.requirements import Overview, fitted_site_count
from ebfcore.dependence.basis import check_size
from ebfcore.dependence.data_warnings import false_dependence, review_period
from ebfcore.dependence.estimators import Estimator
from ebfcore.errors import InputError
from ebfcore.io.covariates import with_time_covariates
from ebfcore.io.regions import check_listed, region_members
from ebfcore.levels.attribution import with_covariate
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.requirements import check_attribution, check_effects, check_margins
from ebfcore.pipeline.reading import covariates, dataset, maxima, maxima_by_duration, places
from ebfcore.pipeline.steps import Run, stored
from ebfcore.related.registry import model_named


@stored("fits/attribution_covariates.nc")
def attribution_covariates(run: Run) -> Covariates:
    """The site covariates, with that of `attribution` as the one time covariate."""
    if (given := run.given("attribution")) is None:
        return Covariates.none(dataset(run))
    return with_time_covariates(covariates(run), given, run.settings.reading)


@stored("work/regions.json")
def regions(run: Run) -> dict[str, list[str]]:
    """The site ids of each region, ending with the one of all sites."""
    members = region_members(dataset(run), run.settings.regions, places(run).site)
    return {name: ids.tolist() for name, ids in members.items()}


def _overview(run: Run, period: str) -> Overview:
    settings, years = run.settings, run.settings.periods[period]
    overview = review_period(
        dataset(run), years, settings.removes_trend, settings.pools_short_records
    )
    site_folds = settings.folds if settings.holds_out_sites else 0
    largest = max(settings.L or [1])
    check_size(largest, fitted_site_count(overview.n_sites, site_folds))
    data = maxima(run, period)
    if settings.has_gev:
        check_effects(len(data.time), largest)
    if settings.model == "ebf":
        check_margins(MarginInputs(data, covariates(run), settings.gev), settings.gev.times or [])
    overview.warnings.extend(false_dependence(data, Estimator.of(settings)))
    overview.warnings.extend(model_named(settings.model).check_period(data, covariates(run)))
    return overview


@stored("work/assessments.json")
def overviews(run: Run) -> dict[str, Overview]:
    """Each period's data in words, with warnings. Raises InputError if one cannot be analysed."""
    settings = run.settings
    if maxima_by_duration(run) and settings.levels and settings.level_method != "pooled":
        raise InputError(
            "Levels by duration need `gev: {method: pooled}`. Set that or, in a table of maxima, "
            "choose one duration with `where`."
        )
    found = {period: _overview(run, period) for period in settings.periods}
    if settings.attribution:
        by_year = [MarginInputs(maxima(run, one), covariates(run), settings.gev) for one in found]
        by_covariate = [with_covariate(inputs, attribution_covariates(run)) for inputs in by_year]
        check_attribution(by_covariate, settings.attribution.event)
    check_listed(dataset(run), settings.gev.plot_sites, "gev.plot_sites")
    if outlines := run.given("outlines"):
        from ebfcore.io.outlines import read_shapes

        read_shapes(outlines)
    for period, overview in found.items():
        for warning in overview.warnings:
            run.tell(period, warning)
    return found
