"""Compiled sweeps over a year's effects."""
