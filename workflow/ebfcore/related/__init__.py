"""Comparison models. Nothing below this package imports it."""
