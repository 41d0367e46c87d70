"""Rates of widespread storms, and losses, against those of held-out years.

Models are fitted on the odd years and tested on the even ones, and then the reverse. Each half is
judged by itself. Simulated records get its length, gaps and ranking.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_frechet, to_uniform
from ebfcore.dependence.basis import match_components
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.dependence.estimators import ADJUSTED
from ebfcore.pipeline import reading
from ebfcore.pipeline.steps import Run
from ebfcore.pipeline.storms import daily_values, steady_storms, window_checks
from ebfcore.risk.counts import RankedRecord, nearest_groups
from ebfcore.risk.fields import Noise
from ebfcore.risk.fitting import fit_adaptive
from ebfcore.risk.storms.fitting import tail_coefficients
from ebfcore.settings.analysis import Analysis
from tests.helpers import default_basis, default_storm_fit

NETWORKS = {
    "colorado_rain": {"block": "apr-oct"},
    "germany_rain": {},
    "germany_tmax": {},
    "danube_flow": {},
    "us_flow": {},
}
PERIODS, N_RECORDS, LEAST_STORMS, COMPARED_L = (2, 5, 10), 60, 5, 5


def read_storms(data_dir, name, spoilt=None):
    """A network's yearly maxima, and its storms less their trend. The site `spoilt` has faults."""
    files = [Path(data_dir, "daily", name, file) for file in ("observations.csv.gz", "sites.csv")]
    sources = dict(zip(["observations", "sites"], files, strict=True))
    days = daily_values(run := Run(Analysis(storms=True, **NETWORKS[name]), sources=sources))
    if spoilt is not None:
        column = np.roll(days.values[:, spoilt], 1)
        column[-len(column) // 3 :] *= 10
        days.values[:, spoilt] = column
    return reading.maxima(run, "all"), steady_storms(run, "all"), window_checks(run, "all")


def maxima_of(storms):
    """The unit Fréchet yearly maxima of storms."""
    values = np.fmax.reduceat(storms.values, storms.year_starts).astype(float)
    return Dataset(
        to_frechet(values),
        np.unique(storms.year),
        storms.site,
        storms.coordinates,
        storms.geographic,
        storms.great_circle,
    )


def statistics(values, storms, rng):
    """A record's yearly rates, with the storms that had each, and its quantiles of loss."""
    values = to_uniform(values) + 1e-7 * rng.random(values.shape)
    record, n_sites = RankedRecord(values, PERIODS, storms.year), len(storms.site)
    near = nearest_groups(storms.euclidean_points(), np.arange(n_sites), 10)
    kinds = {
        "near": (near, [1, 3, 5, 8]),
        "whole": (np.arange(n_sites)[None], np.ceil([1, *n_sites * np.array([0.1, 0.25, 0.5])])),
    }
    found = {}
    for years, hit in zip(PERIODS, record.observed()[:, :, 0], strict=True):
        hit = hit[:, hit.any(axis=0)]
        for kind, (groups, counts) in kinds.items():
            for k in counts:
                reached = hit[groups].sum(axis=1) >= k
                rate = reached.mean(axis=0).sum() / record.n_years
                found[kind, years, k] = rate, reached.any(axis=0).sum()
    losses = np.nansum(np.log(replace(storms, values=values).recurrence().clip(1)), axis=1)
    largest = np.maximum.reduceat(losses, storms.year_starts)
    found |= {("loss", 0, q): (np.quantile(largest, q), LEAST_STORMS) for q in (0.5, 0.8, 0.9)}
    return pd.DataFrame(found, ["value", "seen"]).T.rename_axis(["kind", "T", "k"])


def storm_model(training, rng):
    fit = default_storm_fit(training, rng)
    return lambda test, n: fit.fitted()(Noise(len(test.site), len(test.time), rng)).T, fit


def models(training, rng):
    """Functions from the test storms, and a number, to a simulated (storm, site) record."""
    adaptive, fit = storm_model(training, rng)
    scores = np.nan_to_num(ndtri(to_uniform(training.values)))
    values, vectors = np.linalg.eigh(np.corrcoef(scores.T))
    maxima = maxima_of(training)
    yearly = fit_adaptive(maxima, rng, default_basis(maxima)).fitted()

    def years_as_storms(test, n):
        field = -1e3 - rng.random(test.values.shape)
        field[test.year_starts] = yearly(Noise(len(test.site), len(test.year_starts), rng)).T
        return field

    return {
        "adaptive": adaptive,
        "averaged": lambda test, n: fit.fitted(1 + n)(Noise(*test.values.T.shape, rng)).T,
        "gaussian": lambda test, n: (
            rng.standard_normal(test.values.shape) @ (vectors * np.sqrt(values.clip(0))).T
        ),
        "years_as_storms": years_as_storms,
    }


def compared(simulate, test, rng):
    """The log of the simulated over the observed statistics, where enough storms were seen."""
    observed = statistics(test.values, test, rng)
    gaps = 0 * test.values
    records = [statistics(simulate(test, n) + gaps, test, rng)["value"] for n in range(N_RECORDS)]
    is_judged = observed["seen"] >= LEAST_STORMS
    return np.log((sum(records) / N_RECORDS).clip(1e-6)[is_judged] / observed["value"][is_judged])


def steadiness(halves, coefficients_of, rng):
    """The mean correlation of the two halves' matched basis functions."""
    bases = [fit_ebf(coefficients_of(half), COMPARED_L, rng, 8).values for half in halves]
    pairs = zip(*match_components(*bases), strict=True)
    return np.mean([np.corrcoef(bases[1][:, i], bases[0][:, j])[0, 1] for i, j in pairs])


def halves_of(storms):
    return [storms.at_rows(storms.year % 2 == half) for half in (0, 1)]


def measure(data_dir, name):
    rng = np.random.default_rng(1)
    halves = halves_of(read_storms(data_dir, name)[1])
    spoilt = halves_of(read_storms(data_dir, name, rng.integers(len(halves[0].site)))[1])
    errors = {}
    for half, (training, test) in enumerate([halves, halves[::-1]]):
        found = models(training, rng) | {"bad_gauge": storm_model(spoilt[half], rng)[0]}
        errors |= {(model, half): compared(found[model], test, rng) for model in found}
    errors = pd.concat(errors, names=["model", "half"])
    table = np.exp(errors.abs().groupby(["model", "kind"], sort=False).mean().unstack())
    near = errors.xs("near", level="kind")
    widespread = near[near.index.get_level_values("k") >= 5]
    return table.assign(
        bias=np.exp(widespread.groupby("model").mean()),
        storm_bases=steadiness(halves, tail_coefficients, rng),
        yearly_bases=steadiness(
            halves, lambda half: estimate_coefficients(maxima_of(half), None, ADJUSTED), rng
        ),
    )


if __name__ == "__main__":
    tables = pd.concat({name: measure(sys.argv[1], name) for name in NETWORKS}, names=["network"])
    overall = np.exp(np.log(tables).groupby("model", sort=False).mean())
    pd.concat([tables, pd.concat({"all": overall}, names=["network"])]).to_csv(
        sys.argv[-1], float_format="%.3f"
    )
