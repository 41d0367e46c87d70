"""Goodness of fit: observed against simulated numbers of sites with an exceedance in a year."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.counts import Groups, RankedRecord, nearest_groups
from ebfcore.risk.fields import Noise, record_slabs
from ebfcore.risk.joint import REPORTED_MODEL, comparison_fields
from ebfcore.risk.storms.record import Storms
from ebfcore.runtime.tables import tidy

RETURN_PERIODS, _STORM_RETURN_PERIODS = (10, 25), (2, 10, 25)
NEIGHBOURHOODS = "(neighbourhoods)"
_N_NEIGHBOURHOODS = 40
_NEIGHBOURHOOD_SITES = 20
_SIMULATED_VALUES = 20_000_000
_RECORDS_RANGE = (40, 200)
# A count is judged if it was seen, or should have been, in this many years.
LEAST_YEARS = 5
_TOLERATED_FACTOR = 1.5


def neighbourhoods(points: np.ndarray, rng: np.random.Generator) -> Groups:
    """Up to 40 groups, each of a random site and its 19 nearest, from (site, axis) `points`."""
    centres = rng.permutation(len(points))[:_N_NEIGHBOURHOODS]
    return Groups.of(nearest_groups(points, centres, _NEIGHBOURHOOD_SITES), len(points))


def compare_counts(
    data: Dataset,
    models: Mapping[str, Callable[[Noise], np.ndarray]],
    groups: Mapping[str, Groups],
    rng: np.random.Generator,
    per_row: float = 1,
) -> pd.DataFrame:
    """Compare how often k or more sites exceed their T-year level in `data` and under `models`.

    `data` has years or storms. Records with the same length and gaps are simulated from each model
    and ranked like it (a parametric bootstrap). The keys of `groups` name the regions. The models
    simulate `per_row` values for each of a record's, and get the fewer records for it.

    Returns
    -------
    DataFrame
        The table `joint_risk_check`, with a row for each region, model, return period and k.
        `observed` is the number a year, averaged over the region's groups. `expected`, `lower` and
        `upper` are its mean and middle 95% over the simulated records. `observed_years` and
        `expected_years` count the years, or storms, in which it happened in any group.
    """
    levels = _STORM_RETURN_PERIODS if isinstance(data, Storms) else RETURN_PERIODS
    record = RankedRecord.of(data, levels)
    simulated: dict[tuple[str, str], list[np.ndarray]] = defaultdict(list)
    wanted = _SIMULATED_VALUES // (per_row * record.values.size)
    for noise in record_slabs(record.values.shape, int(np.clip(wanted, *_RECORDS_RANGE)), rng):
        for model, field in models.items():
            exceedances = record.simulated(field(noise))
            for region, members in groups.items():
                simulated[region, model].extend(members.share_with_at_least_k(exceedances))
    parts = []
    observed = record.observed()
    for region, model in itertools.product(groups, models):
        [seen] = groups[region].share_with_at_least_k(observed)
        drawn = np.array(simulated[region, model])
        rates = drawn.sum(axis=3) / record.n_years
        lower, upper = np.quantile(rates, [0.025, 0.975], axis=0)
        columns = {
            "observed": seen.sum(axis=2) / record.n_years,
            "expected": rates.mean(axis=0),
            "lower": lower,
            "upper": upper,
            "observed_years": (seen > 0).sum(axis=2),
            "expected_years": (drawn > 0).sum(axis=3).mean(axis=0),
        }
        labels = {"return_period": levels, "k": groups[region].k}
        parts.append(tidy({"region": [region], "model": [model]} | labels, **columns))
    return pd.concat(parts, ignore_index=True)


def check_counts(
    data: Dataset,
    basis: Basis,
    fit: AdaptiveFit,
    groups: Mapping[str, Groups],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The table `joint_risk_check`: `compare_counts` for `data`, of which only the ranks matter.

    `basis` defines the model `ebf`, and `fit` the models `gaussian` and `adaptive`.
    """
    models = comparison_fields(basis, fit, np.arange(len(data.site)))
    models |= {"independent": lambda noise: noise.normal, REPORTED_MODEL: fit.fitted()}
    return compare_counts(data, models, groups, rng)


def checked_groups(
    points: np.ndarray, regions: Mapping[str, np.ndarray], rng: np.random.Generator
) -> dict[str, Groups]:
    """Random neighbourhoods of `points`, and the gauges of `regions`, which have site indices."""
    groups = {NEIGHBOURHOODS: neighbourhoods(points, rng)}
    for name, sites in regions.items():
        if len(gauges := sites[sites < len(points)]):
            groups[name] = Groups.of(gauges[None], len(points), 0.05, 0.1)
    return groups


def can_be_judged(check: pd.DataFrame) -> pd.Series:
    """Which rows of `joint_risk_check` have a count that was seen, or expected, in enough years."""
    return check[["observed_years", "expected_years"]].max(axis=1) >= LEAST_YEARS


def misfits(check: pd.DataFrame) -> pd.DataFrame:
    """The rows of the table `joint_risk_check` that a model fails to match, the worst first.

    A row fails if its observed share lies outside the middle 95% of the simulated ones, is off the
    expected share by over a factor of 1.5, and rests on enough years. The column `factor` is added.
    """
    observed, expected = check["observed"], check["expected"]
    factor = np.maximum(observed, expected) / np.maximum(np.minimum(observed, expected), 1e-9)
    judged = can_be_judged(check)
    missed = (
        judged & ~observed.between(check["lower"], check["upper"]) & (factor > _TOLERATED_FACTOR)
    )
    return check.assign(factor=factor)[missed].sort_values("factor", ascending=False)


def misfit_warnings(check: pd.DataFrame, by_storm: bool = False) -> Iterator[str]:
    """Yield a warning for each region whose years, or storms, `adaptive` does not match."""
    missed = misfits(check[check["model"] == REPORTED_MODEL])
    subject, answers = ("storms", "rates") if by_storm else ("joint risk", "probabilities")
    for row in missed.drop_duplicates("region").itertuples():
        is_named = row.region != NEIGHBOURHOODS
        where = f'in the region "{row.region}"' if is_named else "among neighbouring sites"
        how_often = (
            f"{100 * row.observed:.2g} storms a century, and it expects {100 * row.expected:.2g}"
            if by_storm
            else f"{row.observed:.1%} of years, and it expects {row.expected:.1%}"
        )
        yield (
            f"The model of {subject} does not fit {where}. At least {row.k:,} of the sites "
            f"exceeded their {row.return_period:g}-year level in {how_often}. So its {answers} "
            f"there may be too {'low' if row.observed > row.expected else 'high'}, beyond their "
            "confidence intervals."
        )
