"""What the searches and bounds of `agile` and `balance` must both do."""

import numpy as np
import pytest

from heuristics.hybrid.models import part_of
from heuristics.hybrid.protocol import Budget, Target
from tests.decoders import network_cases as cases
from tests.hybrid import network_checks as checks
from tests.support import small

pytestmark = [
    pytest.mark.parametrize("model", ["agile", "balance"]),
    pytest.mark.usefixtures("steady_clock"),
]


@pytest.mark.parametrize("seed", range(14))
def test_plans_are_valid_and_no_cut_excludes_a_plan(model, seed):
    instance = getattr(cases, model)(seed)
    values = checks.searched(instance, part_of(model, "SEARCH")(instance), seed)
    if len(values):
        checks.assert_cuts_hold(instance, part_of(model, "RELAXATION")(instance), values, seed)
    else:
        assert cases.optimum(instance, np.zeros(values.shape[1])) is None


def test_a_solve_with_no_time_claims_nothing(model):
    instance = small(model)
    relaxation, count = part_of(model, "RELAXATION")(instance), len(instance.objectives)
    target, over = Target(np.eye(count)[0], np.full(count, np.inf)), Budget(0, 0, lambda: True)
    assert [cut.value for cut in relaxation.bound(target, np.inf, over)] == [-np.inf]
