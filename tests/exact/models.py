"""Tiny random models, and their fronts by enumeration, which needs no solver."""

import itertools

import moocore
import numpy as np
import pyomo.environ as pyo

from benchmarks.published import knapsack

KINDS = {
    "whole": lambda rng, shape: rng.integers(1, 60, shape).astype(float),
    "tied": lambda rng, shape: rng.integers(0, 3, shape).astype(float),
    "cents": lambda rng, shape: 5 + rng.integers(0, 12, shape) / 100,
    "sixths": lambda rng, shape: 20 + rng.integers(0, 12, shape) / 6,
    "millions": lambda rng, shape: 1e7 + rng.integers(0, 12, shape),
    "tiny": lambda rng, shape: rng.integers(1, 60, shape) * 1e-9,
    "stepless": lambda rng, shape: rng.random(shape) * 100,
}


def efficient(values):
    """The minimised rows that none dominates, sorted, with rounding in their sums removed."""
    values = np.unique(np.vectorize(lambda value: float(f"{value:.13g}"))(values), axis=0)
    ranks = np.column_stack([np.unique(column, return_inverse=True)[1] for column in values.T])
    return values[moocore.is_nondominated(ranks)]


def random_knapsack(seed, objectives=2, items=10, kind="whole"):
    """A model whose objectives are maximised, and its front."""
    rng = np.random.default_rng(seed)
    profits, weights = KINDS[kind](rng, (objectives, items)), rng.integers(5, 30, items)
    every = np.array(list(itertools.product((0, 1), repeat=items)))
    fitting = every[every @ weights <= weights.sum() // 2]
    return knapsack(profits, [weights], [weights.sum() // 2]), -efficient(-fitting @ profits.T)


def random_siting(seed, objectives=2, kind="whole", sites=6, customers=4):
    """Capacitated single-source location as a bare Pyomo model, and its front."""
    rng = np.random.default_rng(seed)
    fixed = KINDS[kind](rng, (objectives, sites))
    lane = KINDS[rng.choice([kind, "whole"] if kind == "millions" else [kind])](
        rng, (objectives, customers, sites)
    )
    demand, capacity = rng.integers(1, 6, customers), rng.integers(5, 10, sites)
    m, pairs = pyo.ConcreteModel(), list(np.ndindex(customers, sites))
    m.open = pyo.Var(range(sites), domain=pyo.Binary)
    m.assign = pyo.Var(pairs, domain=pyo.Binary)
    m.rows, m.goal = pyo.ConstraintList(), pyo.ObjectiveList()
    for c in range(customers):
        m.rows.add(sum(m.assign[c, s] for s in range(sites)) == 1)
    for s in range(sites):
        load = sum(int(demand[c]) * m.assign[c, s] for c in range(customers))
        m.rows.add(load <= int(capacity[s]) * m.open[s])
    for k in range(objectives):
        opening = sum(fixed[k, s] * m.open[s] for s in range(sites))
        m.goal.add(opening + sum(lane[k][pair] * m.assign[pair] for pair in pairs))
    values = [
        fixed[:, list(set(chosen))].sum(axis=1) + lane[:, range(customers), chosen].sum(axis=1)
        for chosen in itertools.product(range(sites), repeat=customers)
        if (np.bincount(chosen, demand, sites) <= capacity).all()
    ]
    return m, efficient(np.array(values))


def choice_of_curves(curves):
    """A model that picks one list of points, and then any mix of them."""
    count = len(curves)
    m = pyo.ConcreteModel()
    m.pick = pyo.Var(range(count), domain=pyo.Binary)
    corners = [(k, at) for k, curve in enumerate(curves) for at in range(len(curve))]
    m.share = pyo.Var(corners, bounds=(0, 1))
    m.rows, m.goal = pyo.ConstraintList(), pyo.ObjectiveList()
    m.rows.add(sum(m.pick.values()) == 1)
    for k in range(count):
        m.rows.add(sum(m.share[k, :]) == m.pick[k])
    for axis in range(2):
        m.goal.add(sum(int(curves[k][at][axis]) * m.share[k, at] for k, at in corners))
    return m


def random_polylines(seed, count=5):
    """A choice of one of several convex curves, and a function for the best first objective."""
    rng = np.random.default_rng(seed)
    curves = [
        rng.integers(0, 14, 2) + rng.integers(0, 8, (rng.integers(1, 5), 2)) for _ in range(count)
    ]

    def least(level):
        best = np.inf
        for curve in curves:
            for a, b in itertools.product(curve, repeat=2):
                if a[1] <= level:
                    share = min(1, (level - a[1]) / (b[1] - a[1])) if b[1] > a[1] else 0
                    best = min(best, a[0] + share * (b[0] - a[0]))
        return best

    return choice_of_curves(curves), least
