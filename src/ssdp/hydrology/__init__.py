"""Scenarios, the hydrologic state, priors (equation 10) and transitions (equation 11)."""
