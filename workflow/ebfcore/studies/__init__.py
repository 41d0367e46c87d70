"""Simulations with a known truth: the demo and the paper's Table 1."""
