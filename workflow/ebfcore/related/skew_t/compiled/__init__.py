"""Compiled updates of the skew-t sampler."""
