"""The effects as time series: how strongly each pattern acted in each year."""

import numpy as np
import pandas as pd

from ebfcore.posterior.draws import Posterior


def loadings(fit: Posterior, years: np.ndarray) -> pd.DataFrame:
    """alpha log A, which is on the scale of log Z, with 95% posterior intervals."""
    draws = fit.alpha * fit.log_effect.reshape(-1, *fit.log_effect.shape[2:]).astype(float)
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0).reshape(2, -1)
    rows = pd.MultiIndex.from_product(
        [years, range(1, draws.shape[2] + 1)], names=["time", "component"]
    )
    return pd.DataFrame(
        {"mean": draws.mean(axis=0).ravel(), "lower": lower, "upper": upper}, rows
    ).reset_index()


def loading_trends(table: pd.DataFrame) -> pd.DataFrame:
    """Each loading's least-squares change per decade, with a 95% interval from its scatter."""
    from scipy.special import stdtrit

    rows = []
    for component, series in table.groupby("component"):
        decades = (series["time"] - series["time"].mean()) / 10
        (slope, _), covariance = np.polyfit(decades, series["mean"], 1, cov=True)
        reach = stdtrit(len(series) - 2, 0.975) * np.sqrt(covariance[0, 0])
        rows.append((component, slope, slope - reach, slope + reach))
    return pd.DataFrame(rows, columns=["component", "per_decade", "lower", "upper"])
