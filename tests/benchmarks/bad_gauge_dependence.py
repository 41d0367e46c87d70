"""What one fault at one site does to alpha, to the basis and to joint risk at the other sites."""

import sys

import numpy as np
import pandas as pd

from ebfcore.risk.fitting import fit_adaptive
from ebfcore.risk.joint import REPORTED_MODEL, joint_risk
from tests.benchmarks.bad_gauge import neighbourhoods
from tests.helpers import default_basis, default_ranks


def answers(data, sites, seed):
    """Alpha, the coefficients among `sites`, and the chance that a fifth of them are hit."""
    rng, ranked = np.random.default_rng(seed), default_ranks(data)
    basis = default_basis(ranked, seed=seed)
    risk = joint_risk(ranked, basis, fit_adaptive(ranked, rng, basis), sites, [10], rng)
    chance = risk.set_index(["model", "k"]).loc[(REPORTED_MODEL, len(sites) // 5), "probability"]
    return basis.alpha, basis.extremal_coefficients(sites)[:, sites], chance


def cases(data_dir):
    for _, data, planted in neighbourhoods(data_dir, 1):
        others = np.delete(np.arange(len(data.site)), [site for site, _ in planted.values()])
        clean = answers(data, others, 1)
        # Another seed alone shows what is noise.
        for fault, (_, spoilt) in (planted | {"another_seed": (None, data)}).items():
            alpha, coefficients, chance = answers(spoilt, others, 1 + (spoilt is data))
            moves = abs(alpha - clean[0]), np.abs(coefficients - clean[1]).mean()
            yield fault, *moves, abs(chance / clean[2] - 1)


if __name__ == "__main__":
    rows = pd.DataFrame(cases(sys.argv[1]), columns=["fault", "alpha", "coefficients", "risk"])
    table = rows.groupby("fault").agg(["median", "max"])
    table.set_axis(table.columns.map("_".join), axis=1).to_csv(sys.argv[-1], float_format="%.3f")
