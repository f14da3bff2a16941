"""`--method exact`: the instance's MILP, handed to the exact engine."""

import os
from collections.abc import Iterable
from pathlib import Path

from formulations.encoding import Encoding
from formulations.errors import InputError, unknown
from formulations.instance import Instance
from formulations.plan import Plan
from scnd.exact.encoded import encoded_front
from scnd.exact.engine import CLASSIC, Options
from scnd.exact.tables import segment_table
from scnd.methods.request import Outcome, Request

# For each lane: Pyomo's model, and one worker's copy in HiGHS with its search.
BYTES_TO_BUILD, BYTES_TO_SOLVE = 2500, 3500
SECONDS_TO_BUILD = 2e-5


def run(request: Request) -> Outcome:
    for name in request.parameters:
        raise unknown(f"parameter of the method '{request.method}'", name, ())
    lanes, memory = lane_count(request.instance), available_memory()
    if (needed := lanes * (BYTES_TO_BUILD + BYTES_TO_SOLVE)) > memory:
        raise InputError(
            f"With {lanes:,} lanes, the MILP needs about {needed / 1e9:.0f} GB, and this machine "
            f"has {memory / 1e9:.0f} GB. Use --method hybrid, which gives each point a proved gap."
        )
    if lanes * SECONDS_TO_BUILD > request.remaining():
        return Outcome("unknown", notes=["The time limit is too short even to build the model."])
    request.progress(None, "building the model")
    try:
        encoding = Encoding(request.instance)
        encoding.matrix  # noqa: B018
    except KeyboardInterrupt:
        return Outcome("unknown", interrupted=True)
    return prove(request, encoding)


def prove(request: Request, encoding: Encoding, starts: Iterable[Plan] = ()) -> Outcome:
    matrix, lanes = encoding.matrix, lane_count(request.instance)
    names = list(request.instance.objectives)
    order = [names.index(name) for name in matrix.objectives]
    asked = [matrix.objectives.index(name) for name in request.objectives]
    fitting = (available_memory() / max(lanes, 1) - BYTES_TO_BUILD) // BYTES_TO_SOLVE
    options = Options(
        method=request.method if request.method in CLASSIC else "exact",
        points=request.points,
        deadline=request.deadline - min(0.3 + lanes * SECONDS_TO_BUILD, request.remaining() / 4),
        seconds_per_point=0.01 + 4e-6 * len(matrix.lower),
        workers=int(max(1, min(request.workers, fitting))),
        checkpoint=request.checkpoint,
        resume=request.resume,
        progress=request.progress,
    )
    front = encoded_front(
        encoding, asked, request.lower[order], request.upper[order], options, starts
    )
    return Outcome(
        front.status,
        [encoding.plan(x) for x in front.plans],
        front.gaps.tolist(),
        segment_table(front, encoding.matrix, asked),
        interrupted=front.interrupted,
        notes=front.notes,
        run=front.record(),
    )


def lane_count(instance: Instance) -> int:
    return sum(len(instance.lanes(s.origin, s.destination)) for s in instance.schema.stages)


def available_memory() -> float:
    """The machine's memory in bytes, or its container's limit."""
    try:
        memory = float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    except (AttributeError, ValueError, OSError):
        return 16e9
    try:
        return min(memory, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return memory
