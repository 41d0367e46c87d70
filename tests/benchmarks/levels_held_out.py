"""Return levels of real networks on held-out years, as `level_scores.csv` has them."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.levels.held_out import score_levels
from ebfcore.levels.inputs import MarginInputs, MarginSettings
from ebfcore.levels.pooled.fitting import PooledFit
from tests.helpers import read_file


def scores(data, rng):
    inputs = MarginInputs(data, Covariates.none(data), MarginSettings())
    return score_levels(inputs, {"pooled": lambda own: PooledFit(own).for_levels(rng)}, [10, 100])


def main(*paths):
    tables = {
        Path(sites).parent.name: scores(
            read_file(Path(observations), Path(sites)).dataset(), np.random.default_rng(1)
        )
        for observations, sites in zip(paths[:-1:2], paths[1::2], strict=True)
    }
    table = pd.concat(tables, names=["network", None]).droplevel(1)
    table.to_csv(paths[-1], float_format="%.4g")


if __name__ == "__main__":
    main(*sys.argv[1:])
