"""Each site's own distribution, estimated by ranks."""

import numpy as np


def _below_and_tied(reference: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Per site, how many reference values lie below each value; a tie counts one half."""
    counts = np.empty(values.shape)
    for site, ordered in enumerate(np.sort(reference, axis=0).T):
        column = values[:, site]
        counts[:, site] = ordered.searchsorted(column) + ordered.searchsorted(column, "right")
    return np.where(np.isnan(values), np.nan, counts / 2)


def to_uniform(values: np.ndarray) -> np.ndarray:
    """Average rank over n + 1 in each column, where n counts the values that are not NaN."""
    return (_below_and_tied(values, values) + 0.5) / (np.isfinite(values).sum(axis=0) + 1)


def to_frechet(values: np.ndarray) -> np.ndarray:
    """The rank transform of each column to the unit Fréchet scale."""
    return -1 / np.log(to_uniform(values))


def new_to_frechet(values: np.ndarray, training: np.ndarray) -> np.ndarray:
    """Rank each new value among its site's training values, as if it alone joined them."""
    uniform = (_below_and_tied(training, values) + 1) / (np.isfinite(training).sum(axis=0) + 2)
    return -1 / np.log(uniform)


class BackTransform:
    """From the unit Fréchet scale to the units of each site's (time, site) training values.

    The map is piecewise linear on the Gumbel scale. Beyond the record it continues with
    the slope of a Gumbel law that has the record's spread.
    """

    _FAR = 1000.0

    def __init__(self, training: np.ndarray) -> None:
        ordered, lengths = np.sort(training.T, axis=1), np.isfinite(training).sum(axis=0)
        self._knots: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        for length in np.unique(lengths):
            sites = np.flatnonzero(lengths == length).tolist()
            own = ordered[sites, :length]
            nodes = -np.log(-np.log(np.arange(1, length + 1) / (length + 1)))
            rise = self._FAR * own.std(axis=1) / nodes.std()
            nodes = np.r_[nodes[0] - self._FAR, nodes, nodes[-1] + self._FAR]
            heights = np.c_[own[:, 0] - rise, own, own[:, -1] + rise]
            self._knots |= {site: (nodes, row) for site, row in zip(sites, heights, strict=True)}

    def __call__(self, frechet: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """Values in the data's units, for a (site, draw) array whose rows belong to `sites`."""
        rows = zip(np.log(frechet), sites, strict=True)
        return np.array([np.interp(row, *self._knots[site]) for row, site in rows])
