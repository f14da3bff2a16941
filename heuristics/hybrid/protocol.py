"""What a model supplies to the hybrid: its moves, and a relaxation that bounds them.

Vectors hold all the model's objectives, in order, with maximised ones negated.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from formulations.plan import Plan

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Target:
    """Minimise `weights @ f` over the plans with `f <= upper`.

    The weights are in the objectives' own units, and none is negative. `slopes`, if known,
    estimates the weights under which the answer would be best with no limits at all.
    """

    weights: Floats
    upper: Floats
    slopes: Floats | None = None


@dataclass(frozen=True)
class Candidate:
    """A feasible plan: its true objectives, and the model's own compact record of it."""

    objectives: Floats
    design: Any


@dataclass(frozen=True)
class Cut:
    """A proof that every plan with `f <= upper` has `weights @ f >= value`.

    With no finite `upper` it is a half-space that bounds the whole front. An infinite `value`
    says that there is no such plan.
    """

    weights: Floats
    upper: Floats
    value: float


@dataclass(frozen=True)
class Budget:
    """How long a step should take, and when it must end.

    A step aims at `seconds` and may overrun to finish a solve that is worth it, but returns
    soon after `expired()` turns true, which it does at `deadline` (on `time.monotonic`) or Ctrl-C.
    """

    seconds: float
    deadline: float
    expired: Callable[[], bool]


class Search(Protocol):
    """A model's moves and pricing. Each worker thread has its own, so it may keep warm LPs.

    If it has `adopt(plan, objectives)`, which gives a candidate, the MILP's plans become starts.
    """

    def improve(
        self, target: Target, start: Candidate | None, rng: np.random.Generator, budget: Budget
    ) -> Iterable[Candidate | Cut]:
        """Search from `start`, or from nothing, and give every good plan met on the way.

        `start` may come from another worker, must not be changed, and may lie outside the
        target. A cut that comes for free with a solve may be given too.
        """

    def plan(self, candidate: Candidate) -> Plan:
        """The plan of a candidate from any worker."""


class Relaxation(Protocol):
    """A model's lower bounds. Each worker thread has its own.

    The class may set `share`, the part of the time that bounds deserve, and `points`, the most
    points that it can bound on a large instance.
    """

    def bound(self, target: Target, incumbent: float, budget: Budget) -> Iterable[Cut]:
        """Cuts that bound the target from below, valid even if the solve was cut short.

        `incumbent` is the best known `weights @ f` within the target, or infinity. Asking
        again, with more time, may tighten the answer.
        """
