"""Sizes that the workflow needs too. They stand apart so that it need not import NumPy."""

N_LANDMARKS = 1000
# The numbers of functions among which a regularised basis chooses.
SIZES = (5, 10, 20, 40, 80)
