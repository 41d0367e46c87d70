"""Sizes that the workflow needs too. They stand apart so that it need not import NumPy."""

N_LANDMARKS = 1000


MAX_EXACT_SITES = 3000
