"""Draws of the margins as tidy tables, in the user's sign, with 95% intervals."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ebfcore.levels.draws import GevPosterior, Margins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.site_fits import fit_sites
from ebfcore.numerics.distributions import gev
from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess
from ebfcore.numerics.mcmc.draw_summaries import site_summary
from ebfcore.runtime.tidy import stacked

CHECKED_RETURN_PERIODS = (2, 10, 50)


def return_levels(
    inputs: MarginInputs,
    margins: Margins,
    sites: np.ndarray,
    times: Sequence[int],
    return_periods: Sequence[float],
) -> pd.DataFrame:
    """A row for each of the years `times`, return period and site, with its mean and interval."""
    table = pd.concat(
        site_summary(sites, inputs.data.to_user_sign(margins.return_level(years, terms))).assign(
            time=time, return_period=years
        )
        for time, terms in zip(times, inputs.terms(np.array(times)), strict=True)
        for years in return_periods
    )
    return table[["time", "site", "return_period", "mean", "lower", "upper"]]


def _fields(inputs: MarginInputs, margins: Margins) -> dict[str, np.ndarray]:
    both = {"location": inputs.data.to_user_sign(margins.location), "log_scale": margins.log_scale}
    return {
        name if term == "level" else f"{name}_{term}": draws[:, index]
        for name, draws in both.items()
        for index, term in enumerate(inputs.term_names)
    }


def site_parameters(inputs: MarginInputs, margins: Margins) -> pd.DataFrame:
    """Each site's location and log scale, and their coefficients of trend and covariates."""
    fields = _fields(inputs, margins).items()
    return stacked(
        {name: site_summary(inputs.data.site, draws, True) for name, draws in fields}, "parameter"
    )


class Moment(NamedTuple):
    """A fit, and one year in it."""

    inputs: MarginInputs
    margins: Margins
    time: int

    def quantities(self, sites: np.ndarray) -> dict[str, np.ndarray]:
        data, [terms] = self.inputs.data, self.inputs.terms(np.array([self.time]))
        location, scale, shape = self.margins.at_sites(
            np.flatnonzero(np.isin(data.site, sites))
        ).in_year(terms)
        return {
            "location": data.to_user_sign(location),
            "log_scale": np.log(scale),
            "level10": data.to_user_sign(gev.quantile(0.9, location, scale, shape)),
        }


def changes(against: str, before: Moment, after: Moment) -> pd.DataFrame:
    """The change in location, log scale and 10-year level, at the sites that both moments have.

    Two fits' draws are independent, so any pairing of them serves.
    """
    sites = after.inputs.data.site[np.isin(after.inputs.data.site, before.inputs.data.site)]
    old, new = before.quantities(sites), after.quantities(sites)
    parts = {name: site_summary(sites, new[name] - old[name], True) for name in new}
    table = stacked(parts, "quantity")
    return table.assign(against=against, start=before.time, end=after.time)[
        ["against", "start", "end", *table.columns]
    ]


def shared_parameters(inputs: MarginInputs, margins: Margins, fit: GevPosterior) -> pd.DataFrame:
    """The shape, the range, and each field's regression on the sites' covariates.

    R-hat and ESS are those of the chains, before any correction adds its independent noise.
    """
    covariates, names = inputs.covariates.of_sites(inputs.data), inputs.covariates.site_covariate
    regression = np.linalg.pinv(np.insert(covariates - covariates.mean(axis=0), 0, 1, axis=1)).T

    def named(own: Margins) -> dict[str, np.ndarray]:
        found = {"shape": own.shape}
        for name, draws in _fields(inputs, own).items():
            labels = [f"mean_{name}", *(f"{name}_by_{covariate}" for covariate in names)]
            found |= zip(labels, (draws @ regression).T, strict=True)
        return found | ({} if inputs.settings.kernels else {"range": fit.range.ravel()})

    final, joint = named(margins), named(fit.margins())
    draws = np.column_stack(list(final.values()))
    rhat, ess = rhat_and_ess(np.column_stack(list(joint.values())).reshape(*fit.shape.shape, -1))
    table = site_summary(np.array(list(final)), draws).rename(
        columns={"site": "parameter", "mean": "estimate"}
    )
    table = table.assign(sd=draws.std(axis=0), rhat=rhat, ess=ess)
    return pd.concat([table, pd.DataFrame({"parameter": ["gev_alpha"], "estimate": fit.alpha})])


def exceedances(inputs: MarginInputs, by_stage: Mapping[str, Margins]) -> pd.DataFrame:
    """The share of values beyond their fitted return levels, for those above any threshold."""
    values, censored = inputs.data.values, inputs.settings.threshold or 0
    rows = [
        (
            stage,
            years,
            1 / years,
            (values > margins.mean_levels(years, inputs.terms()))[np.isfinite(values)].mean(),
        )
        for stage, margins in by_stage.items()
        for years in CHECKED_RETURN_PERIODS
        if 1 - 1 / years >= censored
    ]
    return pd.DataFrame(rows, columns=["stage", "return_period", "expected", "observed"])


def site_fits(inputs: MarginInputs) -> pd.DataFrame:
    """Each site's own maximum likelihood fit, and its threshold if it has one."""
    fits = fit_sites(inputs.data.values)
    table = pd.DataFrame({"site": inputs.data.site, **fits._asdict()})
    thresholds = np.where(np.isfinite(inputs.thresholds), inputs.thresholds, np.nan)
    signed = inputs.data.to_user_sign
    return table.assign(location=signed(fits.location), threshold=signed(thresholds))
