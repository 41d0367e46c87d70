"""Figures 2.2, 2.3 and A.2 of the dissertation, which rest on simulation."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.estimators import madogram_to_coefficient
from ebfcore.plots.style import COLOURS, new_figure, panel_grid
from ebfcore.related.skew_t.chi import chance_of_one_cell, chi_in_a_cell
from ebfcore.related.skew_t.plots import SCORE_NAMES
from ebfcore.related.skew_t.process import Matern, Process, Region, simulate, simulate_cells

_MATERN = Matern(1.0, 0.5, 0.9)
_SKEWNESS = 10.0
_FREEDOM = 3.0
_CORNERS = np.array([[0.0, 0.0], [10.0, 10.0]])
_N_DAYS = 200_000
_LEVEL = 0.995
_DESIGNS = {
    "gaussian": "Gaussian",
    "skew_t_K1": "Skew-t, K = 1",
    "skew_t_K5": "Skew-t, K = 5",
    "max_stable": "Reich-Shaby",
    "brown_resnick": "Brown-Resnick",
}
_MODELS = {
    "skew_t_K1": ("Skew-t, K = 1", "o-", COLOURS[0]),
    "t_K1_censored": ("Symmetric t, K = 1, censored", "o--", COLOURS[0]),
    "skew_t_K5": ("Skew-t, K = 5", "s-", COLOURS[1]),
    "t_K5_censored": ("Symmetric t, K = 5, censored", "s--", COLOURS[1]),
    "max_stable_censored": ("Max-stable, censored", "^:", COLOURS[2]),
}


def _simulate(
    points: np.ndarray, n_knots: int, phi: float, n_days: int, rng: np.random.Generator
) -> np.ndarray:
    """Simulate the study's skew-t process at `points` in a 10 x 10 square, as (day, site) values.

    `phi` is the AR(1) coefficient of the knots, of |z| and of sigma.
    """
    process = Process(np.zeros(1), _MATERN, _SKEWNESS, _FREEDOM, _FREEDOM, np.full(3, phi))
    cells = simulate_cells(process, np.arange(n_days), n_knots, rng)
    points = np.vstack([points, _CORNERS])
    return simulate(process, cells, points, np.ones((len(points), 1)), rng)[:, :-2]


def plot_chi_by_distance(rng: np.random.Generator) -> Figure:
    """Plot the tail dependence chi against distance, for each number of knots K.

    The pairs lie about the middle of a 10 x 10 square. Beside the limit in theory is a simulated
    estimate at the 99.5% quantile.
    """
    distance = np.linspace(0.2, 9.8, 17)
    first, second = (
        np.c_[5 + side * distance / 2, np.full(len(distance), 5.0)] for side in (-1, 1)
    )
    in_a_cell = np.array([chi_in_a_cell(rho, _SKEWNESS, _FREEDOM) for rho in _MATERN(distance)])
    figure = new_figure(3.0, 4.8)
    panel = figure.subplots()
    for colour, n_knots in zip(COLOURS, (1, 3, 5, 10), strict=False):
        values = _simulate(np.vstack([first, second]), n_knots, 0, _N_DAYS, rng)
        a, b = np.hsplit(values > np.quantile(values, _LEVEL), 2)
        simulated = 2 * (a & b).sum(axis=0) / (a.sum(axis=0) + b.sum(axis=0))
        theory = in_a_cell * chance_of_one_cell(Region(_CORNERS), first, second, n_knots, rng)
        panel.plot(distance, theory, color=colour, label=f"K = {n_knots}")
        panel.plot(distance, simulated, "o", color=colour, markerfacecolor="none")
    panel.set(xlabel="Distance, h", ylabel=r"$\chi(h)$", xlim=0, ylim=(0, 1))
    panel.set_title("Lines: the limit. Circles: simulated at the 99.5% quantile")
    panel.legend(loc="center right")
    return figure


def plot_chi_by_lag(rng: np.random.Generator) -> Figure:
    """Plot the tail dependence chi between days at one site against the AR(1) coefficient, by lag.

    It is estimated from simulations with five knots, by the F-madogram as in equation (A.12).
    """
    phis = [*np.arange(0, 0.85, 0.1), 0.85, 0.9, 0.93, 0.96, 0.98, 0.99]
    middle = np.array([[5.0, 5.0]])
    ranks = np.array([to_uniform(_simulate(middle, 5, phi, _N_DAYS // 5, rng)) for phi in phis])
    figure = new_figure(3.0, 4.8)
    panel = figure.subplots()
    for colour, lag in zip(COLOURS, (1, 3, 5, 10), strict=False):
        madograms = np.abs(ranks[:, lag:] - ranks[:, :-lag]).mean(axis=(1, 2)) / 2
        chi = 2 - madogram_to_coefficient(madograms)
        panel.plot(phis, chi, "o-", color=colour, label=f"Lag {lag}")
    panel.set(
        xlabel=r"Autocorrelation, $\phi$",
        ylabel=r"$\chi$ by the F-madogram",
        xlim=(0, 1),
        ylim=(0, 1),
    )
    panel.legend()
    return figure


def plot_simulation_scores(ratios: pd.DataFrame) -> Figure:
    """Plot each model's Brier score over the Gaussian model's by quantile, for each design."""
    figure, panels = panel_grid(len(_DESIGNS), 3, 2.1)
    for panel, (design, title) in zip(panels, _DESIGNS.items(), strict=True):
        panel.axhline(1, color="0.5", linewidth=0.7)
        for index, (method, (label, style, colour)) in enumerate(_MODELS.items()):
            rows = ratios[(ratios["design"] == design) & (ratios["method"] == method)]
            places = np.arange(len(rows)) + (index - 2) * 0.05
            panel.errorbar(
                places,
                rows["ratio"],
                rows["se"],
                fmt=style,
                color=colour,
                label=label,
                linewidth=0.9,
            )
        panel.set_xticks(range(len(rows)), [SCORE_NAMES[name][2:-1] for name in rows["score"]])
        panel.set(title=f"Data: {title}", xlabel="Quantile")
        if panel.get_ylim()[1] > 2:
            panel.set_yscale("log")
            panel.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
            panel.yaxis.set(
                major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter()
            )
    figure.supylabel("Brier score over the Gaussian model's", fontsize="medium")
    legend = panels[0].get_legend_handles_labels()
    figure.legend(
        *legend, loc="center", bbox_to_anchor=(0.85, 0.28), title="Fitted model, ± one SE"
    )
    return figure
