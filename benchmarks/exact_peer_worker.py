"""Runs pyaugmecon on a compiled model. It needs Python 3.12, so it imports nothing of ours."""

import json
import sys
import time

import numpy as np
import pyomo.environ as pyo
from pyaugmecon import PyAugmecon


def model_of(data) -> pyo.ConcreteModel:
    def limits(lower, upper):
        return [float(side) if np.isfinite(side) else None for side in (lower, upper)]

    def total(row):
        return sum(float(row[column]) * m.x[column] for column in np.flatnonzero(row).tolist())

    m = pyo.ConcreteModel()
    m.x = pyo.Var(
        range(len(data["lower"])),
        domain=lambda _, j: pyo.Integers if data["integer"][j] else pyo.Reals,
        bounds=lambda _, j: tuple(limits(data["lower"][j], data["upper"][j])),
    )
    m.rows, m.obj_list = pyo.ConstraintList(), pyo.ObjectiveList()
    for row, *sides in zip(data["a"], data["row_lower"], data["row_upper"], strict=True):
        lower, upper = limits(*sides)
        m.rows.add((lower, total(row), upper))
    for row, sign in zip(data["c"], data["sign"], strict=True):
        m.obj_list.add(total(sign * row), sense=pyo.minimize if sign > 0 else pyo.maximize)
    m.obj_list.deactivate()
    return m


if __name__ == "__main__":
    model = model_of(dict(np.load(sys.argv[1])))
    config = {"workers": 1, "objective_order": "given", "write_csv": False}
    config |= {"progress_bar": False, "log_to_console": False}
    config |= {"solver_options": {"mip_rel_gap": 0.0, "threads": 1}}
    wall, cpu = time.monotonic(), time.process_time()
    result = PyAugmecon(model, config).solve()
    times = {"seconds": time.monotonic() - wall, "cpu": time.process_time() - cpu}
    print(json.dumps({**times, "solves": result.models_solved, "points": result.points}))
