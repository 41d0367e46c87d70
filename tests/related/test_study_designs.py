import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ebfcore.related.binary.study.designs import (
    DESIGNS,
    both_samples,
    cluster_sample,
    simulate_population,
)
from ebfcore.related.skew_t.study.designs import rank_tests


def test_rank_tests_hold_their_level_and_find_a_worse_method(rng):
    alarms = [rank_tests(pd.DataFrame(rng.random((30, 4))))["p"].min() < 0.05 for _ in range(300)]
    assert np.mean(alarms) == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 300))
    table = rank_tests(
        pd.DataFrame(rng.random((30, 4)) + np.array([0, 0, 0, 0.6]), columns=list("abcd"))
    )
    assert list(table["p"] < 0.05) == list(table["other"] == "d")
    assert table["friedman_p"].max() < 0.001


def test_the_logistic_design_has_the_stated_rarity(rng):
    shares = [DESIGNS["logistic"](None, rng).mean() for _ in range(100)]
    assert np.mean(shares) == pytest.approx(0.05, abs=4 * stats.sem(shares))


def test_a_cluster_sample_adds_the_rook_neighbours_of_presences(rng):
    census = simulate_population("hotspot", rng)
    initial = np.random.default_rng(5).choice(10_000, 250, replace=False)
    found = np.column_stack(np.divmod(initial[census.values[0, initial] == 1], 100))
    around = (found[:, None] + [[0, 1], [1, 0], [0, -1], [-1, 0]]).reshape(-1, 2)
    around = around[((around >= 0) & (around < 100)).all(axis=1)] @ [100, 1]
    assert len(around) > 0
    assert set(cluster_sample(census, 250, np.random.default_rng(5))) == {
        *initial,
        *around,
    }
    cluster, simple = both_samples(census, 100, rng).values()
    assert len(cluster) == len(simple)
