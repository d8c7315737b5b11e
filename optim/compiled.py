"""Compiling the few loops whose steps are too small for NumPy. Each is compiled on first use, and kept on disk."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(function: Callable[..., Any], fastmath: Any = False) -> Callable[..., Any]:
    """Arithmetic keeps its order, and a division by zero gives infinity, as in NumPy."""
    try:
        return njit(function, cache=True, error_model="numpy", fastmath=fastmath)
    except RuntimeError:
        # No folder can be written to, as on some clusters, so each process compiles for itself.
        return njit(function, error_model="numpy", fastmath=fastmath)


def vectorised(function: Callable[..., Any]) -> Callable[..., Any]:
    """Sums may be taken in any order. No innermost loop may run over designs, or a result would depend on its batch."""
    return compiled(function, {"reassoc", "contract"})


@vectorised
def dot(factors: Any, terms: Any) -> float:
    """For compiled code, in which NumPy's own is slow to call and to compile."""
    total = 0.0
    for n in range(len(terms)):
        total += factors[n] * terms[n]
    return total
