"""Bayesian inference given a basis."""
