"""`--method auto`: proof for as long as it looks like finishing, and the hybrid for the rest.

A short exact run comes first, so that a small instance waits for no heuristic. If that falls
behind, the hybrid finds the plans, and the MILP goes back to proving from them.
"""

import importlib
import math
import time
from dataclasses import replace

import numpy as np

from formulations.errors import unknown
from scnd.exact.engine import Front
from scnd.exact.proofs import FAR, Proofs
from scnd.methods import DEFAULT_SECONDS
from scnd.methods.exact import ExactRun, fits_in_memory
from scnd.methods.request import Outcome, Request
from scnd.validator.plans import check_plans

# The largest MILP worth trying in a minute, in lanes: for one objective, and for more.
MOST_LANES = (12_000, 4_000)
# Shares of the time: when the exact run's progress is judged, and what the hybrid then gets.
REVIEW, SEEDING = 0.15, 0.2


def run(request: Request) -> Outcome:
    for name in request.parameters:
        raise unknown("parameter of the method 'auto'", name, ())
    if math.isinf(request.deadline):
        request = replace(request, deadline=time.monotonic() + DEFAULT_SECONDS["auto"])
    started, seconds = time.monotonic(), request.remaining()
    several, lanes = len(request.objectives) > 1, request.instance.lane_count
    most = MOST_LANES[several] * max(seconds / 60, 0.25) ** 0.5
    if lanes > most or not fits_in_memory(lanes):
        return _hybrid(request, request.deadline)

    def behind(share: float | None) -> bool:
        used = (time.monotonic() - started) / max(seconds, 1e-9)
        # Late in the run there is too little time left for the hybrid to help.
        return REVIEW < used < 0.7 and (share or 0) < used * 0.9

    exact = ExactRun(request)
    front = exact.search(give_up=behind)
    first = exact.outcome(front)
    if front is None or front.interrupted or front.status not in ("partial", "unknown"):
        return first
    if request.remaining() < SEEDING * seconds:
        return first

    hopeless = several and not (front.gaps == 0).any()
    found = _hybrid(request, request.deadline if hopeless else time.monotonic() + SEEDING * seconds)
    if found.status == "infeasible" and not first.plans:
        return found
    values = (
        check_plans(request.instance, dict(enumerate(found.plans)))[0][:, request.asked]
        if not hopeless
        else None
    )
    if values is None or found.interrupted:
        return _mostly_hybrid(request, first, found)
    proofs = front.proofs + _proofs_of(values, np.array(found.gaps, float))
    later = exact.search([*first.plans, *found.plans], proofs)
    assert later is not None
    return _mostly_exact(request, exact, later, found, values, front.solves)


def _hybrid(request: Request, deadline: float) -> Outcome:
    # Imported here because numba takes longer to load than a small front takes to prove.
    hybrid = importlib.import_module("scnd.methods.hybrid")
    return hybrid.run(replace(request, deadline=deadline, checkpoint=None, resume=False))


def _proofs_of(values: np.ndarray, gaps: np.ndarray) -> Proofs:
    """What each gap says: a bound on the first objective, within the point's other values."""
    values, gaps = values[np.isfinite(gaps)], gaps[np.isfinite(gaps)]
    first = np.eye(values.shape[1])[0]
    least = values[:, 0] - gaps * np.abs(values[:, 0])
    # A proof is used at the very values that it was made for, which rounding may have moved.
    least -= 1e-12 * np.abs(least)
    upper = np.where(first, FAR, values + 1e-12 * np.abs(values))
    return Proofs(np.broadcast_to(first, values.shape), upper, least)


def _mostly_hybrid(request: Request, first: Outcome, found: Outcome) -> Outcome:
    """The hybrid's plans, with any that the exact run met."""
    outcome = replace(found, run=found.run | {"solves": first.run["solves"] + found.run["solves"]})
    if request.points is None or not found.plans:
        outcome.plans = [*found.plans, *first.plans]
        outcome.gaps = [*(found.gaps or ()), *(first.gaps or ())]
    outcome.status = "approximate" if outcome.plans else "unknown"
    return outcome


def _mostly_exact(
    request: Request, exact: ExactRun, front: Front, found: Outcome, values: np.ndarray, solves: int
) -> Outcome:
    """The exact run's answer. If it is not finished, the hybrid's plans fill it out."""
    outcome = exact.outcome(front)
    outcome.run["solves"] += solves + found.run["solves"]
    if (
        front.status in ("partial", "unknown")
        and found.plans
        and not (request.points and front.plans)
    ):
        outcome.status = "partial"
        outcome.plans += found.plans
        outcome.gaps = [*front.gaps, *exact.gaps(values, front)]
    return outcome
