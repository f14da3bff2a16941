"""The papers' metaheuristics, and a user's own pymoo algorithm."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import NoTermination

from formulations.errors import InputError
from formulations.plan import Plan
from heuristics.algorithms import algorithm_class
from heuristics.algorithms.base import BUDGET, Metaheuristic
from heuristics.algorithms.custom import Custom
from heuristics.algorithms.parameters import ByObjective, Choice, Parameter, in_order, settle
from heuristics.decoders import DEFAULT, decoder_for
from heuristics.problem import NetworkProblem
from heuristics.run import Run, Snapshot
from heuristics.solutions import Floats, evenly
from scnd.interrupts import deferred_interrupt
from scnd.methods.checkpoint import Checkpoint
from scnd.methods.request import Outcome, Request
from scnd.metrics import hypervolume

SHARED: dict[str, Parameter] = {
    "keep": Choice("own", ("own", "all")),
    "ideal": ByObjective(),
    "nadir": ByObjective(),
}
"""The parameters of every run, beside `decoder` and `preset`."""

# What follows the search, to build, validate and write the plans.
CLOSING_SECONDS, SECONDS_A_PLAN, SECONDS_A_ROW = 1.0, 0.004, 3e-5
CLOSING_SHARE = 0.3
PROGRESS_SECONDS, CHECKPOINT_SECONDS = 0.25, 10.0


def run(request: Request) -> Outcome:
    given = dict(request.parameters)
    decoder = given.pop("decoder", None) or DEFAULT
    custom = given.pop("algorithm", None) if request.method == "custom" else None
    preset = None if request.method == "custom" else given.pop("preset", None)
    declared = {} if request.method == "custom" else algorithm_class(request.method).declared
    settled = settle(request.method, {**declared, **SHARED}, given)
    shared = {name: settled[name] for name in SHARED}
    scale = _given_scale(request, shared)
    limits = (request.lower, request.upper)
    problem = NetworkProblem(
        request.instance, decoder_for(request.instance, decoder), request.objectives, limits
    )
    algorithm: Any
    if request.method == "custom":
        algorithm, settings = _custom(request, custom, problem), {}
    else:
        own = {name: value for name, value in given.items() if name in declared}
        algorithm = algorithm_class(request.method)(preset, **own)
        algorithm.setup(problem, seed=request.seed, termination=NoTermination())
        settings = vars(algorithm.settings)
    budget = _budget(request, settings, given)
    search = Run(algorithm, problem, request.workers, keep_all=shared["keep"] == "all")
    parameters = {"decoder": decoder, **settings, "keep": shared["keep"]}
    checkpoint = None
    if request.checkpoint is not None and isinstance(algorithm, Metaheuristic):
        fixed = {name: value for name, value in parameters.items() if name not in BUDGET}
        checkpoint = Checkpoint(request, fixed, search, algorithm)
    notes = checkpoint.open() if checkpoint else []

    watch = _Watch(request, search, budget, checkpoint)
    with deferred_interrupt() as pressed:
        try:
            limit = [math.inf if budget[name] is None else budget[name] for name in BUDGET[::-1]]
            ended = not search.advance(*limit, lambda: watch.go_on() and not pressed.is_set())
        except KeyboardInterrupt:
            # This may have come in the middle of a step, so the last checkpoint stays as it is.
            ended, checkpoint = False, None
            pressed.set()
        if checkpoint:
            checkpoint.save()
        history, scale = _history(search.history(), scale)
        plans, feasible = _plans(request, search, watch, notes)
    if ended and request.method != "custom":
        notes.append("The run ended early: the operators can make no genome that is new.")
    if request.method == "custom":
        parameters["algorithm"] = type(custom).__name__
        if algorithm.penalised:
            notes.append("The algorithm takes no constraints, so infeasible plans were penalised.")
    signs = request.instance.signs[request.asked]
    return Outcome(
        "approximate" if feasible else "unknown",
        plans,
        history=history,
        interrupted=pressed.is_set(),
        notes=notes,
        run={
            "evaluations": search.evaluations,
            "parameters": {**parameters, **budget, **({"preset": preset} if preset else {})},
            "history_scale": scale
            and {"ideal": (scale[0] * signs).tolist(), "nadir": (scale[1] * signs).tolist()},
        },
    )


def _custom(request: Request, algorithm: Any, problem: NetworkProblem) -> Custom:
    if not isinstance(algorithm, Algorithm):
        raise InputError(
            f"A method is a name, or a pymoo algorithm object such as NSGA2(), not {algorithm!r}."
        )
    if request.checkpoint is not None:
        raise InputError("An algorithm of your own cannot be saved in a checkpoint.")
    timed = request.deadline < math.inf
    return Custom(algorithm, problem, request.seed, request.evaluations, timed)


def _budget(request: Request, settings: Mapping[str, Any], given: Mapping[str, Any]) -> dict:
    """The limits that the user gave or, if there is none, the paper's."""
    stated = {name: settings[name] for name in BUDGET if given.get(name) is not None}
    if request.evaluations is not None:
        stated["evaluations"] = int(request.evaluations)
    source = stated if stated or request.deadline < math.inf else settings
    return {name: source.get(name) for name in BUDGET}


class _Watch:
    """Between evaluations: shows progress, keeps the checkpoint, and minds the time."""

    def __init__(
        self, request: Request, search: Run, budget: dict, checkpoint: Checkpoint | None
    ) -> None:
        self._request, self._search = request, search
        self._budget, self._checkpoint = budget, checkpoint
        self._started = self._saved = time.monotonic()
        self._next_look, self._end = 0.0, request.deadline
        self.seconds_a_plan = 0.0

    def go_on(self) -> bool:
        now = time.monotonic()
        if now >= self._next_look:
            self._look(now)
            self._next_look = time.monotonic() + PROGRESS_SECONDS
        return now < self._end

    def _look(self, now: float) -> None:
        request, search = self._request, self._search
        front = search.front()
        points = int((front.CV <= 0).sum())
        shares = [
            done / max(1, self._budget[name])
            for name, done in zip(
                BUDGET, (search.algorithm.generation, search.evaluations), strict=True
            )
            if self._budget[name] is not None
        ]
        if request.deadline < math.inf:
            self.seconds_a_plan = self.seconds_a_plan or self._cost_of(front.X[0])
            whole = request.deadline - self._started
            plans = self.seconds_a_plan * min(points, request.points or points)
            closing = min(CLOSING_SECONDS + plans, CLOSING_SECONDS + CLOSING_SHARE * whole)
            self._end = request.deadline - min(closing, whole / 2)
            shares.append((now - self._started) / max(1e-9, self._end - self._started))
        if self._checkpoint and now >= self._saved + CHECKPOINT_SECONDS:
            self._checkpoint.save()
            self._saved = time.monotonic()
        state = f"{search.evaluations:,} evaluations, {points} point{'s' * (points != 1)}"
        request.progress(min(1.0, max(0.0, *shares)) if shares else None, state)

    def _cost_of(self, keys: Floats) -> float:
        plan = self._search.problem.plan(keys)
        return SECONDS_A_PLAN + SECONDS_A_ROW * sum(map(len, plan.tables().values()))


def _plans(
    request: Request, search: Run, watch: _Watch, notes: list[str]
) -> tuple[list[Plan], bool]:
    """The plans to report, and whether they are feasible."""
    front = search.front()
    if not len(front) or front.CV[0] > 0:
        return [search.problem.plan(keys) for keys in front.X[:1]], False
    count = min(len(front), request.points or len(front))
    if watch.seconds_a_plan:
        # Half a second's worth is always reported, however late it is.
        seconds = max(request.remaining() - CLOSING_SECONDS / 2, CLOSING_SECONDS / 2)
        affordable = max(len(request.objectives), int(seconds / watch.seconds_a_plan))
        if affordable < count:
            notes.append(f"There was time to validate {affordable} of the {count} points found.")
            count = affordable
    return [search.problem.plan(keys) for keys in front.X[evenly(front.F, count)]], True


Scale = tuple[Floats, Floats] | None


def _given_scale(request: Request, shared: Mapping[str, Any]) -> Scale:
    if shared["ideal"] is None and shared["nadir"] is None:
        return None
    signs = request.instance.signs[request.asked]
    ideal, nadir = (
        signs * in_order(name, shared[name] or [], request.objectives)
        for name in ("ideal", "nadir")
    )
    if (nadir < ideal).any():
        raise InputError("The parameter 'ideal' must be no worse than 'nadir' in any objective.")
    return ideal, nadir


def _history(snapshots: list[Snapshot], scale: Scale) -> tuple[pd.DataFrame, Scale]:
    """Every row's hypervolume is on one scale: the given one, or the range of all the rows."""
    points = np.vstack([row.F for row in snapshots])
    if scale is None and len(points):
        scale = points.min(axis=0), points.max(axis=0)
    ideal, nadir = scale or (0.0, 1.0)
    spans = np.where(nadir > ideal, nadir - ideal, 1)
    rows = [
        (row.evaluations, round(row.seconds, 3), hypervolume((row.F - ideal) / spans), len(row.F))
        for row in snapshots
    ]
    history = pd.DataFrame(rows, columns=["evaluations", "seconds", "hypervolume", "points"])
    # A study measures these again, on the one scale of all its runs.
    history.attrs["fronts"] = [row.F.tolist() for row in snapshots]
    return history, scale
