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


def from_frechet(frechet: np.ndarray, training: np.ndarray) -> np.ndarray:
    """Map unit Fréchet values back to the units of one site's training values.

    The map is piecewise linear on the Gumbel scale. Beyond the record it continues with
    the slope of a Gumbel law that has the record's spread.
    """
    ordered = np.sort(training[np.isfinite(training)])
    nodes = -np.log(-np.log(np.arange(1, len(ordered) + 1) / (len(ordered) + 1)))
    gumbel = np.log(frechet)
    beyond = gumbel - np.clip(gumbel, nodes[0], nodes[-1])
    return np.interp(gumbel, nodes, ordered) + beyond * ordered.std() / nodes.std()
