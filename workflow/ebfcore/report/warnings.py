"""Reasons to distrust one period's results, as sentences. The report and Python share them."""

import numpy as np
import pandas as pd

from ebfcore.data.requirements import Overview
from ebfcore.data.source import Labels, Source
from ebfcore.dependence.basis import Basis
from ebfcore.io.remarks import some_of
from ebfcore.levels.extrapolation import MOST_YEARS_OUTSIDE, reasons_by_place, with_years_outside
from ebfcore.levels.results import PeriodMargins
from ebfcore.screening.screen import screening_warnings
from ebfcore.settings.analysis import Analysis

# The factor by which held-out exceedances may be more, or fewer, than they should.
TOLERATED_RATIO = 1.5
# The factorial error at held-out sites beyond which their levels say little.
_TOLERATED_FACTOR = 2.5
_MOST_PLACES = 3


def on_sites_left_out(overview: Overview) -> list[str]:
    """Sentences that name any sites that could not be analysed, or only for their levels."""
    groups = {
        "Constant or nearly empty sites were left out": sorted(
            {*overview.left_out} - {*overview.short}
        ),
        "Short records get return levels, but were left out of the dependence": overview.short,
    }
    return [f"{words}: {some_of(sites, 20)}." for words, sites in groups.items() if sites]


def on_tiles(settings: Analysis, n_sampled: int, source: Source) -> list[str]:
    """If there are tiles, sentences on which results have every site, and which only the sample."""
    if not any(source.tile_starts):
        return []
    tables = ", ".join(f"`tables/{name}.parquet`" for name in settings.tiled_tables)
    return [
        f"Only a sample of {n_sampled:,} sites is in the report's answers, the CSV tables, joint "
        "risk and any event sets, so read a count of sites as a share. The other "
        f"{source.tile_starts[-1]:,} were analysed in tiles. Every site is in the basis and the "
        f"return levels of `maps/`, and in {tables}."
    ]


def on_basis(basis: Basis) -> list[str]:
    """A warning if the fit of the basis functions has not converged."""
    text = "The basis was still improving when its fit stopped. Try a smaller L."
    return [] if basis.converged else [text]


def on_levels(
    settings: Analysis,
    fit: PeriodMargins,
    screening: pd.DataFrame,
    exceedances: pd.DataFrame,
    labels: Labels,
) -> list[str]:
    """Warnings on return levels: of misfits, the fit, extrapolation in time, the held-out test.

    `screening` and `exceedances` are the period's rows of those tables.
    """
    found = screening_warnings(screening[screening["check"] == "misfit"], labels) + fit.warnings()
    data, year = fit.inputs.data, fit.times(settings.gev.times)[-1]
    gauges = pd.DataFrame({"site": data.site, "time": year})
    if beyond := list(reasons_by_place(with_years_outside(gauges, fit.inputs, data))):
        found.append(
            f"The levels of {year} are extrapolated at {some_of(list(map(labels.site, beyond)))}: "
            f"that year is over {MOST_YEARS_OUTSIDE} years outside the record there."
        )
    return found + on_held_out_years(
        exceedances, " Try `gev: {method: pooled}`." * bool(fit.chains)
    )


def on_held_out_years(exceedances: pd.DataFrame, remedy: str = "") -> list[str]:
    """A warning if far too many, or too few, held-out values exceed their levels."""
    rows = exceedances.query("stage == 'held_out' and return_period >= 10").dropna()
    return [
        f"{row.observed:.1%} of the values of held-out years exceed their "
        f"{row.return_period:g}-year level, where {row.expected:.0%} should. Do not rely on the "
        f"return levels.{remedy}"
        for row in rows[:1].itertuples()
        if abs(np.log(row.observed / row.expected + 1e-9)) > np.log(TOLERATED_RATIO)
    ]


def on_places(levels: pd.DataFrame, scores: pd.DataFrame) -> list[str]:
    """Warnings on the `levels` of ungauged places: of extrapolation, and of `place_scores`."""
    if levels.empty:
        return []
    reasons = reasons_by_place(levels)
    found = [
        f"The levels at {place} are extrapolated, so do not rely on them: {why}."
        for place, why in list(reasons.items())[:_MOST_PLACES]
    ]
    if len(reasons) > _MOST_PLACES:
        found.append(
            f"The column `extrapolated` flags {len(reasons) - _MOST_PLACES:,} more places."
        )
    errors = scores.query("method == 'pooled' and score == 'factorial_error'")["mean"]
    if scores.empty:
        found.append("There are too few gauges to test the levels at ungauged places.")
    elif errors.min() > _TOLERATED_FACTOR:
        found.append(
            f"Levels at ungauged places are typically off by a factor of {errors.min():.1f}. Give "
            "`gev.site_covariates` that tell the sites apart, such as a catchment's area."
        )
    return found
