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


def chi_by_distance(rng: np.random.Generator) -> pd.DataFrame:
    """The tail dependence chi by distance and number of knots, for pairs in a 10 x 10 square.

    The pairs lie about its middle. The table has the limit in `theory`, and a `simulated` estimate
    at the 99.5% quantile.
    """
    distance = np.linspace(0.2, 9.8, 17)
    parts = []
    first, second = (
        np.c_[5 + side * distance / 2, np.full(len(distance), 5.0)] for side in (-1, 1)
    )
    in_a_cell = np.array([chi_in_a_cell(rho, _SKEWNESS, _FREEDOM) for rho in _MATERN(distance)])
    for n_knots in (1, 3, 5, 10):
        values = _simulate(np.vstack([first, second]), n_knots, 0, _N_DAYS, rng)
        a, b = np.hsplit(values > np.quantile(values, _LEVEL), 2)
        columns = {
            "theory": in_a_cell * chance_of_one_cell(Region(_CORNERS), first, second, n_knots, rng),
            "simulated": 2 * (a & b).sum(axis=0) / (a.sum(axis=0) + b.sum(axis=0)),
        }
        parts.append(pd.DataFrame({"K": n_knots, "distance": distance} | columns))
    return pd.concat(parts)


def chi_by_lag(rng: np.random.Generator) -> pd.DataFrame:
    """The tail dependence chi between days at one site, by `lag` and AR(1) coefficient `phi`.

    It is estimated from simulations with five knots, by the F-madogram as in equation (A.12).
    """
    rows = []
    for phi in [*np.arange(0, 0.85, 0.1), 0.85, 0.9, 0.93, 0.96, 0.98, 0.99]:
        ranks = to_uniform(_simulate(np.array([[5.0, 5.0]]), 5, phi, _N_DAYS // 5, rng))
        for lag in (1, 3, 5, 10):
            madogram = np.abs(ranks[lag:] - ranks[:-lag]).mean() / 2
            rows.append((lag, phi, 2 - madogram_to_coefficient(madogram)))
    return pd.DataFrame(rows, columns=["lag", "phi", "chi"])


def plot_chi_by_distance(table: pd.DataFrame) -> Figure:
    """Plot the tail dependence chi against distance, in theory and simulated, for each K."""
    figure = new_figure(3.0, 4.8)
    panel = figure.subplots()
    for colour, (n_knots, rows) in zip(COLOURS, table.groupby("K"), strict=False):
        panel.plot(rows["distance"], rows["theory"], color=colour, label=f"K = {n_knots}")
        panel.plot(rows["distance"], rows["simulated"], "o", color=colour, markerfacecolor="none")
    panel.set(xlabel="Distance, h", ylabel=r"$\chi(h)$", xlim=0, ylim=(0, 1))
    panel.set_title("Lines: the limit. Circles: simulated at the 99.5% quantile")
    panel.legend(loc="center right")
    return figure


def plot_chi_by_lag(table: pd.DataFrame) -> Figure:
    """Plot the tail dependence chi between days against the AR(1) coefficient, for each lag."""
    figure = new_figure(3.0, 4.8)
    panel = figure.subplots()
    for colour, (lag, rows) in zip(COLOURS, table.groupby("lag"), strict=False):
        panel.plot(rows["phi"], rows["chi"], "o-", color=colour, label=f"Lag {lag}")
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
