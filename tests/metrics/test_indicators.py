import math

import moocore
import numpy as np
import pytest
from pytest import approx

from scnd.metrics import Front, coverage, dominated_share, epsilon, hypervolume, igd_plus

DIAGONAL = Front([[0, 1], [1, 0]], [[[0, 1], [1, 0]]])


def test_points_by_hand():
    reference, front = [[0, 1], [0.5, 0.5], [1, 0]], [[0, 1], [0.8, 0.9]]
    assert hypervolume(reference) == approx(0.5 * 0.1 + 0.5 * 0.6 + 0.1 * 1.1)
    assert igd_plus(front, reference) == approx((0 + 0.5 + 0.9) / 3)
    assert epsilon(front, reference) == approx(0.9)
    assert coverage(front, reference) == approx(1 / 3)
    assert coverage(reference, front) == 1
    assert dominated_share(reference, front) == 0.5


def test_a_segment_is_more_than_its_ends():
    ends = DIAGONAL.points
    assert hypervolume(ends) == approx(0.21)
    assert hypervolume(DIAGONAL) == approx(0.71)
    assert igd_plus(ends, DIAGONAL) == approx(0.25, abs=1e-10)
    assert epsilon(ends, DIAGONAL) == approx(0.5)
    assert coverage(ends, DIAGONAL) == 0
    assert coverage([[0.25, 0.25]], DIAGONAL) == approx(0.5)
    assert igd_plus(DIAGONAL, [[0.25, 0.25]]) == approx(math.sqrt(2) / 4)
    assert epsilon(DIAGONAL, [[0.25, 0.25]]) == approx(0.25)
    assert dominated_share(DIAGONAL, [[0.3, 0.7], [0.6, 0.6]]) == 0.5


def test_a_segment_that_leaves_the_box_is_cut_there():
    assert hypervolume(Front([], [[[-1, 2], [2, -1]]]), limit=1) == approx(0.5)


def test_crossing_segments_pool_to_their_lower_envelope():
    steep, flat = Front([], [[[0, 1], [0.5, 0]]]), Front([], [[[0, 0.5], [1, 0]]])
    best = Front.pooled([steep, flat, steep])
    assert hypervolume(best, limit=1) == approx(1 - 1 / 6)
    assert coverage(steep, best) == approx(0.5)


def test_empty_and_one_objective():
    nothing = np.empty((0, 2))
    assert (hypervolume(nothing), coverage(nothing, DIAGONAL)) == (0, 0)
    assert igd_plus(nothing, DIAGONAL) == epsilon(nothing, DIAGONAL) == math.inf
    assert hypervolume([[0.5]]) == approx(0.6)
    assert igd_plus([[0.5]], [[0.2]]) == epsilon([[0.5]], [[0.2]]) == approx(0.3)


def random_front(random):
    corners = np.column_stack([np.sort(random.random(8)), -np.sort(-random.random(8))])
    joined = [at for at in range(7) if at == 3 or random.random() < 0.5]
    return Front(corners, [corners[at : at + 2] for at in joined])


def finely(front, step=2e-4):
    """Evenly spaced points along the segments, and the weight of each."""
    points, weights = [front.lone_points], [np.ones(len(front.lone_points))]
    for start, end in front.segments:
        length = np.linalg.norm(end - start)
        count = int(length / step) + 1
        points.append(start + (np.arange(count)[:, None] + 0.5) / count * (end - start))
        weights.append(np.full(count, 50 * length / count))
    return np.vstack(points), np.concatenate(weights)


@pytest.mark.parametrize("seed", range(12))
def test_segments_agree_with_a_fine_sample(seed):
    random = np.random.default_rng(seed)
    front, reference = random_front(random), random_front(random)
    (ours, _), (theirs, weights) = finely(front), finely(reference)
    distances = np.array([moocore.igd_plus(ours, ref=[target]) for target in theirs])
    close = {"abs": 1e-3}
    assert hypervolume(front) == approx(hypervolume(ours), **close)
    assert epsilon(front, reference) == approx(epsilon(ours, theirs), **close)
    assert igd_plus(front, reference) == approx(np.average(distances, weights=weights), **close)
    assert coverage(front, reference) == approx(
        np.average(distances == 0, weights=weights), abs=5e-3
    )
    both = Front.pooled([front, reference])
    assert hypervolume(both) == approx(hypervolume(np.vstack([ours, theirs])), **close)
    assert (coverage(front, front), dominated_share(front, front)) == (1, 0)
