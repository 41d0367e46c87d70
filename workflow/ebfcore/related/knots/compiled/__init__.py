"""Compiled updates of the model at knots."""
