"""What to release now, from a study's saved results."""

from ssdp.advice.adviser import advise
from ssdp.advice.answer import Advice, ReservoirToday, StorageRange
from ssdp.advice.ensemble import Ensemble
from ssdp.advice.saved import SavedPolicy, load_policy

__all__ = [
    "Advice",
    "Ensemble",
    "ReservoirToday",
    "SavedPolicy",
    "StorageRange",
    "advise",
    "load_policy",
]
