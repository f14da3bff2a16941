"""The hybrid's search and bounds for `balance`."""

from heuristics.hybrid.models.balance.envelope import BalanceRelaxation as RELAXATION
from heuristics.hybrid.models.balance.search import BalanceSearch as SEARCH

__all__ = ["RELAXATION", "SEARCH"]
