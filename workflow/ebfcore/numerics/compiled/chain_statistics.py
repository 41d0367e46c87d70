"""The loops of `mcmc.diagnostics`. A row holds one parameter's chains, one after another."""

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.lanes import WIDTH, load, splat, total


@compiled
def _score(keys: np.ndarray, order: np.ndarray, scores: np.ndarray, out: np.ndarray) -> None:
    """Give each place in `order` the score of its average rank among the sorted `keys`."""
    first = 0
    for end in range(1, len(keys) + 1):
        if end == len(keys) or keys[end] > keys[first]:
            for index in range(first, end):
                out[order[index]] = scores[first + end - 1]
            first = end


@compiled
def _centre(values: np.ndarray, n_chains: int, out: np.ndarray) -> tuple[float, float]:
    """Write each chain less its mean to a row of `out`. Returns within and pooled variance."""
    length, within, means, squares = len(values) // n_chains, 0.0, 0.0, 0.0
    for chain in range(n_chains):
        mean = 0.0
        for draw in range(length):
            mean += values[chain * length + draw]
        mean /= length
        for draw in range(length):
            out[chain, draw] = deviation = values[chain * length + draw] - mean
            within += deviation * deviation
        means, squares = means + mean, squares + mean * mean
    within /= n_chains * (length - 1)
    between = (squares - means * means / n_chains) / (n_chains - 1)
    return within, within * (1 - 1 / length) + between


@inlined
def _lagged_product(centred: np.ndarray, lag: int) -> float:
    flat, product = centred.reshape(-1), splat(0.0)
    later, width = flat[lag:], centred.shape[1] // WIDTH
    for chain in range(len(centred)):
        for row in range(chain * width, chain * width + width // 2):
            product += load(flat, row) * load(later, row)
    return total(product)


@compiled
def diagnose(
    values: np.ndarray, orders: np.ndarray, n_chains: int, scores: np.ndarray, out: np.ndarray
) -> None:
    """Write R-hat of the bulk and of the tails, and the autocorrelation time, to rows of `out`.

    `orders` sorts each row of `values`, and `scores` are the normal scores of half ranks.
    """
    size = values.shape[1]
    length, normal, keys, folded = size // n_chains, np.empty(size), np.empty(size), np.empty(size)
    by_distance = np.empty(size, dtype=np.int64)
    # As many zeros again follow each chain, so that lagged products may run past its end.
    centred = np.zeros((n_chains, 2 * WIDTH * (length // WIDTH + 1)), dtype=np.float32)
    for row in range(len(values)):
        order = orders[row]
        for index in range(size):
            keys[index] = values[row, order[index]]
        # Going outwards from the median sorts the distances from it.
        low, high = size // 2 - 1, size // 2
        median = (keys[low] + keys[high]) / 2
        for index in range(size):
            goes_down = high == size or (low >= 0 and median - keys[low] < keys[high] - median)
            taken = low if goes_down else high
            folded[index], by_distance[index] = abs(keys[taken] - median), order[taken]
            low, high = low - goes_down, high + (not goes_down)
        _score(folded, by_distance, scores, normal)
        within, pooled = _centre(normal, n_chains, centred)
        out[1, row] = np.sqrt(pooled / within)
        _score(keys, order, scores, normal)
        within, pooled = _centre(normal, n_chains, centred)
        out[0, row] = np.sqrt(pooled / within)

        # Geyer's rule: sum lags in pairs, for as long as the sums stay positive and falling.
        time, pair, even = -1.0, np.inf, 1.0
        for lag in range(0, length - 2, 2):
            if lag:
                even = 1 - (within - _lagged_product(centred, lag) / size) / pooled
            odd = 1 - (within - _lagged_product(centred, lag + 1) / size) / pooled
            pair = min(pair, even + odd)
            if not pair > 0 or lag + 2 >= length - 2:
                break
            time += 2 * pair
        out[2, row] = time + max(even, 0.0) if pooled > 1e-20 else np.nan
