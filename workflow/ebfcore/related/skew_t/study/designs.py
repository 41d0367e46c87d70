"""The simulation study of section 2.5 of the dissertation, and the tables of its chapter 2."""

import itertools

import numpy as np
import pandas as pd
from scipy import stats

from ebfcore.data.dataset import Dataset
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import gev, max_stable
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.common.panels import Panel
from ebfcore.related.skew_t import process
from ebfcore.related.skew_t.fitting import fit_daily
from ebfcore.related.skew_t.prediction import brier_by_day, scored_levels
from ebfcore.related.skew_t.process import Matern
from ebfcore.related.skew_t.variants import GAUSSIAN, SkewTVariant
from ebfcore.related.smith.families import FAMILIES, simulate
from ebfcore.runtime.tables import labelled
from ebfcore.scoring.scores import mean_and_error

N_SITES = 144
N_FITTED = 100
N_DAYS = 50
SKEWNESS, FREEDOM = 3.0, 6.0
_KNOTS = 1 + 8 * np.indices((12, 12)).reshape(2, -1).T / 11
# The dissertation does not give this bandwidth. It is a little over the knots' spacing.
_BANDWIDTH = 1.0
_CENSORED_SHARE = 0.8


def rank_tests(scores: pd.DataFrame) -> pd.DataFrame:
    """Test which methods differ, from the ranks of their (data set, method) scores.

    Returns a row for each pair of methods. `friedman_p` is Friedman's test that all are alike. `p`
    is the large-sample form of the Wilcoxon-Nemenyi-McDonald-Thompson test, which allows for the
    number of pairs.
    """
    n_datasets, n_methods = scores.shape
    ranks = scores.rank(axis=1).mean()
    error = np.sqrt(n_methods * (n_methods + 1) / (12 * n_datasets))
    table = pd.DataFrame(
        [(a, b, ranks[a], ranks[b]) for a, b in itertools.combinations(scores.columns, 2)],
        columns=["method", "other", "mean_rank", "other_mean_rank"],
    )
    gaps = (table["mean_rank"] - table["other_mean_rank"]).abs()
    return table.assign(
        friedman_p=stats.friedmanchisquare(*scores.to_numpy().T).pvalue,
        p=stats.studentized_range.sf(gaps / error, n_methods, np.inf),
    )


def simulation_tables(scores: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The simulation study's two tables, from each replicate's Brier `scores`.

    The first has each model's mean score over the Gaussian model's, with its standard error. The
    second has rank tests between the models. Both are by design and score.
    """
    ratios = []
    tests = []
    methods = scores["method"].unique()
    for (design, score), rows in scores.groupby(["design", "score"], sort=False):
        wide = rows.pivot(index="replicate", columns="method", values="value")[methods]
        gaussian = wide[GAUSSIAN.name].to_numpy()
        ratios += [
            (design, score, name, *mean_and_error(wide[name].to_numpy(), gaussian)) for name in wide
        ]
        tests.append(labelled(rank_tests(wide), design=design, score=score))
    return pd.DataFrame(ratios, columns=["design", "score", "method", "ratio", "se"]), pd.concat(
        tests
    )


def best_two(ratios: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The two best models at each quantile, beside the `published` ones of Table 2.1.

    `ratios` are Brier scores over the Gaussian model's.
    """
    others = ratios[ratios["method"] != GAUSSIAN.name]
    others = others.assign(
        rank=others.groupby("score")["ratio"].rank(method="first").fillna(0).astype(int)
    )
    table = others[["score", "rank", "method", "ratio", "se"]].merge(
        published, on=["score", "rank"]
    )
    return table.sort_values(["score", "rank"])


def _simulate_values(design: str, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Simulate one design's (day, site) values at the (site, 2) `points`."""
    if design == "brown_resnick":
        family = FAMILIES[design]
        return simulate(family, family.free(1, 0.5), points, N_DAYS, rng)
    if design == "max_stable":
        basis = max_stable.gaussian_kernel_basis(
            geometry.distances(points, _KNOTS), _BANDWIDTH * 2**0.5
        )
        return 1 + gev.from_gumbel(np.log(max_stable.simulate(basis, 0.5, N_DAYS, rng)), 0.2)
    skewness_freedom_rate = (
        (0.0, np.inf, 2.0) if design == "gaussian" else (SKEWNESS, FREEDOM, 16.0)
    )
    truth = process.Process(np.array([10.0]), Matern(1, 0.5, 0.9), *skewness_freedom_rate)
    cells = process.simulate_cells(truth, np.arange(N_DAYS), 5 if design == "skew_t_K5" else 1, rng)
    return process.simulate(truth, cells, points, np.ones((N_SITES, 1)), rng)


def simulate_design(design: str, rng: np.random.Generator) -> Panel:
    """Simulate one data set at random sites, with their coordinates as covariates.

    `design` is gaussian, skew_t_K1, skew_t_K5, max_stable or brown_resnick.
    """
    points = rng.uniform(0, 10, (N_SITES, 2))
    data = Dataset(
        _simulate_values(design, points, rng),
        np.arange(N_DAYS),
        np.arange(N_SITES).astype(str),
        points,
    )
    return Panel.of(data, {"x": points[:, 0], "y": points[:, 1]})


def six_models(data: Panel) -> dict[str, SkewTVariant]:
    """The variants that the study compares, by name. Some censor up to the data's 80% quantile."""
    threshold = float(np.quantile(data.values[:, :N_FITTED], _CENSORED_SHARE))
    return {
        "gaussian": SkewTVariant("gaussian"),
        "skew_t_K1": SkewTVariant("skew_t", 1),
        "t_K1_censored": SkewTVariant("t", 1, threshold),
        "skew_t_K5": SkewTVariant("skew_t", 5),
        "t_K5_censored": SkewTVariant("t", 5, threshold),
        "max_stable_censored": SkewTVariant("max_stable", threshold=threshold),
    }


def brier_scores(
    data: Panel, variant: SkewTVariant, settings: ChainSettings, rng: np.random.Generator
) -> pd.DataFrame:
    """Fit a variant to the first `N_FITTED` sites, and return its Brier scores at the others.

    The table has each `score`, its `value`, and the predictions' R-hat.
    """
    fit = fit_daily(data.at_sites(slice(N_FITTED)), variant, settings, rng, _KNOTS)
    levels = scored_levels(data.values)
    del levels["brier995"]
    by_day, rhat = brier_by_day(fit, data.at_sites(slice(N_FITTED, None)), levels)
    sums = by_day.groupby("score", as_index=False)[["total", "count"]].sum()
    return sums[["score"]].assign(value=sums["total"] / sums["count"], prediction_rhat=rhat)
