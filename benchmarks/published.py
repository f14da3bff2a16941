"""Readers for the published multi-objective instances and their fronts."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import scnd


def knapsack(profits, weights, capacities) -> pyo.ConcreteModel:
    """Maximise each row of profits, within a capacity for each row of weights."""
    m = pyo.ConcreteModel("knapsack")
    m.take = pyo.Var(range(len(profits[0])), domain=pyo.Binary)

    def total(row):
        return sum(float(value) * m.take[item] for item, value in enumerate(row))

    m.fits = pyo.ConstraintList()
    for row, capacity in zip(weights, capacities, strict=True):
        m.fits.add(total(row) <= float(capacity))
    m.profit = pyo.ObjectiveList()
    for row in profits:
        m.profit.add(total(row), sense=pyo.maximize)
    return m


def mavrotas_data(folder: Path, name: str) -> list[np.ndarray]:
    profits, weights, capacities = (
        pd.read_csv(folder / "instances" / name / f"{part}.csv", index_col=0).to_numpy(float)
        for part in "cab"
    )
    return [profits, weights, capacities.ravel()]


def mavrotas(folder: Path, name: str) -> tuple[pyo.ConcreteModel, np.ndarray]:
    """A knapsack such as 2kp50, and its front."""
    front = pd.read_csv(folder / "fronts" / name / "pareto_sols.csv", index_col=0)
    return knapsack(*mavrotas_data(folder, name)), front.to_numpy(float)


def kirlik_data(folder: Path, name: str) -> list[np.ndarray]:
    text = (folder / "instances" / f"{name}.dat").read_text()
    count, items, capacity, *numbers = map(int, re.findall(r"\d+", text))
    rows = np.reshape(numbers, (count + 1, items))
    return [rows[:-1], rows[-1:], np.array([capacity])]


def kirlik(folder: Path, name: str) -> tuple[pyo.ConcreteModel, np.ndarray]:
    """A knapsack such as KP_p-3_n-10_ins-1, and its front, which is published negated."""
    front = -np.loadtxt(folder / "fronts" / f"EffSet_{name}.txt")
    return knapsack(*kirlik_data(folder, name)), front


def forget(folder: Path, name: str) -> tuple[scnd.Instance, np.ndarray]:
    """An uncapacitated location instance with three to five objectives, and its front."""
    words = (folder / "instances" / f"{name}.fgt").read_text().split()
    columns, _, count = map(int, words[:3])
    costs = np.array(words[3 + count :][: count * columns], float).reshape(count, columns)
    sites = int(columns**0.5)
    instance = location(costs[:, -sites:], costs[:, :-sites].reshape(count, sites, sites), True)
    front = pd.read_csv(next((folder / "fronts").glob(f"{name}_*")))
    return instance, front.iloc[:, :count].to_numpy(float)


def boland(folder: Path, number: int) -> tuple[scnd.Instance, np.ndarray]:
    """A location instance with split demand, and rows of: both objectives, joined to the next."""
    numbers = np.array((folder / "instances" / f"{number}dat.txt").read_text().split(), float)
    sites, customers = numbers[:2].astype(int)
    first, fixed, second = np.split(numbers[2:], np.cumsum([sites * customers, sites]))
    lanes = np.reshape([first, second], (2, customers, sites))
    front = np.loadtxt(folder / "fronts" / f"{number}out.txt")
    return location(np.array([fixed, 0 * fixed]), lanes, False), front


def location(fixed: np.ndarray, lanes: np.ndarray, single_source: bool) -> scnd.Instance:
    """From fixed values by objective and site, and lane values by objective, customer and site."""
    names = ["cost", *(f"z{at + 1}" for at in range(1, len(fixed)))]
    dcs = [f"D{at}" for at in range(lanes.shape[2])]
    customers = [f"C{at}" for at in range(lanes.shape[1])]
    settings = {
        "model": "location",
        "single_source": single_source,
        "extra_objectives": " ".join(names[1:]),
    }
    pairs = {"origin": dcs * len(customers), "destination": np.repeat(customers, len(dcs))}
    tables = {
        "settings": {"name": list(settings), "value": list(settings.values())},
        "dcs": {"dc": dcs} | {f"fixed_{n}": row for n, row in zip(names, fixed, strict=True)},
        "demand": {"customer": customers, "quantity": 1.0},
        "lanes": pairs | {f"unit_{n}": rows.ravel() for n, rows in zip(names, lanes, strict=True)},
    }
    return scnd.load({name: pd.DataFrame(columns) for name, columns in tables.items()})


def values_of(result: scnd.Result) -> np.ndarray:
    return result.front[list(result.objectives)].to_numpy(float)


def same_front(result: scnd.Result, front: np.ndarray, rtol: float = 0.0) -> bool:
    """Whether a result is complete and has just these points, in any order."""
    ours, theirs = (rows[np.lexsort(rows.T[::-1])] for rows in (values_of(result), front))
    alike = ours.shape == theirs.shape and np.allclose(ours, theirs, rtol, 0)
    return result.status == "complete" and alike


def least_first(result: scnd.Result, level: float) -> float:
    """On a front of two minimised objectives, the least first with the second at most `level`."""
    points = values_of(result)
    least = points[points[:, 1] <= level, 0].min(initial=np.inf)
    if result.segments is not None:
        columns = [f"{end}_{name}" for end in ("start", "end") for name in result.objectives]
        for a, high, b, low in result.segments[columns].to_numpy(float):
            if level >= low:
                least = min(least, np.interp(level, [low, high], [b, a]))
    return float(least)


def boland_error(result: scnd.Result, published: np.ndarray) -> float:
    """The most, as a share of both objectives, by which either front fails to cover the other."""
    joined = np.flatnonzero(published[:-1, 2] == 1)
    theirs = published[:, :2], np.hstack([published[joined, :2], published[joined + 1, :2]])
    columns = [f"{end}_{name}" for end in ("start", "end") for name in result.objectives]
    ours = values_of(result), result.segments[columns].to_numpy(float)

    def along(points, segments, count):
        shares = np.linspace(0, 1, count)[:, None, None]
        between = segments[:, :2] * shares + segments[:, 2:] * (1 - shares)
        return np.vstack([points, between.reshape(-1, 2)])

    def shortfall(covering, covered):
        fine = along(*covering, 400)
        return max((fine / point).max(axis=1).min() - 1 for point in along(*covered, 3))

    return max(shortfall(ours, theirs), shortfall(theirs, ours))
