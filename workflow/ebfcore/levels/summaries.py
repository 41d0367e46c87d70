"""Draws of the margins as tidy tables, in the user's sign, with 95% intervals."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.levels import at_site
from ebfcore.levels.draws import Margins
from ebfcore.levels.inputs import MarginInputs, checked_sites
from ebfcore.levels.results import AtPlaces, PeriodMargins
from ebfcore.levels.site_fits import fit_sites
from ebfcore.numerics.mcmc.draw_summaries import site_summary
from ebfcore.runtime.tables import labelled, stacked

CHECKED_RETURN_PERIODS = (2, 10, 50)
LEVEL_COLUMNS = ["time", "site", "return_period", "mean", "lower", "upper", "predictive"]
_USUAL_RETURN_PERIODS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
_PLACES_AT_ONCE = 1000


def levels_given_terms(
    data: Dataset,
    margins: Margins,
    terms: Mapping[Any, np.ndarray],
    label: str,
    return_periods: Sequence[float],
) -> pd.DataFrame:
    """Return levels at the sites of `data` in several climates, in the user's units and sign.

    Parameters
    ----------
    terms
        The (term,) values of each climate, as from `MarginInputs.terms`, by a key such as its year.
    label
        The name of the first column, which holds those keys.

    Returns
    -------
    A row for each climate, return period and site, with mean, lower, upper (95%) and predictive.
    """
    best = margins.best()
    parts = []
    for (key, climate), years in itertools.product(terms.items(), return_periods):
        draws = data.to_user_sign(margins.for_intervals().return_level(years, climate))
        table = site_summary(
            data.site, draws, best=data.to_user_sign(best.return_level(years, climate))
        )
        table.insert(1, "return_period", years)
        predictive = data.to_user_sign(margins.predictive_level(years, climate))
        parts.append(labelled(table.assign(predictive=predictive), **{label: key}))
    return pd.concat(parts, ignore_index=True)


def return_levels(
    inputs: MarginInputs,
    margins: Margins,
    places: Dataset,
    times: Sequence[int],
    return_periods: Sequence[float],
) -> pd.DataFrame:
    """The table `return_levels`, from `time` on, in the user's units and sign.

    `margins` has draws at the sites of `places`, from a fit to `inputs`. `times` are years.
    """
    terms = dict(zip(times, inputs.terms(np.array(times)), strict=True))
    return levels_given_terms(places, margins, terms, "time", return_periods)


def _coefficient_draws(inputs: MarginInputs, margins: Margins) -> dict[str, np.ndarray]:
    """(draw, site) location, log scale and their slopes, by their names in the tables."""
    both = {"location": inputs.data.to_user_sign(margins.location), "log_scale": margins.log_scale}
    return {
        name if term == "level" else f"{name}_{term}": draws[:, index]
        for name, draws in both.items()
        for index, term in enumerate(inputs.term_names)
    }


def site_parameters(inputs: MarginInputs, margins: Margins) -> pd.DataFrame:
    """The table `margins`: each site's location and log scale, their slopes, and any shape."""

    def named(some: Margins) -> dict[str, np.ndarray]:
        """The (draw, site) values of each parameter of the table, by name."""
        return _coefficient_draws(inputs, some) | (
            {"shape": some.shape} if some.shape.ndim > 1 else {}
        )

    draws, best = named(margins.for_intervals()), named(margins.best())
    parts = {name: site_summary(inputs.data.site, draws[name], True, best[name]) for name in draws}
    return stacked(parts, "parameter")


def network_draws(inputs: MarginInputs, margins: Margins) -> dict[str, np.ndarray]:
    """(draw,) values, by name, of the mean shape and of each field's mean and covariate effects.

    The effects are the slopes of a least-squares regression of the field on the site covariates.
    """
    covariates = inputs.covariates.of_sites(inputs.data)
    regression = np.linalg.pinv(np.insert(covariates - covariates.mean(axis=0), 0, 1, axis=1)).T
    found = {"shape": margins.shape.reshape(len(margins.shape), -1).mean(axis=1)}
    for name, draws in _coefficient_draws(inputs, margins).items():
        effects = (f"{name}_by_{covariate}" for covariate in inputs.covariates.site_covariate)
        found |= zip([f"mean_{name}", *effects], (draws @ regression).T, strict=True)
    return found


def parameter_table(
    quantities: Callable[[Margins], dict[str, np.ndarray]], margins: Margins
) -> pd.DataFrame:
    """A row with parameter, estimate, lower, upper (95%) and sd for each quantity of `margins`.

    `quantities` gives their (draw,) values by name.
    """
    named = quantities(margins)
    draws = np.column_stack(list(named.values()))
    best = np.column_stack(list(quantities(margins.best()).values()))
    table = site_summary(np.array(list(named)), draws, best=best)
    table = table.rename(columns={"site": "parameter", "mean": "estimate"})
    return table.assign(sd=draws.std(axis=0))


def exceedances(
    inputs: MarginInputs, by_stage: Mapping[str, Margins], held_out: Mapping[float, float]
) -> pd.DataFrame:
    """The table `exceedances`: the expected and observed share of values that exceed their level.

    The margins of each stage are set against the years that they were fitted to. `held_out` has the
    shares in held-out years, by return period. Levels below a threshold are left out.
    """
    sites = checked_sites(inputs.data)
    values = inputs.data.values[:, sites]
    rows = []
    for stage, margins in by_stage.items():
        best = margins.best().at_sites(sites)
        for years in CHECKED_RETURN_PERIODS:
            exceeds = values > best.mean_levels(years, inputs.terms())
            rows.append((stage, years, 1 / years, exceeds[np.isfinite(values)].mean()))
    rows += [("held_out", T, 1 / T, held_out.get(T, np.nan)) for T in CHECKED_RETURN_PERIODS]
    table = pd.DataFrame(rows, columns=["stage", "return_period", "expected", "observed"])
    return table[1 - table["expected"] >= (inputs.settings.threshold or 0)]


def site_fits(inputs: MarginInputs) -> pd.DataFrame:
    """The table `site_fits`: at-site maximum likelihood fits, and any thresholds."""
    fits = fit_sites(inputs.data.values)
    table = pd.DataFrame({"site": inputs.data.site, **fits._asdict()})
    thresholds = np.where(np.isfinite(inputs.thresholds), inputs.thresholds, np.nan)
    signed = inputs.data.to_user_sign
    return table.assign(location=signed(fits.location), threshold=signed(thresholds))


def design_periods(asked: Iterable[float], threshold: float | None) -> list[float]:
    """The `asked` return periods, and the usual ones that do not lie below a `threshold`."""
    usual = [years for years in _USUAL_RETURN_PERIODS if 1 - 1 / years >= (threshold or 0)]
    return sorted({*usual, *asked})


def nearest_periods(return_periods: Iterable[float], targets: Sequence[float]) -> list[float]:
    """Those of the return periods that are nearest, by ratio, to each of the `targets`, sorted."""
    offered = sorted(set(return_periods))
    return sorted({min(offered, key=lambda T: abs(np.log(T / target))) for target in targets})


def design_table(data: Dataset, at_sites: pd.DataFrame, at_places: pd.DataFrame) -> pd.DataFrame:
    """The table `design_levels`, from `return_levels` at the sites of `data` and at places.

    It gains the columns `ungauged`, `annual_probability`, and those of `at_site_levels`.
    """
    sites = pd.Index(data.site).get_indexer(at_sites["site"])
    periods, rows = np.unique(at_sites["return_period"], return_inverse=True)
    own = {name: one[rows, sites] for name, one in at_site.at_site_levels(data, periods).items()}
    parts = [at_sites.assign(ungauged=False, **own)]
    parts += [at_places.assign(ungauged=True)] if len(at_places) else []
    table = pd.concat(parts).assign(annual_probability=lambda rows: 1 / rows["return_period"])
    first = ["time", "site", "ungauged", "return_period", "annual_probability"]
    gev_column, *others = at_site.COLUMNS
    return table[[*first, *LEVEL_COLUMNS[3:], gev_column, "extrapolated", *others]]


def by_return_period(design: pd.DataFrame) -> pd.DataFrame:
    """The table `design_levels` with a row for each site, and return periods across."""
    keys = ["period", "time", "site", "ungauged"]
    wide = design.pivot(index=keys, columns="return_period", values=["predictive", "mean"])
    names = {"predictive": "design", "mean": "estimate"}
    wide.columns = [f"{names[column]}_{years:g}yr" for column, years in wide.columns]
    return design[[*keys, "extrapolated"]].drop_duplicates().join(wide, on=keys)


def place_batches(n_places: int) -> list[np.ndarray]:
    """The indices of so many places, in groups whose draws of the margins are small enough."""
    return np.array_split(np.arange(n_places), 1 + n_places // _PLACES_AT_ONCE)


def ungauged_levels(
    fit: PeriodMargins,
    predict: AtPlaces,
    places: Dataset,
    covariates: np.ndarray,
    times: Sequence[int],
    return_periods: Sequence[float],
) -> pd.DataFrame:
    """A table of `return_levels` at `places`, which have these (place, covariate) values.

    `predict` comes from `fit.at_places`.
    """
    parts = []
    for batch in place_batches(len(covariates)):
        some = places.at_sites(batch)
        margins = predict(some, covariates[batch])
        parts.append(return_levels(fit.inputs, margins, some, times, return_periods))
    return pd.concat(parts)
