"""Two-objective fronts with continuous stretches."""

import numpy as np
import pyomo.environ as pyo
import pytest

import scnd
from benchmarks import published
from benchmarks.published import least_first, values_of
from tests.exact.models import choice_of_curves, random_polylines
from tests.support import PUBLIC, needs_shared, small

ENDS = ["start_goal[1]", "start_goal[2]", "end_goal[1]", "end_goal[2]", "start_open", "end_open"]


@pytest.mark.parametrize("seed", range(25))
def test_random_curves(seed):
    model, least = random_polylines(seed)
    result = scnd.exact_front(model, workers=1 + seed % 2)
    assert result.status == "complete"
    for level in np.arange(0, 22, 0.25) + 1e-9:
        assert least_first(result, level) == pytest.approx(least(level), abs=1e-5)
    for first, second in values_of(result):
        assert least(second + 1e-9) == pytest.approx(first, abs=1e-5)
        assert least(second - 1e-3) > first


def test_a_point_cuts_a_segment_into_two_with_open_ends():
    result = scnd.exact_front(choice_of_curves([[(0, 10), (10, 0)], [(3, 4)]]))
    assert values_of(result) == pytest.approx(np.array([(0, 10), (3, 4), (10, 0)]))
    expected = [(0, 10, 3, 7, False, True), (6, 4, 10, 0, True, False)]
    assert result.segments[ENDS].to_numpy(float) == pytest.approx(np.array(expected))
    assert result.segments["start_point"].fillna(0).tolist() == [1, 0]


def test_crossing_segments_meet_in_a_closed_end():
    result = scnd.exact_front(choice_of_curves([[(0, 10), (10, 5)], [(2, 12), (8, 0)]]))
    expected = [(0, 10, 4, 8, False, False), (4, 8, 8, 0, False, False)]
    assert result.segments[ENDS].to_numpy(float) == pytest.approx(np.array(expected))


def test_a_pure_lp_in_the_users_own_signs():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, 3))
    m.room = pyo.Constraint(expr=m.x + m.y <= 4)
    m.gain = pyo.Objective(expr=m.x + 100, sense=pyo.maximize)
    m.loss = pyo.Objective(expr=7 - m.y)
    segments = scnd.exact_front(m).segments
    assert segments.iloc[:, :4].to_numpy() == pytest.approx(np.array([(103, 6, 101, 4)]))


def test_planning_agrees_with_single_solves():
    instance, bounds = small("planning"), "time<=300000"
    result = scnd.solve(instance, "exact", bounds=bounds, workers=1)
    assert result.status == "complete" and not result.run["rejected"]
    for level in np.random.default_rng(0).uniform(0, 300000, 3):
        single = scnd.solve(instance, "exact", objectives="cost", bounds={"time": level})
        assert least_first(result, level) == pytest.approx(single.front["cost"][0], rel=1e-6)


@needs_shared
def test_bolands_first_instance():
    instance, front = published.boland(PUBLIC / "bouflp-boland", 1)
    result = scnd.exact_front(instance, workers=1)
    assert result.status == "complete" and published.boland_error(result, front) <= 5e-4
