import numpy as np
import pytest

from heuristics.hybrid.models.balance import RELAXATION, SEARCH
from heuristics.hybrid.protocol import Budget, Target
from tests.decoders import network_cases as cases
from tests.hybrid import network_checks as checks
from tests.support import small

INF = np.inf


@pytest.mark.parametrize("seed", range(14))
def test_plans_are_valid_and_no_cut_excludes_a_plan(seed):
    instance = cases.balance(seed)
    values = checks.searched(instance, SEARCH(instance), seed)
    if len(values):
        checks.assert_cuts_hold(instance, RELAXATION(instance), values, seed)
    else:
        assert cases.optimum(instance, np.zeros(values.shape[1])) is None


def test_a_solve_with_no_time_claims_nothing():
    instance = small("balance")
    count = len(instance.objectives)
    target, over = Target(np.eye(count)[0], np.full(count, INF)), Budget(0, 0, lambda: True)
    assert [cut.value for cut in RELAXATION(instance).bound(target, INF, over)] == [-INF]


@pytest.mark.parametrize(
    ("upper", "optimum"),
    [
        ((INF, INF, INF), 182893.6),
        ((1692.8, INF, INF), 187453.6),
        ((INF, 0.257264, INF), 190241.498701),
        ((INF, INF, 27.9), 183403.779264),
    ],
)
def test_bounds_lie_just_under_the_known_optima(upper, optimum):
    assert 0.95 * optimum < checks.bound(RELAXATION(small("balance")), upper) <= optimum


def test_the_papers_case_is_solved_at_its_last_feasible_alpha():
    instance = small("auto-parts").at(0.35)
    values = checks.searched(instance, SEARCH(instance), 0)
    assert values[:, 0].min() == pytest.approx(cases.optimum(instance, np.eye(4)[0])[0], rel=1e-3)
