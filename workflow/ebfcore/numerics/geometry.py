"""Distances between sites, and designs built from them."""

from collections.abc import Callable

import numpy as np

EARTH_RADIUS_KM = 6371.0088
_COVERAGE_POWER = 20
_SWAP_CANDIDATES = 100
_DESIGN_STARTS = 3
_INTERPOLATED_FROM = 6


def on_unit_sphere(lon_lat: np.ndarray) -> np.ndarray:
    """Rows of (lon, lat) in degrees as (point, 3) unit vectors from the Earth's centre."""
    lon, lat = np.radians(lon_lat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _chord_to_km(chord: np.ndarray) -> np.ndarray:
    """The great-circle distance in km, from the length of a chord of the unit sphere."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def distances(a: np.ndarray, b: np.ndarray, great_circle: bool = False) -> np.ndarray:
    """The matrix of distances from each row of `a` to each row of `b`.

    They are Euclidean, or with `great_circle` they are km between (lon, lat) in degrees.
    """
    if great_circle:
        return _chord_to_km(distances(on_unit_sphere(a), on_unit_sphere(b)))
    squares = np.zeros((len(a), len(b)))
    for axis in range(a.shape[1]):
        squares += np.subtract.outer(a[:, axis], b[:, axis]) ** 2
    return np.sqrt(squares)


def on_tangent_plane(lon_lat: np.ndarray, around: np.ndarray) -> np.ndarray:
    """Project (lon, lat) rows to km east and north of the centre of the (lon, lat) rows `around`.

    The projection is azimuthal equidistant.
    """
    up = on_unit_sphere(around).mean(axis=0)
    lon, lat = np.arctan2(up[1], up[0]), np.arctan2(up[2], np.hypot(*up[:2]))
    axes = on_unit_sphere(np.degrees([[lon + np.pi / 2, 0], [lon, lat + np.pi / 2], [lon, lat]]))
    local = on_unit_sphere(lon_lat) @ axes.T
    angle = np.arctan2(np.hypot(*local[:, :2].T), local[:, 2])
    return EARTH_RADIUS_KM * local[:, :2] / np.sinc(angle / np.pi)[:, None]


def unwrap_longitudes(lon_lat: np.ndarray) -> np.ndarray:
    """(lon, lat) rows with longitudes from -180 to 180, or 0 to 360 across the date line."""
    lon = lon_lat[:, 0]
    centred = lon - 360 * (lon > 180)
    from_zero = lon + 360 * (lon < 0)
    crosses = np.ptp(from_zero) < np.ptp(centred) - 10
    return np.column_stack([from_zero if crosses else centred, lon_lat[:, 1]])


def nearest(points: np.ndarray, places: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The (place, neighbour) distances and indices of the `count` `points` nearest to each place.

    The nearest comes first. With fewer points than that, each place gets them all.
    """
    from scipy.spatial import KDTree

    return KDTree(points).query(places, np.arange(min(count, len(points))) + 1)


def nearest_others(points: np.ndarray, count: int) -> np.ndarray:
    """(point, neighbour) indices of each point's nearest `count` others at most, nearest first."""
    found = nearest(points, points, count + 1)[1]
    is_itself = found == np.arange(len(points))[:, None]
    # Among many points at one place, a point may be missing from its own row.
    is_itself[:, -1] |= ~is_itself.any(axis=1)
    return found[~is_itself].reshape(len(points), -1)


def neighbour_pairs(
    points: np.ndarray, n_neighbours: int, great_circle: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct pairs that join each point to its `n_neighbours` nearest ones.

    Returns the indices i and j, with i < j, and the distances, which are in km if `great_circle`.
    """
    embedded = on_unit_sphere(points) if great_circle else points
    others = nearest_others(embedded, n_neighbours)
    pairs = [np.arange(len(points)).repeat(others.shape[1]), others.ravel()]
    first, second = np.unique(np.sort(pairs, axis=0), axis=1)
    euclidean = np.linalg.norm(embedded[first] - embedded[second], axis=1)
    return first, second, _chord_to_km(euclidean) if great_circle else euclidean


def near_pairs(points: np.ndarray, count: int) -> np.ndarray:
    """A (point, point) mask of the pairs in which one is among the other's `count` nearest."""
    is_near = np.zeros((len(points), len(points)), bool)
    np.put_along_axis(is_near, nearest_others(points, count), True, axis=1)
    return is_near | is_near.T


def interpolate(values: np.ndarray, points: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Interpolate (point, column) `values` to (place, column), by inverse distance weighting.

    Each place takes the six nearest `points`, weighted by their inverse square Euclidean distance.
    """
    distance, found = nearest(points, places, _INTERPOLATED_FROM)
    weights = (distance + 1e-9 * distance.max() + 1e-100) ** -2
    return np.einsum("pn,pnl->pl", weights / weights.sum(axis=1, keepdims=True), values[found])


def typical_spacing(distance: np.ndarray, rank: int = 1) -> float:
    """The median distance to a site's `rank`-th nearest at another place, from their matrix."""
    others = np.where(distance > 0, distance, distance.max())
    index = min(rank, len(distance) - 1) - 1
    others.partition(index)
    return float(np.median(others[:, index]))


def farthest_first(
    distances_from: Callable[[int], np.ndarray], first: int, count: int
) -> np.ndarray:
    """Farthest-point sampling: `count` indices from `first`, each the farthest from the rest."""
    chosen, gaps = [first], np.array(np.inf)
    while len(chosen) < count:
        gaps = np.minimum(gaps, distances_from(chosen[-1]))
        gaps[chosen[-1]] = -1
        chosen.append(int(gaps.argmax()))
    return np.array(chosen)


def farthest_points(points: np.ndarray, count: int) -> np.ndarray:
    """Indices of `count` spread-out points, by farthest-point sampling from the most central."""
    central = int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmin())
    axes = points.T.copy()
    return farthest_first(lambda i: np.sqrt(sum((x - x[i]) ** 2 for x in axes)), central, count)


def equal_cells(points: np.ndarray, count: int) -> list[np.ndarray]:
    """Indices of `count` compact groups of nearly equal size, by cuts across the longest side."""

    def split(members: np.ndarray, count: int) -> list[np.ndarray]:
        """Divide the points `members` into `count` groups, by recursive bisection."""
        if count == 1:
            return [members]
        along = points[members, np.ptp(points[members], axis=0).argmax()]
        half = count // 2
        low, high = np.split(members[along.argsort(kind="stable")], [len(members) * half // count])
        return split(low, half) + split(high, count - half)

    return split(np.arange(len(points)), count)


def _swap_until_stable(
    closeness: np.ndarray, distance: np.ndarray, knots: np.ndarray
) -> tuple[float, np.ndarray]:
    """Swap each knot for the best site nearby, until the coverage criterion stops falling.

    `closeness` is the (site, site) `distance` to a large negative power. The criterion is sum_i 1 /
    sum_k closeness_ik, over sites i and knots k. Returns it and the site indices `knots`, which are
    changed in place.
    """
    best = np.inf
    while True:
        before = best
        for slot in range(len(knots)):
            others = np.delete(knots, slot)
            nearby = np.argsort(distance[knots[slot]], kind="stable")
            nearby = nearby[~np.isin(nearby, others)][:_SWAP_CANDIDATES]
            gaps = (1 / (closeness[others].sum(axis=0) + closeness[nearby])).sum(axis=1)
            best = gaps.min()
            knots[slot] = nearby[gaps.argmin()]
        if best >= before * (1 - 1e-9):
            return best, knots


def space_filling_knots(distance: np.ndarray, n_knots: int, rng: np.random.Generator) -> np.ndarray:
    """Sorted indices of the sites of a space-filling design, from a matrix of their distances.

    Point swaps from random starts minimise sum_i 1 / sum_k d_ik^-20, a smooth form of the largest
    distance from a site i to its nearest knot k.
    """
    closeness = np.maximum(distance / distance.max(), 1e-9) ** -_COVERAGE_POWER
    designs = [
        _swap_until_stable(closeness, distance, rng.choice(len(distance), n_knots, replace=False))
        for _ in range(_DESIGN_STARTS)
    ]
    return np.sort(min(designs, key=lambda design: design[0])[1])


def typical_points(points: np.ndarray, count: int) -> np.ndarray:
    """Indices of up to `count` of the (point, axis) `points`, each central in its part of them.

    The parts are those nearest to each of the `farthest_points`, which themselves lie at the edges.
    """
    corners = points[farthest_points(points, min(count, len(points)))]
    part = np.linalg.norm(points[:, None] - corners, axis=2).argmin(axis=1)
    centres = np.array([points[part == number].mean(axis=0) for number in np.unique(part)])
    return np.unique(np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=0))
