"""The stationary families against EBF and GKF, on years that no fit has seen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pkgutil import resolve_name
from typing import NamedTuple

import numpy as np

from ebfcore.data import folds
from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_frechet
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.madogram import madogram_to_coefficient
from ebfcore.dependence.task import BasisTask
from ebfcore.numerics.distributions import max_stable
from ebfcore.related.smith.families import FAMILIES, Family
from ebfcore.related.smith.pairs import Pairs, joint_part
from ebfcore.related.smith.pairwise import fit_pairwise
from ebfcore.scoring.methods import BASES
from ebfcore.scoring.scores import YearlyScores

_SCORED_SITES = 300
_FEWEST_YEARS_IN_A_FOLD = 3
Scores = dict[tuple[str, int], YearlyScores]


class Forecast(NamedTuple):
    """Each held-out year's summed log copula density, and each pair's extremal coefficient."""

    log_density: np.ndarray
    coefficients: np.ndarray


def _of_family(family: Family, free: np.ndarray, pairs: Pairs, frechet: np.ndarray) -> Forecast:
    joint = joint_part(family, free, pairs, np.log(frechet))
    return Forecast(joint.log_density, family.coefficients(free, pairs.lags))


def _of_basis(basis: Basis, pairs: Pairs, frechet: np.ndarray) -> Forecast:
    ends = basis.values[pairs.sites.T]
    with np.errstate(invalid="ignore"):
        by_year = [
            np.nansum(max_stable.pair_log_copula(ends, basis.alpha, year[pairs.sites.T]))
            for year in frechet
        ]
    return Forecast(np.array(by_year), basis.extremal_coefficients()[*pairs.sites.T])


def _fitted_bases(
    training: Dataset, sizes: Sequence[int], starts: int, rng: np.random.Generator
) -> Iterator[Basis]:
    coefficients = estimate_coefficients(training)
    for size in sizes:
        for fit in map(resolve_name, BASES.values()):
            yield fit(BasisTask(coefficients, training, size, starts), rng)


def _scores(
    name: str, parts: dict[tuple[str, int], list[np.ndarray]], counts: list[np.ndarray]
) -> Scores:
    return {
        key: YearlyScores(np.array([name]), np.hstack(totals)[None], np.hstack(counts), np.empty(0))
        for key, totals in parts.items()
    }


def compare(
    ranks: Dataset,
    max_distance: float | None,
    sizes: Sequence[int],
    n_folds: int,
    starts: int,
    rng: np.random.Generator,
) -> tuple[Scores, Scores]:
    """Scores by method and L: `pairwise_log` for each year, and `coefficient_mse` for each fold.

    Fits rank the training years among themselves. Held-out years keep their `ranks` in the whole
    record, which all methods share.
    """
    points, n_years = ranks.on_plane(), len(ranks.time)
    sample = ranks.spaced_sample(_SCORED_SITES)
    fitted, scored = Pairs.within(points, max_distance), Pairs.within(points[sample])
    n_folds = min(n_folds, n_years // _FEWEST_YEARS_IN_A_FOLD)
    assignment = folds.assign_folds(np.ones((n_years, 1), dtype=bool), n_folds, rng)[:, 0]
    logs, errors, by_year, by_fold = defaultdict(list), defaultdict(list), [], []
    for fold in range(1, n_folds + 1):
        training, held_out = ranks.in_years(assignment != fold), ranks.values[assignment == fold]
        training = replace(training, values=to_frechet(training.values))
        held_out = held_out[:, sample]
        forecasts: dict[tuple[str, int], Forecast] = {}
        for family in FAMILIES.values():
            free = fit_pairwise(family, training.values, fitted).estimate
            forecast = _of_family(family, free, scored, held_out)
            forecasts |= {(f"{family.name}_pairwise", size): forecast for size in sizes}
        for basis in _fitted_bases(training, sizes, starts, rng):
            own = replace(basis, values=basis.values[sample])
            forecasts[basis.method, basis.n_functions] = _of_basis(own, scored, held_out)
        gaps = np.abs(np.diff(np.exp(-1 / held_out)[:, scored.sites])[..., 0])
        years = np.isfinite(gaps).sum(axis=0)
        observed = madogram_to_coefficient(np.nansum(gaps, axis=0) / (2 * np.maximum(years, 1)))
        by_year.append(np.isfinite(gaps).sum(axis=1))
        by_fold.append(years.sum())
        for key, forecast in forecasts.items():
            logs[key].append(-forecast.log_density)
            errors[key].append(years @ (forecast.coefficients - observed) ** 2)
    return _scores("pairwise_log", logs, by_year), _scores("coefficient_mse", errors, by_fold)
