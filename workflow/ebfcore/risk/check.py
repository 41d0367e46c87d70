"""Observed against modelled counts of sites hit in a year."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.counts import Groups, RankedRecord, nearest_groups
from ebfcore.risk.fields import Noise
from ebfcore.risk.joint import QUOTED_MODEL, rival_fields

RETURN_PERIODS = (10, 25)
NEIGHBOURHOODS = "(neighbourhoods)"
_N_NEIGHBOURHOODS, _NEIGHBOURHOOD_SITES = 40, 20
_SIMULATED_VALUES, _RECORDS_RANGE = 20_000_000, (40, 200)
# A count is judged if it was seen, or should have been, in this many years.
LEAST_YEARS = 5
_TOLERATED_FACTOR = 1.5


def neighbourhoods(points: np.ndarray, rng: np.random.Generator) -> Groups:
    """Groups of a random site and its nearest."""
    centres = rng.permutation(len(points))[:_N_NEIGHBOURHOODS]
    return Groups.of(nearest_groups(points, centres, _NEIGHBOURHOOD_SITES), len(points))


def check_counts(
    data: Dataset,
    basis: Basis,
    fit: AdaptiveFit,
    groups: Mapping[str, Groups],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The table `joint_risk_check`: for each of the named `groups`, model, level and k, the share
    of years with k or more hits in `data`, and in records like it from the model.
    """
    n_years, n_sites = data.values.shape
    record = RankedRecord(data.values, RETURN_PERIODS)
    models = rival_fields(basis, fit, np.arange(n_sites))
    models |= {"independent": lambda noise: noise.normal, QUOTED_MODEL: fit.fitted()}
    simulated = defaultdict(list)
    for _ in range(np.clip(_SIMULATED_VALUES // data.values.size, *_RECORDS_RANGE)):
        noise = Noise(n_sites, n_years, rng)
        for model, field in models.items():
            hits = record.simulated(field(noise)).astype(np.float32)
            for region, own in groups.items():
                simulated[region, model].append(own.reaching(hits)[0])
    parts, observed = [], record.observed()
    for region, model in itertools.product(groups, models):
        [seen], drawn = groups[region].reaching(observed), np.array(simulated[region, model])
        lower, upper = np.quantile(drawn.mean(axis=3), [0.025, 0.975], axis=0)
        columns = {
            "observed": seen.mean(axis=2),
            "expected": drawn.mean(axis=(0, 3)),
            "lower": lower,
            "upper": upper,
            "observed_years": (seen > 0).sum(axis=2),
            "expected_years": (drawn > 0).sum(axis=3).mean(axis=0),
        }
        rows = pd.MultiIndex.from_product(
            [[region], [model], RETURN_PERIODS, groups[region].k],
            names=["region", "model", "return_period", "k"],
        )
        parts.append(pd.DataFrame({name: own.ravel() for name, own in columns.items()}, rows))
    return pd.concat(parts).reset_index()


def check_regions(
    data: Dataset,
    basis: Basis,
    fit: AdaptiveFit,
    regions: Mapping[str, np.ndarray],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """`check_counts` in random neighbourhoods, and in regions given by their sites' indices."""
    groups = {NEIGHBOURHOODS: neighbourhoods(data.euclidean_points(), rng)}
    groups |= {
        name: Groups.of(sites[None], len(data.site), 0.05, 0.1) for name, sites in regions.items()
    }
    return check_counts(data, basis, fit, groups, rng)


def misfits(check: pd.DataFrame) -> pd.DataFrame:
    """The rows that a model misses beyond both chance and a tolerance, the worst first."""
    observed, expected = check["observed"], check["expected"]
    factor = np.maximum(observed, expected) / np.maximum(np.minimum(observed, expected), 1e-9)
    judged = check[["observed_years", "expected_years"]].max(axis=1) >= LEAST_YEARS
    missed = (
        judged & ~observed.between(check["lower"], check["upper"]) & (factor > _TOLERATED_FACTOR)
    )
    return check.assign(factor=factor)[missed].sort_values("factor", ascending=False)


def misfit_warnings(check: pd.DataFrame) -> Iterator[str]:
    """A warning for each region whose record the quoted model does not match."""
    missed = misfits(check)
    for row in missed[missed["model"] == QUOTED_MODEL].drop_duplicates("region").itertuples():
        is_local = row.region == NEIGHBOURHOODS
        where = "among neighbouring sites" if is_local else f'in the region "{row.region}"'
        yield (
            f"The model of joint risk does not fit {where}. At least {row.k:,} of the sites passed "
            f"their {row.return_period:g}-year level in {row.observed:.1%} of years, and it "
            f"expects {row.expected:.1%}. So its chances there may be too "
            f"{'low' if row.observed > row.expected else 'high'}, beyond their intervals."
        )
