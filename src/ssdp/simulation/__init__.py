"""The interface of a policy; monthly and daily runs of any policy, and their metrics."""

from ssdp.simulation.policy import Order, Policy, Situation
from ssdp.simulation.run import simulate

__all__ = ["Order", "Policy", "Situation", "simulate"]
