"""How often the default basis finds a tie of 1.6 between distant patches, and invents one."""

import sys

import pandas as pd

from ebfcore.runtime import seeds
from tests.dependence.teleconnections import FAR, TRUTHS, network
from tests.helpers import default_basis

N_RECORDS = 60


def measure(truth, rng):
    data, between = network(truth, True, rng)
    fitted = default_basis(data).extremal_coefficients()[between].mean()
    data, _ = network(truth, False, rng)
    strongest = default_basis(data).extremal_coefficients()[data.distances() > FAR].min()
    return {"fitted": fitted, "found": fitted < 1.8, "invented": strongest < 1.8}


if __name__ == "__main__":
    rows = {
        (truth, record): measure(truth, seeds.stream(1, truth, record))
        for truth in TRUTHS
        for record in range(N_RECORDS)
    }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis(["truth", "record"])
    table.groupby("truth").mean().to_csv(sys.argv[-1], float_format="%.3f")
