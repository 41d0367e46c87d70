"""The populations, sampling schemes and scores of sections 3.6 and 3.7 of the dissertation."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import optimize, special

from ebfcore.data.dataset import Dataset
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import positive_stable
from ebfcore.numerics.mcmc import draw_summaries
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary.fitting import fit_presences
from ebfcore.related.binary.validation import presence_scores, roc_curve
from ebfcore.related.common.panels import Panel
from ebfcore.related.knots.weights import Weights, chance_above
from ebfcore.runtime.parallel import slices
from ebfcore.runtime.tables import labelled

SIDE = 100
RARITY = 0.05
SAMPLE_SIZES = (100, 250)
LINKS = ("gev", "probit", "logistic")
_FEWEST_PRESENCES = 50


def _lattice(side: int) -> np.ndarray:
    """The (side^2, 2) points of a regular grid on the unit square."""
    return np.indices((side, side)).reshape(2, -1).T / (side - 1)


def _gev_chances(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each point's probability of presence in one simulation of the max-stable (GEV) model."""
    alpha = 0.35
    rho = 0.1
    knots = _lattice(50)
    levels = alpha * positive_stable.sample_log(alpha, (1, len(knots)), rng)
    log_rates = []
    for part in slices(len(points), 1000):
        weights = Weights(points[part], knots)
        log_rates.append(weights.log_rates(rho, weights.totals(rho), alpha, levels)[0])
    return chance_above(-np.log(-np.log1p(-RARITY)), alpha, np.concatenate(log_rates))


def _logistic_chances(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each grid cell's probability of presence in one simulation of the spatial logistic model.

    As the dissertation prints it, 39% of sites would be presences. We take 10 as the variance, and
    set the mean for the stated rarity. The field is drawn by circulant embedding, on a torus too
    large for its wrapping to show. It is always on the study's grid, whatever the `points`.
    """
    deviation = np.sqrt(10)
    lags = np.fft.fftfreq(4 * SIDE) * 4 * SIDE / (SIDE - 1)
    spectrum = np.fft.fft2(np.exp(-np.hypot(lags[:, None], lags) / 0.1)).real.clip(0)
    field = np.fft.ifft2(np.sqrt(spectrum) * np.fft.fft2(rng.standard_normal(spectrum.shape))).real
    quantiles = deviation * special.ndtri((np.arange(2000) + 0.5) / 2000)
    mean = optimize.brentq(lambda centre: special.expit(centre + quantiles).mean() - RARITY, -20, 0)
    return np.asarray(special.expit(mean + deviation * field[:SIDE, :SIDE].ravel()))


def _hotspot_chances(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each point's probability of presence: high in a few random discs, and else near zero."""
    count = 1 + rng.poisson(2)
    inside = geometry.distances(points, rng.random((count, 2))) < rng.uniform(0.03, 0.08, count)
    return np.where(inside.any(axis=1), 0.85, 0.0005)


DESIGNS = {"gev": _gev_chances, "logistic": _logistic_chances, "hotspot": _hotspot_chances}


def simulate_population(design: str, rng: np.random.Generator) -> Panel:
    """Simulate presences on the whole grid, under the design `gev`, `logistic` or `hotspot`.

    The census is drawn again until it has enough of both presences and absences.
    """
    points = _lattice(SIDE)
    present = np.zeros(SIDE**2)
    while not _FEWEST_PRESENCES <= present.sum() <= len(present) - _FEWEST_PRESENCES:
        present[:] = rng.random(len(points)) < DESIGNS[design](points, rng)
    return Panel.of(
        Dataset(present[None], np.zeros(1, dtype=int), np.arange(len(points)).astype(str), points),
        {},
    )


def cluster_sample(census: Dataset, n_initial: int, rng: np.random.Generator) -> np.ndarray:
    """An adaptive cluster sample from a census on a square grid, as indices of its cells.

    It has `n_initial` random cells, and the four (rook) neighbours of those that are occupied.
    """
    initial = rng.choice(len(census.site), n_initial, replace=False)
    apart = census.distances(initial[census.values[0, initial] == 1])
    spacing = np.diff(np.unique(census.coordinates[:, 0])).min()
    return np.union1d(initial, np.flatnonzero((apart < 1.2 * spacing).any(axis=0)))


def both_samples(
    census: Dataset, n_initial: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """The cells' indices in a `cluster` sample, and in a simple `random` sample of the same size.

    The first starts from `n_initial` cells. Each is drawn again until it has both a presence and an
    absence.
    """
    cluster = simple = np.zeros(0, dtype=int)
    while len(np.unique(census.values[0, cluster])) < 2:
        cluster = cluster_sample(census, n_initial, rng)
    while len(np.unique(census.values[0, simple])) < 2:
        simple = rng.choice(len(census.site), len(cluster), replace=False)
    return {"cluster": cluster, "random": simple}


def score_samples(
    census: Panel, truth: Panel | None, settings: ChainSettings, rng: np.random.Generator
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Fit each link to each size and scheme of sample from a `census`, and score its predictions.

    They are scored against `truth` or, if that is None, the unsampled cells. Yields each fit's
    table of Brier score and AUROC, and its ROC curve.
    """
    for size in SAMPLE_SIZES:
        for scheme, sample in both_samples(census, size, rng).items():
            others = truth or census.at_sites(np.setdiff1d(np.arange(len(census.site)), sample))
            for link in LINKS:
                fit = fit_presences(census.at_sites(sample), link, settings, rng)
                observed_and_predicted = (
                    others.values[0],
                    fit.occurrence(others)["chance"].to_numpy(),
                )
                rhat = draw_summaries.convergence(*fit.parameters().values())["max_rhat"]
                scores = (
                    presence_scores(*observed_and_predicted)
                    .drop(columns="se")
                    .rename(columns={"mean": "value"})
                )
                labels = {"n": size, "sample": scheme, "method": link}
                scores = scores.assign(rarity=census.values.mean(), max_rhat=rhat)
                yield (
                    labelled(scores, **labels),
                    labelled(roc_curve(*observed_and_predicted), **labels),
                )


def mean_scores(scores: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Each setting's mean score over replicates and its standard error, beside the published ones.

    Only the settings in the `published` table are kept.
    """
    keys = ["population", "n", "sample", "method", "score"]
    means = scores.groupby(keys)["value"].agg(mean="mean", se="sem").reset_index()
    table = published.merge(means, on=keys)
    return table[[*keys, "mean", "se", "published_mean", "published_se"]]
