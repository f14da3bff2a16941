"""Finite fronts against enumeration and against published ones."""

import numpy as np
import pytest

import scnd
from benchmarks import published
from benchmarks.published import same_front, values_of
from tests.exact.models import KINDS, random_knapsack, random_siting
from tests.support import PUBLIC, needs_shared


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("make", [random_knapsack, random_siting])
@pytest.mark.parametrize("seed", [0, 10])
def test_two_objectives_equal_enumeration(make, kind, seed):
    model, front = make(seed, kind=kind)
    result = scnd.exact_front(model, workers=1 + seed // 10)
    assert same_front(result, front, 1e-12)
    assert (result.front["gap"] == 0).all()
    assert ("tolerance" in result.run) == (kind == "stepless")


@pytest.mark.parametrize("objectives", [3, 4, 5])
@pytest.mark.parametrize("kind", ["whole", "tied", "millions"])
def test_more_objectives_equal_enumeration(objectives, kind):
    model, front = random_knapsack(objectives, objectives, items=8, kind=kind)
    assert same_front(scnd.exact_front(model, workers=objectives - 2), front, 1e-12)


@pytest.mark.parametrize("objectives", [2, 3])
def test_bounds_and_a_choice_of_objectives(objectives):
    model, front = random_knapsack(1, objectives)
    level = np.median(front[:, 1])
    bounded = scnd.exact_front(model, bounds=f"profit[2]>={level}")
    assert same_front(bounded, front[front[:, 1] >= level])
    alone = scnd.exact_front(model, objectives="profit[2]")
    assert same_front(alone, front[:, 1].max().reshape(1, 1))
    assert scnd.exact_front(model, bounds="profit[1]>=1e6").status == "infeasible"


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_a_sample_is_efficient_and_says_when_it_is_the_whole_front(objectives):
    model, front = random_knapsack(4, objectives, items=11 - objectives)
    sample = scnd.exact_front(model, points=len(front) - 1)
    assert sample.status == "sampled" and len(sample.front) == len(front) - 1
    assert {*map(tuple, values_of(sample))} < {*map(tuple, front)}
    for points in (len(front), len(front) + 5):
        assert same_front(scnd.exact_front(model, points=points), front)


def test_a_sample_is_evenly_spread():
    weights = 2 ** np.arange(8)
    model = published.knapsack([weights, -weights], [weights], [255])
    levels = np.sort(values_of(scnd.exact_front(model, points=9))[:, 0])
    assert levels[0] == 0 and levels[-1] == 255
    assert np.ptp(np.diff(levels)) <= 3


def test_the_best_starts_leave_one_solve_for_each_point():
    model, front = random_siting(3)
    again = scnd.exact_front(model, workers=1, starts=scnd.exact_front(model))
    assert same_front(again, front) and again.run["solves"] <= len(front) + 1


def test_an_infeasible_start_is_passed_over_and_a_misnamed_one_refused():
    model, front = random_knapsack(0)
    everything = {f"take[{item}]": 1 for item in model.take}
    assert same_front(scnd.exact_front(model, starts=[everything]), front)
    with pytest.raises(scnd.InputError, match=r"'tak\[0\]'.*take\[0\]"):
        scnd.exact_front(model, starts=[{"tak[0]": 1}])


@needs_shared
@pytest.mark.parametrize(
    ("read", "folder", "name"),
    [
        (published.mavrotas, "mokp-mavrotas", "2kp50"),
        (published.mavrotas, "mokp-mavrotas", "4kp50"),
        (published.kirlik, "kirlik-sayin", "KP_p-3_n-20_ins-1"),
        (published.kirlik, "kirlik-sayin", "KP_p-5_n-10_ins-1"),
        (published.forget, "mouflp-forget21", "Forget21-UFLP_3_5_1-1000_1-100_spheredown_1_1"),
    ],
)
def test_published_fronts(read, folder, name):
    subject, front = read(PUBLIC / folder, name)
    result = scnd.exact_front(subject, workers=1)
    assert same_front(result, front)
    assert result.run["solves"] <= {2: 2, 3: 3}.get(front.shape[1], 15) * len(front)
