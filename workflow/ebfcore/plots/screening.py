"""The records in which screening has found a likely mistake."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ebfcore.data.source import Labels
from ebfcore.plots.style import COLOURS, new_figure, panel_grid, shortened, with_legend
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.finding import Finding

_MOST_SITES = 12
_FAR_BELOW = 5


def _draw_record(panel: Axes, comparison: Comparison, findings: list[Finding]) -> None:
    """Draw one site's record beside what its neighbours suggest, and mark the suspect values.

    All `findings` are of that site.
    """
    data = comparison.data
    site = int((data.site == findings[0].site).argmax())
    seen = np.isfinite(data.values[:, site])
    years, values = data.time[seen], comparison.values[seen, site]
    suspect = np.any([finding.covers(years) for finding in findings], axis=0)
    expected, anomalies = comparison.expected[seen, site], comparison.anomalies[seen, site]
    if suspect.all():
        # A regression on misaligned years is flat, and would hide that they are misaligned.
        expected = comparison.deviation[site] * comparison.regional[seen, site]
    else:
        expected = expected + np.median((anomalies - expected)[~suspect])
    curve = comparison.in_units(expected, site)
    panel.plot(years, curve, color="0.65", linewidth=0.9, label="What its neighbours suggest")
    panel.plot(years[~suspect], values[~suspect], "o", color=COLOURS[0], ms=2.5, label="Its record")
    panel.plot(
        years[suspect], values[suspect], "X", color=COLOURS[1], ms=4.5, mew=0, label="Suspect"
    )
    # On a linear axis, a value that is a tenth of the rest looks much like a low one.
    if 0 < values.min() < np.median(values) / _FAR_BELOW and curve.min() > 0:
        panel.set_yscale("log")
        panel.yaxis.set_major_formatter("{x:,g}")
        panel.minorticks_off()
    panel.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))


def plot_suspect_records(
    periods: Mapping[str, tuple[Comparison, Sequence[Finding]]], labels: Labels
) -> Figure:
    """Plot the records of the first few sites with a likely mistake, or a note that there is none.

    `periods` has each period's comparison and findings, by its name.
    """
    by_site: dict[tuple[str, str], list[Finding]] = {}
    for period, (comparison, findings) in periods.items():
        for finding in findings:
            if finding.is_error and finding.site in comparison.data.site:
                by_site.setdefault((period, finding.site), []).append(finding)
    if not by_site:
        figure = new_figure(0.4)
        figure.text(0, 0.5, "Screening found no likely mistake.")
        return figure
    figure, panels = panel_grid(min(len(by_site), _MOST_SITES), 3, 2.05)
    for panel, ((period, site), findings) in zip(panels, by_site.items(), strict=False):
        _draw_record(panel, periods[period][0], findings)
        checks = ", ".join(dict.fromkeys(one.check.replace("_", " ") for one in findings))
        panel.set_title(
            f"{shortened(labels.names.get(site, f'Site {site}'), 22)}\n{shortened(checks, 28)}",
            parse_math=False,
        )
    for panel in panels[::3]:
        panel.set_ylabel(labels.titled("Value"))
    return with_legend(figure, panels[0])
