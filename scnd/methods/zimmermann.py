"""`--method zimmermann`: the one plan that best trades feasibility against a weighted goal."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulations.encoding import Encoding
from formulations.errors import InputError, unknown
from formulations.matrix import Floats
from formulations.plan import Plan
from scnd.exact.encoded import encoded_front
from scnd.exact.engine import Front, Options
from scnd.methods.request import Outcome, Request

STEPS = 10_000
PARAMETERS = ("weights", "best", "worst", "membership")
MEMBERSHIPS: dict[str, Callable[[float], float]] = {
    "s-curve": lambda t: 1 / (1 + 0.001001001 * math.exp(13.8135 * t)),
    "linear": lambda t: 1 - t,
}


def satisfaction(goal: float, best: float, worst: float, membership: str = "s-curve") -> float:
    """How well a goal's value satisfies, from 1 below `best` to 0 above `worst`."""
    rounding = 1e-9 * max(1, abs(best), abs(worst))
    if goal < best - rounding:
        return 1.0
    if goal > worst + rounding:
        return 0.0
    t = (goal - best) / (worst - best) if worst > best + rounding else 0.0
    return MEMBERSHIPS[membership](min(max(t, 0.0), 1.0))


@dataclass(frozen=True)
class _Optimum:
    plan: Plan
    goal: float


class _Goal:
    """Solves for the weighted sum at any alpha, and remembers whether every solve finished."""

    def __init__(self, request: Request, weights: Floats) -> None:
        self.request, self.weights = request, weights
        self.solves, self.finished, self.interrupted = 0, True, False

    def least(self, alpha: float) -> _Optimum | None:
        encoding, front = self._solve(alpha, [len(self.request.upper)], "exact")
        return (
            _Optimum(encoding.plan(front.plans[0]), encoding.true_values(front.plans[0])[-1])
            if front.plans
            else None
        )

    def largest_in_payoff_table(self) -> float:
        encoding, front = self._solve(0.0, self.request.asked, "payoff")
        return max((encoding.true_values(x)[-1] for x in front.plans), default=-math.inf)

    def _solve(self, alpha: float, asked: list[int], method: str) -> tuple[Encoding, Front]:
        request = self.request
        encoding = Encoding(request.instance.at(alpha))
        signed = self.weights * request.instance.signs[request.asked]
        terms = [encoding.model.component(name).expr for name in request.objectives]
        encoding.model.add_component(
            "weighted goal",
            pyo.Objective(expr=sum(w * f for w, f in zip(signed.tolist(), terms, strict=True))),
        )
        deadline = request.deadline - min(0.5, request.remaining() / 4)
        options = Options(method=method, deadline=deadline, workers=request.workers)
        lower, upper = np.append(request.lower, -np.inf), np.append(request.upper, np.inf)
        front = encoded_front(encoding, asked, lower, upper, options)
        self.solves += front.solves
        self.finished &= front.status not in ("partial", "unknown")
        self.interrupted |= front.interrupted
        return encoding, front


def run(request: Request) -> Outcome:
    """Bisect on λ: as it rises, the plan must hold for worse data and satisfy the goal more."""
    weights, membership = _checked(request)
    goal = _Goal(request, weights)
    kept = goal.least(0.0)
    if kept is None:
        status: Any = "infeasible" if goal.finished else "unknown"
        return Outcome(
            status, interrupted=goal.interrupted, run={"alpha": 0.0, "solves": goal.solves}
        )
    best = request.parameters.get("best", kept.goal)
    worst = request.parameters.get("worst")
    if worst is None:
        worst = max(kept.goal, goal.largest_in_payoff_table() if goal.finished else -math.inf)
    if worst < best:
        raise InputError(f"The parameter worst ({worst:.10g}) is below best ({best:.10g}).")
    low, high = 0, STEPS + 1
    try:
        while high - low > 1 and goal.finished:
            middle = (low + high) // 2
            request.progress(1 - math.log(high - low, STEPS + 1), f"trying λ = {middle / STEPS:g}")
            found = goal.least(middle / STEPS)
            if found and satisfaction(found.goal, best, worst, membership) >= middle / STEPS:
                low, kept = middle, found
            else:
                high = middle
    except KeyboardInterrupt:
        goal.finished, goal.interrupted = False, True
    degree, satisfied = low / STEPS, satisfaction(kept.goal, best, worst, membership)
    record = {"alpha": degree, "lambda": degree, "satisfaction": satisfied, "goal": kept.goal}
    record |= {"best": best, "worst": worst, "weights": weights.tolist(), "solves": goal.solves}
    inexact = set(request.objectives) & set(request.instance.formulation.approximated)
    if inexact:
        record["tolerance"] = request.instance.settings["tolerance"]
    note = (
        f"λ {'=' if goal.finished else '≥'} {degree:g}: the plan is feasible at alpha {degree:g}, "
        f"and its goal of {kept.goal:.10g} satisfies to {satisfied:.4g}."
    )
    return Outcome(
        "sampled" if goal.finished else "partial",
        [kept.plan],
        [0.0 if goal.finished and not inexact else math.nan],
        interrupted=goal.interrupted,
        notes=[note],
        run=record,
    )


def _checked(request: Request) -> tuple[Floats, str]:
    parameters = request.parameters
    for name, value in parameters.items():
        if name not in PARAMETERS:
            raise unknown("parameter of the method 'zimmermann'", name, PARAMETERS)
        if name in ("best", "worst") and not (
            isinstance(value, int | float) and math.isfinite(value)
        ):
            raise InputError(f"The parameter {name} must be a number, not '{value}'.")
    membership = str(parameters.get("membership", "s-curve"))
    if membership not in MEMBERSHIPS:
        raise unknown("membership", membership, MEMBERSHIPS)
    return _weights(parameters.get("weights"), request.objectives), membership


def _weights(given: Any, names: tuple[str, ...]) -> Floats:
    if given is None:
        return np.ones(len(names))
    try:
        parts = given.split(",") if isinstance(given, str) else given
        if isinstance(given, str) and "=" in given:
            parts = {name.strip(): value for name, value in (part.split("=") for part in parts)}
        if isinstance(parts, Mapping):
            parts = [parts[name] for name in names] if len(parts) == len(names) else []
        weights = np.array(parts, float).ravel()
    except (KeyError, TypeError, ValueError):
        weights = np.empty(0)
    if len(weights) != len(names) or not (np.isfinite(weights) & (weights > 0)).all():
        raise InputError(
            f"Cannot use the weights '{given}'. Give a positive number for each of "
            f"{', '.join(names)}, and leave an objective out with --objectives."
        )
    return weights
