import pandas as pd
import pytest

from ebfcore.runtime.resources import asset
from ebfcore.studies.table1 import estimation_errors, summarise


def test_a_short_study_recovers_alpha_and_gains_from_smoothing(rng):
    replicates = pd.DataFrame([estimation_errors(9, 0.7, 50, 2, rng) for _ in range(12)])
    row = summarise(replicates, pd.read_csv(asset("published_table1.csv"))).iloc[0]
    assert row["alpha_mean"] == pytest.approx(0.7, abs=4 * row["alpha_sd"] / 12**0.5)
    assert row["initial"] == pytest.approx(row["published_initial"], abs=4 * row["initial_se"])
    assert max(row["smoothed"], row["ebf9"], row["ebf25"]) < 0.7 * row["initial"]
