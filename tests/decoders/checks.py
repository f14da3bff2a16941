"""What every decoder's tests share."""

import numpy as np

from scnd.validator.plans import check_plans


def genomes(decoder, count, seed=None):
    """Random keys, and the two corners."""
    keys = np.random.default_rng(count if seed is None else seed).random((count, decoder.n_keys))
    keys[0], keys[1] = 0, 1
    return keys


def agrees_with_validator(instance, decoder, keys, evaluate=None, infeasible_too=False):
    """Assert that it does on each genome, and give the violations."""
    values, violation = (evaluate or decoder.evaluate)(keys)
    checked, faults = check_plans(instance, dict(enumerate(map(decoder.plan, keys))))
    feasible = violation == 0
    assert [not found for found in faults.values()] == feasible.tolist(), faults
    compared = feasible | infeasible_too
    np.testing.assert_allclose(values[compared], checked[compared], rtol=1e-9, atol=1e-6)
    assert np.isfinite(values).all()
    return violation
