"""Whether the data can support the settings, decided before any fit."""

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.overview import Overview
from ebfcore.data.requirements import fitted_site_count, usable_period
from ebfcore.dependence.basis import check_size
from ebfcore.dependence.data_warnings import false_dependence, review_period
from ebfcore.dependence.estimators import Estimator
from ebfcore.io.regions import check_listed
from ebfcore.levels.by_covariate import with_covariate
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.requirements import check_attribution, check_effects, check_margins
from ebfcore.settings.analysis import Analysis


def check_data(
    settings: Analysis, data: Dataset, covariates: Covariates, attribution: Covariates | None
) -> dict[str, Overview]:
    """Each period's overview and warnings, by name. Raises InputError if one cannot be analysed.

    `data` has all years and sites. `attribution` has the covariate of that setting, if it is set.
    """
    overviews = {}
    periods = []
    for period, years in settings.periods.items():
        overview = review_period(data, years, settings.removes_trend, settings.pools_short_records)
        site_folds = settings.folds if settings.holds_out_sites else 0
        largest = max(settings.L or [1])
        check_size(largest, fitted_site_count(overview.n_sites, site_folds))
        inputs = MarginInputs(usable_period(data, years), covariates, settings.gev)
        if settings.has_gev:
            check_effects(len(inputs.data.time), largest)
        if settings.model == "ebf":
            check_margins(inputs, settings.gev.times or [])
        overview.warnings.extend(false_dependence(inputs.data, Estimator.of(settings)))
        overviews[period] = overview
        periods.append(inputs)
    if settings.attribution and attribution:
        with_it = [with_covariate(inputs, attribution) for inputs in periods]
        check_attribution(with_it, settings.attribution.event)
    check_listed(data, settings.gev.plot_sites, "gev.plot_sites")
    return overviews
