"""The hybrid's search and bounds for `agile`."""

from heuristics.hybrid.models.agile.outline import AgileRelaxation as RELAXATION
from heuristics.hybrid.models.agile.search import AgileSearch as SEARCH

__all__ = ["RELAXATION", "SEARCH"]
