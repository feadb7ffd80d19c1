"""Sampling stochastic dynamic programming for reservoirs (Kelman et al., 1990)."""

__version__ = "0.1.0"
