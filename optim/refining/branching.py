"""Small integer programmes, by branch and bound on the dual simplex method.

Rounding solves hundreds of them, for which SciPy's HiGHS takes 7 to 25 times as long and finds none better.
"""

import heapq
from itertools import count
from typing import Any

import numpy as np

from optim.compiled import compiled, dot
from optim.space import Array, Rows

_BRANCHES, _GAP = 2000, 0.01


def least(costs: Array, rows: Array, limits: Array, fines: Array, box: Array, whole: Any = False) -> Array | None:
    """The z that minimises costs·z + fines·max(rows·z − limits, 0), within 1% or the best of 2,000 branches.

    A fine may be infinite. `box` has a row of finite lower bounds and one of upper. None if no z meets the limits.
    `whole` marks the entries that must be whole numbers.
    """
    size, lengths = len(costs), np.abs(rows).max(axis=1, initial=1e-12)
    rows = np.vstack([-np.eye(size), np.eye(size), rows / lengths[:, None]])
    limits, fines = np.r_[-box[0], box[1], limits / lengths], np.r_[np.full(2 * size, np.inf), fines * lengths]
    prices, active = np.zeros(len(rows)), np.arange(size) + size * (costs < 0)
    prices[active] = np.abs(costs)
    # Pseudocosts: for each way and variable, the sum of the logarithms of what a unit move has cost, and their number.
    logs, tries, best, cutoff = np.zeros((2, size)), np.zeros((2, size)), None, np.inf
    waiting: list[Any] = [(-np.inf, -np.inf, 0, (0, 0, 0.0), limits, prices, active, rows[active])]
    for branch in count(1):
        if not waiting or waiting[0][0] >= cutoff or (branch > _BRANCHES and best is not None):
            break
        _, before, _, (way, axis, move), limits, *basis = heapq.heappop(waiting)
        bound = _relax(costs, rows, limits, fines, point := np.empty(size), *basis)
        if move and bound < np.inf:
            logs[way, axis] += np.log(max(bound - before, 1e-7) / move)
            tries[way, axis] += 1
        if bound >= cutoff:
            continue
        moves = np.array([np.ceil(point) - point, point - np.floor(point)])
        if not (between := whole & (moves.min(axis=0) > 1e-6)).any():
            best, cutoff = point, bound - _GAP * abs(bound) - 1e-9
            continue
        guess = basis[0][2 * size :] @ np.abs(rows[2 * size :]) + 1e-9
        axis = ((np.where(tries, np.exp(logs / np.maximum(tries, 1)), guess) * moves).prod(axis=0) * between).argmax()
        for way, end in enumerate((-np.ceil(point[axis]), np.floor(point[axis]))):
            # The nearer side goes next, so that each dive ends in whole numbers. Then the lowest bound goes.
            turn, state = -np.inf if way == moves[:, axis].argmin() else bound, [a.copy() for a in (limits, *basis)]
            state[0][way * size + axis] = end
            heapq.heappush(waiting, (turn, bound, 2 * branch + way, (way, axis, moves[way, axis]), *state))
    return best


@compiled
def _relax(
    costs: Array, rows: Array, limits: Array, fines: Array, point: Array, prices: Array, active: Rows, inverse: Array
) -> float:
    """The least value without whole numbers, which is at `point`. The last three hold a dual solution. All four change.

    The `active` rows meet at the point. Any other has no price if it is met, and its whole fine if it is broken.
    """
    size, shares = len(costs), np.empty(len(costs))
    for _ in range(20 * size):
        for n in range(size):
            shares[n] = limits[active[n]]
        for n in range(size):
            point[n] = dot(inverse[n], shares)
        value, worst, new, old = dot(costs, point), 0.0, 0, -1
        for row in range(len(rows)):
            excess = dot(rows[row], point) - limits[row]
            value += prices[row] * excess
            if abs(excess) > abs(worst) and (excess > 0) != (prices[row] > 0) and row not in active:
                worst, new = excess, row
        if abs(worst) < 1e-7:
            break
        sign, step = np.sign(worst), fines[new]
        for n in range(size):
            shares[n] = sign * dot(rows[new], inverse[:, n])
            room = (prices[active[n]] - (0 if shares[n] > 0 else fines[active[n]])) / shares[n]
            if abs(shares[n]) > 1e-9 and room < step:
                step, old = room, n
        if step == np.inf:
            return np.inf
        prices[new] += sign * step
        for n in range(size):
            prices[active[n]] -= step * shares[n]
        if old >= 0:
            prices[active[old]], active[old] = 0 if shares[old] > 0 else fines[active[old]], new
            for line in inverse:
                factor = line[old] / shares[old]
                for n in range(size):
                    line[n] -= factor * shares[n]
                line[old] = sign * factor
    return value
