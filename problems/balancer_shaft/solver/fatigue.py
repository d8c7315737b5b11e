"""Fatigue of a shaft whose load turns with it, so that only changes of speed make its stress change."""

import math
from dataclasses import dataclass

import numpy as np
import rainflow
from scipy.optimize import brentq

from optim import Array
from problems.mechanics.materials import Metal

# The S–N line runs from this share of the tensile strength at 10³ cycles to the fatigue limit at 10⁶.
# It is the usual estimate for steel in bending (recalled, from Shigley's Mechanical Engineering Design).
LOW_CYCLE_STRENGTH = 0.9


@dataclass(frozen=True, eq=False)
class SpeedLog:
    """A log of crank speeds [rad/s] against running time [s]."""

    times: Array
    speeds: Array
    notes: tuple[str, ...] = ()
    """How its file was read and what was left out, a sentence each."""
    warnings: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])


@dataclass(frozen=True, eq=False)
class StressCycles:
    """Stress cycles, as shares of the stress at the log's highest speed."""

    amplitudes: Array
    means: Array
    counts: Array


def count_cycles(speeds: Array) -> StressCycles:
    """The rainflow cycles of (n/n_max)² in a log that repeats, with a stop each time (ASTM E1049, by `rainflow`).

    The count runs from the highest speed to the same point of the next repeat, so that every cycle closes.
    """
    shares = (speeds / speeds.max()) ** 2
    top = shares.argmax()
    closed = [*shares[top:].tolist(), 0.0, *shares[: top + 1].tolist()]
    ranges, means, counts = np.array([cycle[:3] for cycle in rainflow.extract_cycles(closed)]).T
    return StressCycles(ranges / 2, means, counts)


def damages(cycles: StressCycles, stress: float, material: Metal, notch_factor: float) -> Array:
    """Miner's damage n/N of each cycle, where the highest speed gives a nominal `stress` [Pa] of at most yield.

    Soderberg's mean-stress rule gives σ = K·σ_a/(1 − σ_m/σ_y), for ductile metals with a tensile mean. Basquin's line
    gives N = 10⁶·(σ_c/σ)^k, for steel from 10³ cycles. The line goes on below the fatigue limit σ_c (the elementary
    Miner rule), since large cycles take that limit away.

    Source: Vrátník (2017) uses rainflow counting and Soderberg's rule for this shaft. The equations are recalled.
    """
    slope = 3 / math.log10(LOW_CYCLE_STRENGTH * material.tensile_strength / material.fatigue_limit)
    reversed_stress = notch_factor * stress * cycles.amplitudes / (1 - stress * cycles.means / material.yield_strength)
    return cycles.counts * (reversed_stress / material.fatigue_limit) ** slope / 1e6


def fatigue_strength(cycles: StressCycles, repeats: float, material: Metal, notch_factor: float) -> float:
    """The nominal stress [Pa] at the highest speed that uses up the life in `repeats` of the log; at most yield."""

    def spare(stress: float) -> float:
        return 1 - repeats * float(damages(cycles, stress, material, notch_factor).sum())

    highest = material.yield_strength * (1 - 1e-9)
    return highest if spare(highest) >= 0 else brentq(spare, 0, highest)
