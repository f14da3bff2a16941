"""Exact fronts of any linear Pyomo model, and the textbook methods beside them."""

import math
import time
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from formulations.encoding import Encoding
from formulations.errors import InputError, suggest
from formulations.matrix import Floats, Matrix, compile_model
from formulations.plan import Plan
from scnd.bounds import Bounds, describe_bounds, parse_bounds
from scnd.certify import rejection_notes, renumbered, versions, without_noise
from scnd.dominance import dominators
from scnd.exact.encoded import encoded_front, seconds_per_plan
from scnd.exact.engine import Front, Options, find_front
from scnd.exact.problem import Problem
from scnd.exact.tables import segment_table
from scnd.interrupts import deferred_interrupt
from scnd.methods.request import Progress
from scnd.result import Result
from scnd.solving import available_cores, check_numbers, chosen_objectives, instance_of, solve
from scnd.validator.plans import check_plans

Start = Plan | Mapping[str, float]


def exact_front(
    model: Any,
    *,
    objectives: str | Iterable[str] | None = None,
    bounds: Bounds = None,
    points: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    starts: Result | Iterable[Start] = (),
    checkpoint: str | PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """The Pareto front of a linear Pyomo model, which is left unchanged.

    Every objective counts, active or not, unless `objectives` names some. `points` asks for an
    even sample. `starts` are plans to begin from: an earlier result, or dicts of the non-zero
    variables by name, as in `Result.solutions`. `checkpoint` is a file to keep the run's state in.
    """
    return _front(
        model, "exact", objectives, bounds, points, time_limit, workers, starts,
        checkpoint, resume, progress,
    )  # fmt: skip


def payoff_table(
    model: Any,
    *,
    objectives: str | Iterable[str] | None = None,
    bounds: Bounds = None,
    time_limit: float | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """A row for each objective of a model or instance: the values of its lexicographic optimum.

    It is empty if there is no plan. `attrs["status"]` is "partial" if the time ran out.
    """
    result = _front(model, "payoff", objectives, bounds, None, time_limit, workers)
    names, values = list(result.objectives), result.minimised()
    rows = [np.lexsort([*values.T[::-1], column])[0] for column in values.T if len(column)]
    table = result.front.iloc[rows][names].set_axis(pd.Index(names[: len(rows)], name="optimised"))
    table.attrs["status"] = result.status
    return table


def grid_front(
    model: Any,
    *,
    objectives: str | Iterable[str] | None = None,
    bounds: Bounds = None,
    points: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
) -> Result:
    """The ε-constraint method with `points` equal levels of each objective after the first."""
    return _front(model, "grid", objectives, bounds, points, time_limit, workers)


def weighted_front(
    model: Any,
    *,
    objectives: str | Iterable[str] | None = None,
    bounds: Bounds = None,
    points: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
) -> Result:
    """The weighted sum, with `points` equal levels of each weight: supported points only."""
    return _front(model, "weighted", objectives, bounds, points, time_limit, workers)


def _front(
    model: Any,
    method: str,
    objectives: str | Iterable[str] | None,
    bounds: Bounds,
    points: int | None,
    time_limit: float | None,
    workers: int | None,
    starts: Result | Iterable[Start] = (),
    checkpoint: str | PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    started = time.monotonic()
    if not isinstance(model, pyo.Block):
        if isinstance(starts, Result) or list(starts):
            raise InputError("Starts need a Pyomo model. Pass scnd.formulate(instance).")
        return solve(
            model, method, objectives=objectives, bounds=bounds, points=points,
            time_limit=time_limit, workers=workers, checkpoint=checkpoint, resume=resume,
            progress=progress,
        )  # fmt: skip
    check_numbers(time_limit, points=points, workers=workers)
    if resume and checkpoint is None:
        raise InputError("To resume, name the checkpoint that the earlier run kept.")
    encoding = _encoding_of(model)
    matrix = compile_model(model) if encoding is None else encoding.matrix
    senses = _senses(matrix)
    names = chosen_objectives(objectives, senses)
    asked, (lower, upper) = (
        [matrix.objectives.index(n) for n in names],
        parse_bounds(bounds, senses),
    )
    if checkpoint is not None:
        Path(checkpoint).parent.mkdir(parents=True, exist_ok=True)
    options = Options(
        method=method,
        points=points,
        deadline=math.inf if time_limit is None else started + time_limit,
        seconds_per_point=1e-4 if encoding is None else seconds_per_plan(matrix),
        workers=workers or available_cores(),
        checkpoint=None if checkpoint is None else Path(checkpoint),
        resume=resume,
        progress=progress or (lambda share, state: None),
    )
    vectors = _vectors(starts, matrix, encoding)
    if encoding is None:
        front = find_front(Problem(matrix, asked, lower, upper), options, vectors)
    else:
        front = encoded_front(encoding, asked, lower, upper, options, vectors)
    with deferred_interrupt() as pressed:
        result = _result(front, matrix if encoding is None else encoding.matrix, asked, encoding)
    result.run["interrupted"] |= pressed.is_set()
    result.run = {
        "model": model.name,
        "method": method,
        "bounds": describe_bounds(lower, upper, senses),
        "points": points,
        "workers": options.workers,
        "evaluations": 0,
        "versions": versions(),
        **result.run,
        "time_limit": time_limit,
        "seconds": round(time.monotonic() - started, 3),
    }
    return result


def _encoding_of(model: Any) -> Encoding | None:
    if not model.is_constructed():
        raise InputError("The model is abstract. Pass the model that create_instance() gives.")
    instance = instance_of(model)
    if instance is None:
        return None
    # Refining an approximation rewrites it.
    return Encoding(instance, model.clone() if instance.formulation.approximated else model)


def _senses(matrix: Matrix) -> dict[str, str]:
    if not matrix.objectives:
        raise InputError("The model has no objective.")
    for name in {"point", "gap"}.intersection(matrix.objectives):
        raise InputError(f"Rename the objective '{name}': a front has a column of that name.")
    senses = np.where(matrix.sign < 0, "max", "min").tolist()
    return dict(zip(matrix.objectives, senses, strict=True))


def _vectors(
    starts: Result | Iterable[Start], matrix: Matrix, encoding: Encoding | None
) -> list[Floats]:
    if isinstance(starts, Result):
        starts = (starts.plans if starts.plans and encoding else starts.solutions).values()
    starts, vectors = list(starts), []
    columns = {v.name: at for at, v in enumerate(matrix.variables)} if starts else {}
    for start in starts:
        if isinstance(start, Plan) and encoding is not None:
            vectors.append(encoding.vector(start))
        elif isinstance(start, Mapping):
            for name in start.keys() - columns.keys():
                raise InputError(
                    f"A start names '{name}', which is no variable of the model."
                    + suggest(str(name), columns)
                )
            vectors.append(np.zeros(len(columns)))
            vectors[-1][[columns[name] for name in start]] = list(start.values())
        else:
            raise InputError(
                "A start is a dict of variables' values by name or, for a model from "
                f"scnd.formulate, a plan. This is a {type(start).__name__}."
            )
    return vectors


def _result(front: Front, matrix: Matrix, asked: list[int], encoding: Encoding | None) -> Result:
    run: dict[str, Any] = {}
    plans: list[Plan] = []
    values = np.array([matrix.values(x) for x in front.plans]).reshape(-1, len(matrix.c))
    if encoding is not None:
        instance, plans = encoding.instance, [encoding.plan(x) for x in front.plans]
        faults = list(check_plans(instance, dict(enumerate(plans)))[1].values())
        valid, rejected = (
            np.array([not found for found in faults], bool),
            list(filter(None, faults)),
        )
        front.notes += rejection_notes(rejected, len(plans))
        front, plans = front.only(valid), [plans[at] for at in np.flatnonzero(valid)]
        # An objective that was not asked for may have slack in the variables that measure it.
        values = np.array([encoding.true_values(x) for x in front.plans]).reshape(-1, len(matrix.c))
        run = {"model": instance.model, "alpha": instance.alpha, "instance": instance.name}
        run |= {"instance_hash": instance.hash, "rejected": len(rejected)}
    values[:, asked] = front.values
    kept = np.flatnonzero(dominators(front.values, equal_counts=True) < 0)
    kept = kept[np.lexsort(front.values[kept].T[::-1])]
    point_of = {int(at): point for point, at in enumerate(kept, 1)}
    table = pd.DataFrame(values[kept] * matrix.sign + 0.0, columns=list(matrix.objectives))
    table = table.map(without_noise).assign(gap=front.gaps[kept])
    table.insert(0, "point", np.arange(1, len(kept) + 1))
    return Result(
        status=front.status,
        front=table,
        objectives=tuple(matrix.objectives[at] for at in asked),
        senses=_senses(matrix),
        plans={point: plans[at] for at, point in point_of.items() if plans},
        segments=renumbered(segment_table(front, matrix, asked), point_of),
        run=run | front.record() | {"interrupted": front.interrupted, "notes": front.notes},
        solutions=dict(zip(point_of.values(), _named(matrix, front, kept), strict=True)),
        instance=None if encoding is None else encoding.instance,
    )


def _named(matrix: Matrix, front: Front, kept: Iterable[int]) -> list[dict[str, float]]:
    used = [np.flatnonzero(np.abs(front.plans[at]) > 1e-11).tolist() for at in kept]
    names = {column: matrix.variables[column].name for column in set().union(*used)}
    return [
        {names[column]: float(front.plans[at][column]) for column in columns}
        for at, columns in zip(kept, used, strict=True)
    ]
