"""The hybrid's moves and bounds for the sustainable model."""

from heuristics.hybrid.models.sustainable.relaxation import SustainableRelaxation
from heuristics.hybrid.models.sustainable.search import SustainableSearch

SEARCH, RELAXATION = SustainableSearch, SustainableRelaxation
