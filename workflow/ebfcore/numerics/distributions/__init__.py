"""Probability laws of the model."""
