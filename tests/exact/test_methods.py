"""The engine on instances: extended models, approximations, auto and the textbook methods."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import scnd
from benchmarks.published import knapsack, same_front, values_of
from scnd.methods import auto, exact
from scnd.methods.request import Outcome
from tests.exact.models import random_knapsack
from tests.exact.test_stopping import failing_from
from tests.support import SMALL, small

FRONT = pd.read_csv(SMALL / "location" / "front.csv").to_numpy()


@pytest.fixture(scope="module")
def proved():
    return scnd.solve(small("location"), workers=1)


def test_auto_proves_a_small_front(proved):
    assert same_front(proved, FRONT) and "tolerance" not in proved.run


def test_an_extended_model_gives_validated_plans():
    instance = small("location")
    model = scnd.formulate(instance)
    model.always = pyo.Constraint(expr=model.open["D1"] == 1)
    model.count = pyo.Var(domain=pyo.Integers)
    model.counted = pyo.Constraint(expr=model.count == sum(model.open.values()))
    model.sites = pyo.Objective(expr=model.count, sense=pyo.maximize)
    result = scnd.exact_front(model, objectives="cost,sites")
    assert result.status == "complete" and len(result.front) > 1
    for point, sites in result.front[["point", "sites"]].to_numpy(int):
        plan = result.plan(point)
        assert "D1" in plan.open and len(plan.open) == sites and scnd.validate(instance, plan).ok


def test_plans_of_a_loosened_model_are_rejected():
    model = scnd.formulate(small("location"))
    model.dc_capacity.deactivate()
    result = scnd.exact_front(model, objectives="cost")
    assert result.status == "unknown" and "dc_capacity" in result.run["notes"][0]


def test_a_bound_holds_on_the_true_function_however_coarse_the_milp():
    fine = small("balance")
    coarse = scnd.Instance({**fine.settings, "tolerance": 0.3}, fine.tables)
    model, options = scnd.formulate(coarse), {"objectives": "cost", "bounds": "imbalance<=0.257264"}
    size = model.nvariables()
    result = scnd.exact_front(model, **options)
    assert result.status == "complete" and result.run["solves"] > 1 and model.nvariables() == size
    assert result.front["imbalance"][0] <= 0.257264 + 1e-6
    assert result.front["cost"][0] == pytest.approx(190241.498701, rel=1e-6)
    optimum = scnd.solve(coarse, "exact", objectives="inventory")
    value, gap = optimum.front.loc[0, ["inventory", "gap"]]
    assert optimum.run["tolerance"] == 0.3 and value * (1 - gap) <= 1611.37217 <= value + 1e-5
    with pytest.raises(scnd.InputError, match="underestimates 'inventory'"):
        scnd.solve(fine, "exact", bounds="inventory>=1700")


def test_a_surface_is_sampled_by_default():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 1))
    m.total = pyo.Constraint(expr=sum(m.x.values()) >= 2)
    m.goal = pyo.Objective(range(3), rule=lambda m, k: m.x[k])
    result = scnd.exact_front(m, workers=2)
    values = values_of(result)
    assert result.status == "sampled" and "sampled at 20" in result.run["notes"][0]
    assert values.sum(axis=1) == pytest.approx([2] * 20)
    apart = np.linalg.norm(values[:, None] - values, axis=2) + np.eye(20)
    assert apart.min() > 0.05


def test_a_model_too_large_for_memory_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(exact, "available_memory", lambda: 1e5)
    with pytest.raises(scnd.InputError, match="90 lanes.*--method hybrid"):
        scnd.solve(small("location"), "exact")


@pytest.mark.parametrize("recovers", [True, False])
def test_auto_merges_the_hybrids_plans_with_its_proofs(monkeypatch, proved, recovers):
    def hybrid(request, deadline):
        if recovers:
            monkeypatch.undo()
        plans = list(proved.plans.values())
        return Outcome("approximate", plans, [0.5] * len(plans), run={"solves": 0})

    failing_from(monkeypatch, 3, "stopped")
    monkeypatch.setattr(auto, "_hybrid", hybrid)
    result = scnd.solve(small("location"), workers=1)
    assert result.status == ("complete" if recovers else "partial")
    np.testing.assert_array_equal(values_of(result), FRONT)
    # The least cost is all that the first two solves show about any point's cost.
    bound = 0 if recovers else 1 - FRONT[0, 0] / FRONT[:, 0]
    np.testing.assert_allclose(result.front["gap"], bound, atol=1e-9)


def test_the_payoff_table_is_lexicographic():
    model, front = random_knapsack(3, 3, kind="tied")
    table = scnd.payoff_table(model)
    assert table.index.tolist() == table.columns.tolist()
    for first, row in enumerate(table.to_numpy()):
        assert tuple(row) == max(map(tuple, front), key=lambda point: (point[first], *point))


def test_the_grid_takes_the_best_point_at_each_level():
    result = scnd.solve(small("location"), "grid", points=4)
    levels = np.linspace(FRONT[:, 1].min(), FRONT[:, 1].max(), 4)
    expected = {tuple(FRONT[FRONT[:, 1] <= level][0]) for level in levels}
    assert result.status == "sampled" and {*map(tuple, values_of(result))} == expected


def test_the_weighted_sum_misses_an_unsupported_point_that_the_grid_finds():
    model = knapsack([[10, 8, 3, 0], [0, 6, 7, 10]], [[1] * 4], [1])
    assert values_of(scnd.weighted_front(model)).tolist() == [[10, 0], [8, 6], [0, 10]]
    assert len(scnd.grid_front(model).front) == 4
