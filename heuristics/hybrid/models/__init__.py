"""A module for each model, with its `SEARCH` and, if it has one, its `RELAXATION`."""

import importlib
from importlib.util import find_spec
from typing import Any

from formulations.formulation import BUILT_IN


def part_of(model: str, name: str) -> Any:
    """A model's own `SEARCH` or `RELAXATION` class, or None."""
    module = f"{__name__}.{model}"
    if model not in BUILT_IN or find_spec(module) is None:
        return None
    return getattr(importlib.import_module(module), name, None)
