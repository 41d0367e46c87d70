"""Compiled loops of the Gaussian links."""
