"""Exact fronts of linear models, on HiGHS."""

from scnd.exact.api import exact_front, grid_front, payoff_table, weighted_front

__all__ = ["exact_front", "grid_front", "payoff_table", "weighted_front"]
