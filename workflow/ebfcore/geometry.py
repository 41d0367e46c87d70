"""Distances between sites, and designs built from them."""

import numpy as np

EARTH_RADIUS_KM = 6371.0088
_COVERAGE_POWER = 20
_SWAP_CANDIDATES = 100
_DESIGN_STARTS = 3


def _on_unit_sphere(lon_lat: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(lon_lat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def distances(a: np.ndarray, b: np.ndarray, great_circle: bool = False) -> np.ndarray:
    """All distances from rows of `a` to rows of `b`: plain, or in km between (lon, lat)."""
    if great_circle:
        chord = distances(_on_unit_sphere(a), _on_unit_sphere(b))
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))
    squares = np.zeros((len(a), len(b)))
    for axis in range(a.shape[1]):
        squares += np.subtract.outer(a[:, axis], b[:, axis]) ** 2
    return np.sqrt(squares)


def typical_spacing(distance: np.ndarray) -> float:
    """Median distance from a site to the nearest other place."""
    return float(np.median(np.where(distance > 0, distance, np.inf).min(axis=1)))


def _swap_until_stable(
    closeness: np.ndarray, distance: np.ndarray, knots: np.ndarray
) -> tuple[float, np.ndarray]:
    best = np.inf
    while True:
        before = best
        for slot in range(len(knots)):
            others = np.delete(knots, slot)
            nearby = np.argsort(distance[knots[slot]], kind="stable")
            nearby = nearby[~np.isin(nearby, others)][:_SWAP_CANDIDATES]
            gaps = (1 / (closeness[others].sum(axis=0) + closeness[nearby])).sum(axis=1)
            best, knots[slot] = gaps.min(), nearby[gaps.argmin()]
        if best >= before * (1 - 1e-9):
            return best, knots


def space_filling_knots(distance: np.ndarray, n_knots: int, rng: np.random.Generator) -> np.ndarray:
    """Indices of sites that leave no other site far from a knot.

    Point swaps minimise sum_i 1 / sum_k d_ik^-20, a smooth form of the largest gap.
    """
    closeness = np.maximum(distance / distance.max(), 1e-9) ** -_COVERAGE_POWER
    designs = [
        _swap_until_stable(closeness, distance, rng.choice(len(distance), n_knots, replace=False))
        for _ in range(_DESIGN_STARTS)
    ]
    return np.sort(min(designs, key=lambda design: design[0])[1])
