"""Our integer programmes against HiGHS, and against trying every point."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

from optim.refining.branching import least


def value(costs, rows, limits, fines, point):
    excess = np.maximum(rows @ point - limits, 0)
    return costs @ point + np.where(excess > 1e-6, fines, 0) @ excess


def random_programme(seed, size, count, hard):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(count, size)) * (rng.random((count, size)) < 0.7) * 10 ** rng.uniform(-2, 1, size)
    fines = np.where(rng.random(count) < hard, np.inf, 10 ** rng.uniform(-1, 3, count))
    box = np.array([-rng.integers(0, 4, size), rng.integers(0, 4, size)], float)
    return rng.normal(size=size) * (rng.random(size) < 0.8), rows, rng.normal(size=count), fines, box


@given(st.integers(0, 10_000), st.integers(1, 3), st.integers(1, 6))
def test_it_is_within_its_gap_of_the_best_of_all_points(seed, size, count):
    *terms, box = random_programme(seed, size, count, hard=0.3)
    best = min(value(*terms, np.array(point)) for point in product(*(np.arange(low, high + 1) for low, high in box.T)))
    found = least(*terms, box, True)
    if best == np.inf:
        assert found is None
    else:
        assert found == pytest.approx(found.round().clip(*box), abs=1e-6)
        assert value(*terms, found) == pytest.approx(best, rel=0.0102, abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("share", "gap"), [(0, 1e-7), (0.7, 0.0102)])
def test_it_agrees_with_highs(seed, share, gap):
    costs, rows, limits, fines, box = random_programme(seed, 12, 30, hard=0)
    whole = np.arange(12) < 12 * share
    peer = milp(
        np.r_[costs, fines],
        constraints=LinearConstraint(np.c_[rows, -np.eye(30)], ub=limits),
        integrality=np.r_[whole, np.zeros(30)],
        bounds=(np.r_[box[0], np.zeros(30)], np.r_[box[1], np.full(30, np.inf)]),
    )
    found = least(costs, rows, limits, fines, box, whole)
    assert value(costs, rows, limits, fines, found) == pytest.approx(peer.fun, rel=gap)
