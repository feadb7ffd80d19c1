"""One step of physics: the storage balance, routing and benefit."""

from ssdp.river.system import System

__all__ = ["System"]
