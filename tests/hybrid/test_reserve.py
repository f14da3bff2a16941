import pytest

import scnd
from heuristics.hybrid.reserve import Reserve

PLAN = scnd.Plan()


def reserve(each, points=None):
    """For a large instance whose plans take 2 s once, and `each` apiece."""
    measured = Reserve(lambda plan: (2.0, each), False, points)
    measured.measure(lambda: PLAN)
    return measured


@pytest.mark.parametrize(("each", "points"), [(1, 100), (12.4, 72), (100, 36)])
def test_costly_plans_mean_fewer_points_down_to_a_floor(each, points):
    assert reserve(each).points(100, 6000) == points


def test_points_that_were_asked_for_get_all_the_time_that_they_need():
    assert reserve(100, points=50).points(100, 6000) == 50
    assert reserve(100, points=50).seconds(50, 6000) == pytest.approx(2 + 1.25 * 5000, rel=1e-3)
    assert reserve(100).seconds(50, 6000) == pytest.approx(2 + 1.25 * 900)
