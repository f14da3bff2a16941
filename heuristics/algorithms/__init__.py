"""The papers' metaheuristics, as pymoo algorithms. They know no model."""

import importlib
from typing import TYPE_CHECKING

from formulations.errors import unknown

if TYPE_CHECKING:
    from heuristics.algorithms.base import Metaheuristic

NAMES = ("nsga2", "spea2", "pesa2", "paes", "mopso", "mosa", "mopsa", "ga")


def algorithm_class(name: str) -> type["Metaheuristic"]:
    if name not in NAMES:
        raise unknown("metaheuristic", str(name), NAMES)
    return getattr(importlib.import_module(f"{__name__}.{name}"), name.upper())
