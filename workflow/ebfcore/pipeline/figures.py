"""The figures of an analysis. Each function draws the one of its name, less `_figure`."""

from collections.abc import Callable
from functools import reduce, wraps
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.estimators import Estimator
from ebfcore.levels.inputs import mean_residuals
from ebfcore.levels.sizes import is_mappable
from ebfcore.numerics.geometry import farthest_points, typical_points
from ebfcore.pipeline import attribution, dependence, levels, predictions, risk, screening, storms
from ebfcore.pipeline.bases import fitted_basis
from ebfcore.pipeline.checks import regions
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.exports import covariate_level_arrays
from ebfcore.pipeline.ranks import ranks
from ebfcore.pipeline.reading import maxima, maxima_for_levels, source, true_basis
from ebfcore.pipeline.steps import Run
from ebfcore.plots import curves, diagnostics, level_checks, maps
from ebfcore.plots import levels as level_maps
from ebfcore.plots.attribution import plot_attribution, plot_covariate_levels
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.risk import plot_greatest_storms, plot_joint_risk, plot_regions, plot_risk_check
from ebfcore.plots.screening import plot_suspect_records
from ebfcore.plots.style import house_style, save_figure, shortened
from ebfcore.risk.storms.rarity import Rarity
from ebfcore.risk.storms.record import severity
from ebfcore.runtime.tables import FIT
from ebfcore.scoring import goodness_of_fit
from ebfcore.scoring.scores import nearest_calibrated_size

_N_EXAMPLES = 4
_N_STORMS = 6


def figure(draw: Callable[..., Figure]) -> Callable[..., None]:
    """Turn a function that draws into one that takes a `path`, and saves a PNG and a PDF there."""

    @wraps(draw)
    def save(run: Run, path: Path, **which: Any) -> None:
        with house_style():
            save_figure(
                draw(run, **which), [path, path.with_suffix(".pdf")], run.settings.simulated
            )

    return save


def canvas(run: Run, data: Dataset) -> Canvas:
    """The base map for the sites of `data`."""
    return Canvas(data, source(run).shapes, run.given("outlines"))


@figure
def screening_figure(run: Run) -> Figure:
    periods = {
        period: (screening.comparison(run, period), screening.weighed_findings(run, period))
        for period in run.settings.periods
    }
    return plot_suspect_records(periods, source(run).labels)


@figure
def basis_figure(run: Run, period: str) -> Figure:
    return maps.plot_basis(canvas(run, maxima(run, period)), mapped_basis(run, period))


@figure
def dominant_figure(run: Run, period: str) -> Figure:
    return maps.plot_dominant_functions(canvas(run, maxima(run, period)), mapped_basis(run, period))


@figure
def dependence_figure(run: Run, period: str) -> Figure:
    data, labels = maxima(run, period), source(run).labels
    examples = {
        f"With {shortened(labels.site(data.site[site]), 45)}": tuple(data.coordinates[site])
        for site in typical_points(data.euclidean_points(), _N_EXAMPLES)
    }
    return maps.plot_coefficient_maps(canvas(run, data), mapped_basis(run, period), examples)


@figure
def fit_error_figure(run: Run) -> Figure:
    return curves.plot_fit_error(dependence.fit_error(run))


@figure
def recovery_figure(run: Run, period: str) -> Figure:
    """The demo's true basis beside the fitted one that is nearest in size."""
    truth = true_basis(run)
    bases = [fitted_basis(run, period, "all", "ebf", L) for L in run.settings.sizes]
    nearest = min(bases, key=lambda basis: abs(basis.n_functions - truth.n_functions))
    return maps.plot_recovery(Canvas(maxima(run, period)), truth, nearest)


@figure
def stability_figure(run: Run, period: str) -> Figure:
    basis, rows = mapped_basis(run, period), dependence.stability.of(run, period)
    spread = rows[["sd", "correlation"]].to_numpy().reshape(*basis.values.shape, 2)
    shown = spread[:, : basis.n_shown]
    return maps.plot_stability(canvas(run, maxima(run, period)), shown[..., 0], shown[0, :, 1])


@figure
def components_figure(run: Run, period: str) -> Figure:
    data, basis = ranks(run, period, "all"), mapped_basis(run, period)
    components = goodness_of_fit.principal_components(data, min(4, basis.n_functions))
    return maps.plot_principal_components(canvas(run, data), basis, *components)


@figure
def checks_figure(run: Run, period: str) -> Figure:
    data, basis = ranks(run, period, "all"), mapped_basis(run, period)
    return diagnostics.plot_dependence_checks(
        goodness_of_fit.coefficients_by_distance(data, basis, Estimator.of(run.settings)),
        goodness_of_fit.group_maxima(data, basis, run.stream("checks", period)),
        data.shown_distance,
    )


@figure
def loadings_figure(run: Run, period: str) -> Figure:
    trends = predictions.loading_trends.of(run, period)[: mapped_basis(run, period).n_shown]
    return diagnostics.plot_loadings(predictions.loadings.of(run, period), trends)


@figure
def scores_figure(run: Run) -> Figure:
    scores = predictions.scores(run)
    units = "_data" if (scores["score"] == "mad_data").any() else ""
    names = [f"mad{units}", f"crps{units}", "coverage90"]
    if (scores["score"] == "exceedance10").any():
        names += ["quantile95_data", "exceedance10"]
    return curves.plot_scores(scores, names)


@figure
def pit_figure(run: Run) -> Figure:
    pit = predictions.pit(run)
    keys = pit[FIT].to_numpy().tolist()
    sizes = {
        period: nearest_calibrated_size(keys, mapped_basis(run, period).n_functions)
        for period in run.settings.periods
    }
    return diagnostics.plot_pit(pit[pit["L"] == pit["period"].map(sizes)])


@figure
def return_levels_figure(run: Run, period: str) -> Figure:
    data = maxima_for_levels(run, period)
    tables = levels.return_levels.of(run, period), levels.return_levels_grid.of(run, period)
    return level_maps.plot_return_levels(canvas(run, data), *tables, not is_mappable(data))


@figure
def site_checks_figure(run: Run, period: str) -> Figure:
    fit = levels.level_fit(run, period)
    data = fit.inputs.data
    shown = np.flatnonzero(np.isin(data.site, run.settings.gev.plot_sites))
    if len(shown) == 0:
        # A site with hardly a value past its threshold has nothing to show.
        counts = (data.values > fit.inputs.thresholds).sum(axis=0)
        full = np.flatnonzero(counts >= np.median(counts[counts > 0]) / 2)
        shown = full[farthest_points(data.euclidean_points()[full], min(6, len(full)))]
    longest = max(run.settings.return_periods)
    return level_checks.plot_sites(fit, list(shown), source(run).labels, longest)


@figure
def mean_residuals_figure(run: Run, period: str) -> Figure:
    residuals = mean_residuals(maxima_for_levels(run, period).values)
    return level_checks.plot_mean_residuals(residuals, run.settings.gev.threshold)


@figure
def traces_figure(run: Run, period: str) -> Figure:
    fit = levels.level_fit(run, period)
    assert fit.chains is not None
    return level_checks.plot_traces(fit.inputs, fit.chains)


@figure
def changes_figure(run: Run, period: str, against: str) -> Figure:
    """Maps of the change `against` the period's "start", or the "first_period"."""
    data, changes = maxima_for_levels(run, period), levels.changes.of(run, period)
    base, compared = canvas(run, data), changes[changes["against"] == against]
    rows = level_maps.change_rows(compared, levels.margins.of(run, period), data.site, base.labels)
    return level_maps.plot_changes(base, rows)


@figure
def attribution_figure(run: Run, period: str) -> Figure:
    data, asked = maxima_for_levels(run, period), run.settings.attribution
    assert asked
    assert asked.event is not None
    rows = attribution.attribution.of(run, period)
    return plot_attribution(canvas(run, data), rows, data.site, asked.event)


@figure
def attribution_levels_figure(run: Run, period: str) -> Figure:
    data, arrays = maxima_for_levels(run, period), covariate_level_arrays(run, period)
    return plot_covariate_levels(canvas(run, data), arrays.isel(site=slice(len(data.site))))


@figure
def joint_risk_figure(run: Run, period: str) -> Figure:
    return plot_joint_risk(risk.joint_risk.of(run, period))


@figure
def joint_risk_check_figure(run: Run, period: str) -> Figure:
    return plot_risk_check(risk.joint_risk_check.of(run, period))


@figure
def regions_figure(run: Run, period: str) -> Figure:
    named = risk.region_indices(
        run, period, {name: regions(run)[name] for name in run.settings.regions}
    )
    shown = reduce(np.union1d, named.values(), np.arange(len(maxima(run, period).site)))
    sites = canvas(run, risk.joint_sites(run, period).at_sites(shown))
    return plot_regions(sites, {name: shown.searchsorted(some) for name, some in named.items()})


@figure
def storms_figure(run: Run, period: str) -> Figure:
    steady = storms.steady_storms(run, period)
    greatest = np.argsort(-severity(steady.recurrence()), kind="stable")[:_N_STORMS]
    found = storms.found_storms(run, period).at_rows(greatest)
    periods = Rarity(found, levels.level_fit(run, period)).at_sites()[0]
    return plot_greatest_storms(canvas(run, steady), found, periods)


@figure
def storm_basis_figure(run: Run, period: str) -> Figure:
    return maps.plot_basis(canvas(run, maxima(run, period)), storms.storm_functions(run, period))


@figure
def storm_risk_figure(run: Run, period: str) -> Figure:
    return plot_joint_risk(risk.storm_risk.of(run, period))


@figure
def storm_check_figure(run: Run, period: str) -> Figure:
    check = risk.storm_risk_check.of(run, period)
    return plot_risk_check(check[check["counted"] == "storms"], by_storm=True)
