"""Compiled parts of the sampler for GEV margins."""
