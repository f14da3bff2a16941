"""Choosing a metaheuristic's parameters by a designed experiment."""

from scnd.tuning.experiment import tune
from scnd.tuning.outcome import Tuning

__all__ = ["Tuning", "tune"]
