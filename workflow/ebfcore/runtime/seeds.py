"""Random streams that depend on what a job is, and not on when it runs."""

import hashlib

import numpy as np


def stream(seed: int, *labels: object) -> np.random.Generator:
    """The generator for one seed and one tuple of labels, such as a job's wildcards."""
    digest = hashlib.sha256(repr([str(label) for label in labels]).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16], "little")])
