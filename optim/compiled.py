"""Compiling the few loops whose steps are too small for NumPy. Each is compiled on first use, and kept on disk."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Arithmetic keeps its order, so every process finds the same digits. A division by zero gives infinity."""
    try:
        return njit(function, cache=True, error_model="numpy")
    except RuntimeError:
        # No folder can be written to, as on some clusters, so each process compiles for itself.
        return njit(function, error_model="numpy")


@compiled
def dot(factors: Any, terms: Any) -> float:
    """For compiled code, in which NumPy's own is slow to call and to compile. Four sums run side by side."""
    a = b = c = d = 0.0
    for n in range(len(terms) // 4):
        a, b = a + factors[4 * n] * terms[4 * n], b + factors[4 * n + 1] * terms[4 * n + 1]
        c, d = c + factors[4 * n + 2] * terms[4 * n + 2], d + factors[4 * n + 3] * terms[4 * n + 3]
    for n in range(len(terms) // 4 * 4, len(terms)):
        a += factors[n] * terms[n]
    return (a + b) + (c + d)
