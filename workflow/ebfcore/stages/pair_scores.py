"""The test of one period's extremal coefficients on held-out years."""

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.risk.counts import representative_sites
from ebfcore.runtime import seeds
from ebfcore.scoring import pair_scores
from ebfcore.settings.config import Task
from ebfcore.stages.basis import fit_basis
from ebfcore.stages.coefficients import estimate_coefficients


def score_pairs(task: Task, ranks: Dataset, period: str, sizes: list[int]) -> pd.DataFrame:
    """The table `pair_scores`, for empirical bases with these numbers of functions.

    Each is fitted afresh to each half of the years. Of a large network, a sample stands in.
    """
    rng = seeds.stream(task.seed, "pair scores", period)
    sample = ranks.at_sites(representative_sites(ranks.euclidean_points(), rng))

    def forecast(half: Dataset, number: int) -> dict[tuple[str, int], np.ndarray]:
        """The (site, site) extremal coefficients of each basis, when it is fitted to `half`."""
        coefficients = estimate_coefficients(task.settings, half)
        fitted = (task, half, coefficients, period, f"years{number}", "ebf")
        most = len(coefficients.smoothed)
        return {
            ("ebf", size): fit_basis(*fitted, min(size, most)).extremal_coefficients()
            for size in sizes
        }

    return pair_scores.score_pairs(sample, forecast, sizes)
