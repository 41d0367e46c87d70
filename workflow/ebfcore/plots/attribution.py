"""Maps of one event year's attribution, and of levels at values of its covariate."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ebfcore.data.source import Labels
from ebfcore.levels.summaries import nearest_periods
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.levels import change_scale, draw_values, map_pairs, value_norm

_LONGEST_SHOWN, _LARGEST_RATIO = 1000, 100


def plot_attribution(canvas: Canvas, rows: pd.DataFrame, sites: np.ndarray, event: int) -> Figure:
    """Map the `event` year's return period, intensity change, probability ratio and lower limit.

    `rows` are one period's rows of the table `attribution`, and `sites` the ids in the canvas's
    order. Sites without a value that year are left empty.
    """
    shown = ["return_period", "intensity_change", "probability_ratio"]
    wanted = [*(("estimate", quantity) for quantity in shown), ("lower", "probability_ratio")]
    by_site = rows.pivot(index="site", columns="quantity", values=["estimate", "lower"])
    periods, change, ratio, lowest = by_site.reindex(sites, columns=wanted).to_numpy(float).T
    longest = np.fmax.reduce(periods.clip(max=_LONGEST_SHOWN), initial=10)
    largest = np.fmax.reduce(
        np.fmax(ratio, 1 / ratio.clip(1e-9)).clip(max=_LARGEST_RATIO), initial=2
    )
    changes = rows[rows["quantity"] == "intensity_change"].rename(columns={"estimate": "mean"})
    ratios = ("RdBu_r", LogNorm(1 / largest, largest))
    maps = {
        f"Return period of {event}'s value, years": (periods, "YlOrRd", LogNorm(1, longest)),
        canvas.labels.titled("Intensity change"): (change, *change_scale(changes)),
        "Probability ratio": (ratio, *ratios),
        "Its lower 95% confidence limit": (lowest, *ratios),
    }
    figure, panels, width = map_pairs(canvas, 2)
    for panel, (title, (values, colours, norm)) in zip(panels.ravel(), maps.items(), strict=True):
        draw_values(canvas, panel, width, values, colours, norm=norm)
        panel.set_title(title)
    return figure


def plot_covariate_levels(canvas: Canvas, arrays: xr.Dataset) -> Figure:
    """Map the design level beside its estimated change, at up to three values of the covariate.

    `arrays` are those of `covariate_arrays`, of which the return period nearest to 100 is drawn.
    """
    if not arrays.sizes["covariate"]:
        return Figure((1, 0.1))
    [years] = nearest_periods(arrays["return_period"].values.tolist(), [100])
    about, rows = arrays["covariate"].attrs, arrays.sel(return_period=years)
    prefix = next((one for one in ("change_percent", "change") if f"{one}_mean" in rows), "")
    if prefix:
        rows = rows.dropna("covariate", how="all", subset=[f"{prefix}_mean"])
    rows = rows.isel(
        covariate=np.unique(np.linspace(0, rows.sizes["covariate"] - 1, 3).astype(int))
    )
    figure, panels, width = map_pairs(canvas, rows.sizes["covariate"])
    amount, norm = Labels(about["units"]).amount, value_norm(rows["predictive"].values)
    for index, (left, right) in enumerate(panels):
        row = rows.isel(covariate=index)
        draw_values(canvas, left, width, row["predictive"].values, norm=norm)
        title = canvas.labels.titled(f"{years:g}-year design level")
        left.set_title(f"{title}\n{about['long_name']} at {amount(row['covariate'].item())}")
        if not prefix:
            right.set_visible(False)
            continue
        ends = {key: rows[f"{prefix}_{key}"].values.ravel() for key in ("mean", "lower", "upper")}
        colours, scale = change_scale(pd.DataFrame(ends).dropna())
        change = row[f"{prefix}_mean"]
        draw_values(canvas, right, width, change.values, colours, norm=scale)
        title = Labels(change.attrs.get("units", "")).titled("Change of the estimate")
        right.set_title(f"{title}\nfrom {amount(change.attrs['reference'])}")
    return figure
