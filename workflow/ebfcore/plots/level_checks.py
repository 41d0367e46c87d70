"""Checks of the GEV margins and of their chains."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, StrMethodFormatter

from ebfcore.data.source import Labels
from ebfcore.levels.draws import GevPosterior
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.results import PeriodMargins
from ebfcore.levels.site_fits import fit_sites
from ebfcore.numerics.distributions import gev
from ebfcore.plots.diagnostics import plot_chains
from ebfcore.plots.style import COLOURS, MODEL_COLOUR, panel_grid, shade, shortened, with_legend


def _draw_site(
    left: Axes, right: Axes, period: PeriodMargins, site: int, labels: Labels, longest: float
) -> None:
    """Draw one site's QQ plot on `left`, and its return-level plot on `right`.

    Values are moved along the fitted trends to the middle of the record. The right panel also has a
    95% interval, and the stationary at-site maximum likelihood fit.
    """
    inputs = period.inputs
    site_margins = period.fitted.at_sites(np.array([site]))
    margins = site_margins.best()
    signed = inputs.data.to_user_sign
    values = inputs.data.values[:, site]
    seen = np.isfinite(values)
    terms = inputs.terms()
    middle = terms.mean(axis=0)
    by_year = [np.mean(margins.in_year(year)[:2], axis=(1, 2)) for year in (*terms, middle)]
    location, scale = np.transpose(by_year)
    # Each value as it would have been in the middle of the record.
    moved = location[-1] + scale[-1] * (values - location[:-1]) / scale[:-1]
    order = np.argsort(moved)[: seen.sum()]
    lowest = inputs.settings.threshold or 0
    probabilities = np.arange(1, len(order) + 1) / (len(order) + 1)
    # The model describes only values above the threshold.
    shown = (values[order] > inputs.thresholds[site]) & (probabilities >= lowest)
    ordered, probabilities = signed(moved[order][shown]), probabilities[shown]

    fitted = signed(gev.quantile(probabilities, *margins.in_year(middle))).mean(axis=0)
    left.plot(fitted, ordered, "o", color="0.25", markersize=2.5)
    left.plot(fitted, fitted, color=MODEL_COLOUR, linewidth=0.8)
    left.set(xlabel="Fitted quantile", ylabel=labels.titled("Observed"))
    site_id = inputs.data.site[site]
    left.set_title(shortened(labels.names.get(site_id, f"Site {site_id}"), 22), parse_math=False)

    years = np.geomspace(max(1.1, 1 / (1 - lowest)), max(200, longest), 40)
    levels = signed(gev.quantile(1 - 1 / years, *margins.in_year(middle)))
    draws = signed(gev.quantile(1 - 1 / years, *site_margins.in_year(middle)))
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    shade(right, years, low, high, MODEL_COLOUR)
    right.plot(years, levels.mean(axis=0), color=MODEL_COLOUR, label="Model, with 95% interval")
    right.plot(
        1 / (1 - probabilities), ordered, "o", color="0.25", markersize=2.5, label="Observed"
    )
    at_site_levels = signed(gev.quantile(1 - 1 / years, *fit_sites(values[:, None])[:3]))
    # An at-site fit may be wild, and must not set the scale.
    right.set_ylim(right.get_ylim())
    right.plot(years, at_site_levels, "--", color=COLOURS[1], linewidth=1, label="At-site fit")
    right.set(xscale="log", xlabel="Return period (years)", title="Return levels")
    right.xaxis.set_major_locator(LogLocator(numticks=5))
    right.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    right.minorticks_off()


def plot_sites(
    period: PeriodMargins, sites: Sequence[int], labels: Labels, longest: float
) -> Figure:
    """Draw a QQ plot and a return-level plot for each site index, in the middle of the record.

    Curves run to 200 years, or to the return period `longest` if that is longer.
    """
    figure, panels = panel_grid(2 * len(sites), 4, 1.8)
    for site, left, right in zip(sites, panels[::2], panels[1::2], strict=True):
        _draw_site(left, right, period, site, labels, longest)
    return with_legend(figure, panels[1])


def plot_traces(inputs: MarginInputs, fit: GevPosterior) -> Figure:
    """Draw trace plots of the Bayesian GEV model's chains, before any correction.

    They show the shape, the 10-year level with the worst R-hat, and summaries of the fields.
    """
    end, site = divmod(int(fit.rhat[1:].argmax()), len(inputs.data.site))
    level = fit.margins().at_sites(np.array([site])).return_level(10, inputs.terms()[-end])
    worst = f"10-year level at {inputs.data.site[site][:22]} (R-hat {fit.rhat[1:].max():.2f})"
    traces = {
        f"Shape (R-hat {fit.rhat[0]:.2f})": fit.shape,
        worst: inputs.data.to_user_sign(level),
        "Mean location": inputs.data.to_user_sign(fit.location[:, :, 0].mean(axis=2)),
        "Mean log scale": fit.log_scale[:, :, 0].mean(axis=2),
        "Spatial standard deviation of the location": fit.deviation[:, :, 0, 0],
    }
    if not inputs.settings.kernels:
        traces[f"Range ({inputs.data.distance_unit})"] = fit.range
    return plot_chains({title: draws.reshape(fit.shape.shape) for title, draws in traces.items()})


def plot_mean_residuals(table: pd.DataFrame, threshold: float | None) -> Figure:
    """Draw the mean residual life plot of `thresholds.mean_residuals`, whole and up to 99%.

    Lines mark the 95% quantile, and the quantile level `threshold` if one is set.
    """
    figure, panels = panel_grid(2, 2, 2.35)
    parts = {"All thresholds": table, "Up to the 99% quantile": table[table["level"] <= 0.99]}
    for panel, (title, rows) in zip(panels, parts.items(), strict=True):
        reach = 1.96 * rows["se"]
        shade(panel, rows["threshold"], rows["mean"] - reach, rows["mean"] + reach, MODEL_COLOUR)
        panel.plot(rows["threshold"], rows["mean"], color=MODEL_COLOUR)
        for level in sorted({0.95, threshold or 0.95}):
            at = np.interp(level, table["level"], table["threshold"])
            style = "-" if level == threshold else "--"
            label = f"{100 * level:g}% quantile" + (", as set" if level == threshold else "")
            panel.axvline(at, color="0.3", linestyle=style, linewidth=0.8, label=label)
        panel.set(
            title=title,
            xlabel="Threshold (interquartile ranges above the median)",
            ylabel="Mean excess",
        )
    return with_legend(figure, panel)
