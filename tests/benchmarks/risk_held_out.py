"""Each model's frequencies of joint exceedances, against those of held-out years.

Models are fitted on the odd years and tested on the even ones, and then the reverse. Both are free
of their trend. The result depends on which neighbourhoods are drawn, so it is the median of
several draws.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.data.ranks import to_uniform
from ebfcore.risk.check import LEAST_YEARS, check_counts, neighbourhoods
from ebfcore.risk.fitting import fit_adaptive
from tests.helpers import default_basis, default_ranks, read_file

N_DRAWS = 20


def held_out_shares(data, rng):
    """The table `joint_risk_check` of each half of the years, from a fit to the other half."""
    groups = {n: neighbourhoods(data.euclidean_points(), rng) for n in range(N_DRAWS)}
    steady, parts = default_ranks(data), []
    for half in (0, 1):
        training = data.at_rows(data.time % 2 == half)
        test = steady.at_rows(data.time % 2 != half)
        training = default_ranks(training)
        basis = default_basis(training)
        fit = fit_adaptive(training, rng, basis)
        # Ranks that differ by less than a half, so that ties are broken at random.
        test = replace(test, values=to_uniform(test.values) + 1e-6 * rng.random(test.values.shape))
        parts.append(check_counts(test, basis, fit, groups, rng).assign(half=half))
    return pd.concat(parts)


def factors(shares):
    """Each model's typical and worst factor between expected and observed shares.

    They are over the counts seen in enough years: with the halves averaged, and with each apart.
    """
    keys = ["model", "return_period", "k"]
    both = shares.groupby(keys, sort=False)[["observed", "expected", "observed_years"]].sum()
    found = {}
    for suffix, rows in {"": both, "_by_half": shares.set_index(keys)}.items():
        rows = rows[rows["observed_years"] >= LEAST_YEARS]
        errors = np.abs(np.log(rows["expected"].clip(1e-9) / rows["observed"])).groupby(
            "model", sort=False
        )
        found |= {f"typical{suffix}": np.exp(errors.mean()), f"worst{suffix}": np.exp(errors.max())}
    return pd.DataFrame(found).drop("independent")


def main(*paths):
    tables = {}
    for observations, sites in zip(paths[:-1:2], paths[1::2], strict=True):
        data = read_file(Path(observations), Path(sites)).dataset()
        shares = held_out_shares(data, np.random.default_rng(1))
        draws = pd.concat(factors(one_draw) for _, one_draw in shares.groupby("region"))
        met = (draws["typical"] <= 1.15) & (draws["worst"] <= 1.75)
        summary = draws.groupby("model", sort=False).median()
        tables[Path(sites).parent.name] = summary.assign(share_met=met.groupby("model").mean())
    pd.concat(tables, names=["network"]).to_csv(paths[-1], float_format="%.3g")


if __name__ == "__main__":
    main(*sys.argv[1:])
