"""A researcher's own algorithm, problem and population."""

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

import scnd
from tests.support import small


@pytest.fixture(scope="module")
def instance():
    return small("location")


def test_minimize_then_decode_equals_solve_with_the_object_and_by_name(instance):
    problem = scnd.problem(instance)
    found = minimize(problem, NSGA2(pop_size=20), ("n_eval", 200), seed=4)
    fronts = [
        scnd.decode(problem, found).front,
        scnd.decode(instance, found.X).front,
        scnd.decode(instance, found.pop).front,
        scnd.solve(instance, NSGA2(pop_size=20), evaluations=200, seed=4).front,
        scnd.solve(instance, "nsga2", pop_size=20, evaluations=200, seed=4).front,
    ]
    assert len(fronts[0]) > 1 and all(front.equals(fronts[0]) for front in fronts)


def test_the_problem_negates_maximised_objectives_in_the_order_asked():
    instance = small("sustainable")
    maximised = next(name for name, sense in instance.objectives.items() if sense == "max")
    problem = scnd.problem(instance, objectives=[maximised, "cost"])
    keys = np.random.default_rng(0).random(problem.n_var)
    F, G = problem.evaluate(keys)
    point = scnd.decode(problem, keys).front.iloc[0]
    assert G == 0 and list(F) == pytest.approx([-point[maximised], point["cost"]])


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        (SMSEMOA(pop_size=10), {}),
        (DE(pop_size=10), {"objectives": "cost"}),
        (MOEAD(np.c_[np.linspace(0, 1, 8), np.linspace(1, 0, 8)], n_neighbors=4), {}),
        (scnd.algorithm("mopsa"), {}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_an_own_algorithm_keeps_to_the_budget_and_can_be_used_again(algorithm, options, instance):
    first, second = (scnd.solve(instance, algorithm, evaluations=95, **options) for _ in range(2))
    assert first.run["evaluations"] == 95 and first.status == "approximate"
    assert first.front.equals(second.front) and algorithm.problem is None


def test_nothing_feasible_decodes_to_unknown(instance):
    problem = scnd.problem(instance, bounds="cost<=1")
    found = minimize(problem, NSGA2(pop_size=8), ("n_gen", 2), seed=0)
    result = scnd.decode(problem, found)
    assert result.status == "unknown" and "breaks its bound" in result.run["notes"][-1]
    with pytest.raises(scnd.InputError, match="nothing feasible"):
        scnd.decode(problem, found.X)


def test_bad_genomes_and_algorithms_are_refused(instance, tmp_path):
    length = scnd.problem(instance).n_var
    for X, words in (
        (np.zeros((2, length + 1)), f"rows of {length} keys"),
        (np.full(length, np.nan), r"X\[0, 0\] is nan"),
        (np.full(length, 2), "from 0 to 1"),
        ("keys", "array of numbers"),
    ):
        with pytest.raises(scnd.InputError, match=words):
            scnd.decode(instance, X)
    with pytest.raises(scnd.InputError, match="pymoo algorithm object"):
        scnd.solve(instance, NSGA2)
    with pytest.raises(scnd.InputError, match="cannot be saved"):
        scnd.solve(instance, NSGA2(), checkpoint=tmp_path / "state.npz")
