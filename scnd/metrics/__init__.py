"""How good a front is: against a reference, and by the papers' own metrics."""

from scnd.metrics.comparison import METRICS, compare
from scnd.metrics.front import Front
from scnd.metrics.indicators import coverage, dominated_share, epsilon, hypervolume, igd_plus

__all__ = [
    "METRICS",
    "Front",
    "compare",
    "coverage",
    "dominated_share",
    "epsilon",
    "hypervolume",
    "igd_plus",
]
