"""Pairwise fits with sandwich errors to the Swiss ranks, once compiled."""

import sys
import time

import numpy as np
import pandas as pd

from ebfcore.data.ranks import to_frechet
from ebfcore.related.smith.families import FAMILIES
from ebfcore.related.smith.likelihood import estimates_table, fit_pairwise
from ebfcore.related.smith.pairs import Pairs
from tests.helpers import read_file


def cpu_seconds(family, data):
    started = time.process_time()
    pairs = Pairs.within(data.on_plane())
    estimates_table(family, fit_pairwise(family, to_frechet(data.values), pairs), pairs)
    return time.process_time() - started


def main(observations, sites, output):
    data = read_file(observations, sites).dataset()
    rows = [
        (name, np.median([cpu_seconds(family, data) for _ in range(8)][1:]))
        for name, family in FAMILIES.items()
    ]
    table = pd.DataFrame(rows, columns=["family", "cpu_seconds"])
    table.to_csv(output, index=False, float_format="%.3g")


if __name__ == "__main__":
    main(*sys.argv[1:])
