"""Compiled simulation of Gaussian fields."""
