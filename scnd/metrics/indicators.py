"""Indicators of one front against another. Each takes `Front`s or arrays, minimised and scaled."""

import math

import moocore
import numpy as np
from numpy.typing import ArrayLike

from scnd.metrics.front import Front, mean_over, weights_of

LIMIT = 1.1


def hypervolume(front: Front | ArrayLike, limit: float = LIMIT) -> float:
    """The volume that the front dominates, up to `limit` in every objective."""
    front = Front.of(front)
    if front.empty:
        return 0.0
    if front.points.shape[1] == 1:
        return max(0.0, limit - float(front.points.min()))
    if not len(front.segments):
        return float(moocore.hypervolume(front.points, ref=[limit] * front.points.shape[1]))
    edge = Front(front.points, front.cut_by(Front([[limit, limit]])), front.slack).outline()
    x, y = np.minimum(np.vstack([edge, [limit, edge[-1, 1]]]), limit).T
    return float(np.trapezoid(limit - y, x))


def igd_plus(front: Front | ArrayLike, reference: Front | ArrayLike) -> float:
    """The mean distance from the reference to the region that the front dominates."""
    front, reference = Front.of(front), Front.of(reference)
    if reference.empty or front.empty:
        return math.nan if reference.empty else math.inf
    if _plain(front, reference):
        return float(moocore.igd_plus(front.points, ref=reference.points))
    return mean_over(reference.lone_points, reference.cut_by(front), front.shortfall)


def epsilon(front: Front | ArrayLike, reference: Front | ArrayLike) -> float:
    """The least amount to take off every objective for the front to cover the reference."""
    front, reference = Front.of(front), Front.of(reference)
    if reference.empty or front.empty:
        return math.nan if reference.empty else math.inf
    if _plain(front, reference):
        return float(moocore.epsilon_additive(front.points, ref=reference.points))
    if front.points.shape[1] == 1:
        return float(front.points.min() - reference.points.min())
    # A shift runs along a diagonal, so the largest starts or ends at a corner of one front.
    edge = front.outline()
    diagonals = edge[:, 0] - edge[:, 1]
    targets = [reference.vertices]
    for start, end in reference.segments:
        along = (diagonals - (start[0] - start[1])) / ((end - start) @ [1, -1])
        targets.append(start + along[(along > 0) & (along < 1), None] * (end - start))
    x, y = np.vstack(targets).T
    met = np.interp(x - y, diagonals, edge[:, 0]) + np.maximum(x - y - diagonals[-1], 0)
    return float((met - x).max())


def coverage(front: Front | ArrayLike, other: Front | ArrayLike) -> float:
    """The share of `other` that the front equals or dominates."""
    return _share(Front.of(front), Front.of(other), strictly=False)


def dominated_share(front: Front | ArrayLike, other: Front | ArrayLike) -> float:
    """The share of `other` that the front dominates: C(A, B) of Javanshir et al. (34)."""
    return _share(Front.of(front), Front.of(other), strictly=True)


def _share(front: Front, other: Front, strictly: bool) -> float:
    if front.empty or other.empty:
        return float(not front.empty)
    pieces = other.cut_by(front)
    weights = np.r_[np.ones(len(other.lone_points)), weights_of(pieces)]
    targets = np.vstack([other.lone_points, *pieces.mean(axis=1)])
    return float(np.average(front.covers(targets, strictly), weights=weights))


def _plain(front: Front, reference: Front) -> bool:
    """Whether moocore can measure them."""
    return front.points.shape[1] > 1 and not len(front.segments) and not len(reference.segments)
