"""Aids to a decision: which plan of a front, and which sites to consider at all."""

from scnd.decisions.choosing import choose
from scnd.decisions.closeness import topsis
from scnd.decisions.pairwise import Priorities, ahp
from scnd.decisions.ranking import Ranking, rank

__all__ = ["Priorities", "Ranking", "ahp", "choose", "rank", "topsis"]
