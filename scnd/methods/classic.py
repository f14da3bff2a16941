"""`--method payoff`, `grid` and `weighted`: the textbook methods, run by the exact engine."""

from scnd.methods.exact import run

__all__ = ["run"]
