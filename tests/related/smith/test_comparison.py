import numpy as np
import pytest

from ebfcore.data.ranks import to_frechet
from ebfcore.numerics.distributions import max_stable
from ebfcore.related.smith.comparison import compare
from ebfcore.related.smith.families import FAMILIES, simulate
from tests.helpers import make_dataset


@pytest.mark.parametrize("truth", ["brown_resnick_pairwise", "ebf"])
def test_the_true_model_wins_on_held_out_years(truth, rng):
    points = rng.uniform(0, 10, (30, 2))
    if truth == "ebf":
        # Stripes, which no stationary model can follow.
        values = max_stable.simulate(
            np.eye(2)[(points[:, 0] // 2.5 % 2).astype(int)], 0.3, 150, rng
        )
    else:
        family = FAMILIES["brown_resnick"]
        values = simulate(family, family.free(3, 1), points, 150, rng)
    values[rng.random(values.shape) < 0.1] = np.nan
    for scores in compare(make_dataset(to_frechet(values), points), None, [2], 3, 2, rng):
        means = {method: yearly.mean(yearly.score[0]) for (method, _), yearly in scores.items()}
        assert len(means) == 5
        assert min(means, key=means.get) == truth
