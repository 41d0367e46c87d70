"""Stationary max-stable processes, by pairwise likelihood, and Cooley's hierarchy on them."""
