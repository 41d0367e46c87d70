"""Spatial extremes with empirical basis functions."""
