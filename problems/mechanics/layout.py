"""Where an engine's cylinders, crankpins and main bearings are, and when the cylinders can fire.

Angles are measured about the crank axis from the engine's y axis, in the direction of rotation. Positions are along
the crank, from the free end towards the flywheel.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optim import Array, InputError

TURN = 2 * np.pi
# Wide enough for angles such as 360°/7 that were typed to one decimal place.
_SAME_ANGLE = np.radians(0.25)


@dataclass(frozen=True, eq=False)
class Layout:
    """Each cylinder's bank angle [rad], crankpin angle [rad] at crank angle zero, position [m] and throw."""

    banks: Array
    pins: Array
    """May have leading axes, for a batch of cranks."""
    positions: Array
    throws: tuple[int, ...]
    """Numbered from 0 at the free end. The cylinders of one throw share its counterweight."""

    @property
    def top_dead_centres(self) -> Array:
        """The crank angle [rad] at which each piston is at the top."""
        return self.banks - self.pins

    @cached_property
    def throw_cylinders(self) -> list[list[int]]:
        """Each throw's cylinders, by bank angle: the first is the one that a pin passes first."""
        by_bank = np.argsort(self.banks, kind="stable").tolist()
        return [[c for c in by_bank if self.throws[c] == throw] for throw in range(max(self.throws) + 1)]

    @property
    def rods_on_throw(self) -> NDArray[np.intp]:
        """For each cylinder, how many rods its throw carries."""
        return np.bincount(self.throws)[list(self.throws)]

    @cached_property
    def throw_positions(self) -> Array:
        return np.array([self.positions[cylinders].mean() for cylinders in self.throw_cylinders])

    @cached_property
    def throw_angles(self) -> Array:
        """The angle midway between each throw's pins."""
        return np.stack([self.pins[..., cylinders].mean(axis=-1) for cylinders in self.throw_cylinders], axis=-1)

    @property
    def middle(self) -> float:
        """The position midway between the end cylinders, about which couples are taken."""
        return float(self.positions.min() + self.positions.max()) / 2

    @property
    def pin_offset(self) -> float | None:
        """How far the second pin of each pair leads the first [rad]; None unless all pins lie in pairs alike."""
        if any(len(pair) != 2 for pair in self._pairs):
            return None
        offsets = [self.pins[second] - self.pins[first] for first, second in self._pairs]
        return float(wrapped(offsets[0])) if np.ptp(offsets) < 1e-9 else None

    def with_pin_offset(self, offset: Array | float) -> "Layout":
        """The layout with the second pin of each pair this far [rad] ahead of the first. An array gives a batch."""
        firsts = np.arange(len(self.throws))
        for first, second in self._pairs:
            firsts[second] = first
        is_second = firsts != np.arange(len(firsts))
        return replace(self, pins=self.pins[firsts] + np.multiply.outer(offset, is_second))

    def mirror_images(self) -> list["Layout"]:
        """The layout itself, then with its pins' angles, its banks' angles and both measured the other way round."""
        return [replace(self, banks=b * self.banks, pins=p * self.pins) for b in (1, -1) for p in (1, -1)]

    def renumbered(self, places: list[int]) -> "Layout":
        """The layout in which cylinders 1, 2, 3… are those that are now at these places."""
        throws = tuple(self.throws[place] for place in places)
        return Layout(self.banks[places], self.pins[places], self.positions[places], throws)

    @property
    def _pairs(self) -> list[list[int]]:
        """The cylinders of each throw, or the two of a twin that has two throws."""
        return [[0, 1]] if sorted(self.throws) == [0, 1] else self.throw_cylinders


def wrapped(angle: Array) -> Array:
    """The same direction, from −π to π."""
    return angle - TURN * np.round(angle / TURN)


def lever_shares(supports: Array, positions: Array) -> Array:
    """The share of a force at each position (columns) that each support (rows, ascending) carries.

    The shaft is cut at every support, so a force reaches only the two nearest, by the lever rule.
    """
    left = np.clip(np.searchsorted(supports, positions) - 1, 0, len(supports) - 2)
    along = (positions - supports[left]) / (supports[left + 1] - supports[left])
    rows = np.arange(len(supports))[:, None]
    return (rows == left) * (1 - along) + (rows == left + 1) * along


def fit_firing(layout: Layout, order: Sequence[int], cycle: float, intervals: Sequence[float] | None = None) -> Array:
    """The crank angle [rad] at which each cylinder fires. Refuses an order that the throws cannot give.

    Without `intervals` the firing is even, unless no order could make it so: then it follows the throws.
    """
    tops = layout.top_dead_centres
    if len(order) != len(tops):
        raise InputError(f"It names {len(order)} cylinders, but the layout has {len(tops)}. Correct one of them.")
    first = order[0] - 1
    waits = _waits(tops, order, cycle)
    if intervals is None and waits is not None and not _can_fire_evenly(tops, cycle):
        intervals = waits
    after_first = firing_angles(order, cycle, intervals)
    misses = wrapped(tops - tops[first] - after_first)
    if misfits := [cylinder for cylinder in order if abs(misses[cylinder - 1]) > _SAME_ANGLE]:
        wrong = misfits[0] - 1
        top = round(np.degrees(tops[wrong] - tops[first]), 3) % 360
        advice = "No spacing fits this order: change it, or the crankpin angles."
        if waits is not None:
            listed = ", ".join(f'"{np.degrees(wait):.6g} deg"' for wait in waits)
            advice = f"Change the order or the crankpin angles, or set firing_intervals = [{listed}]."
        raise InputError(
            f"{'-'.join(map(str, order))} does not fit the throws: cylinder {wrong + 1} would fire "
            f"{np.degrees(after_first[wrong]):.6g}° after cylinder {first + 1}, but it reaches top dead centre "
            f"{top:g}° after it, and every 360° from then. {advice}"
        )
    return tops[first] + after_first + misses


def _waits(tops: Array, order: Sequence[int], cycle: float) -> list[float] | None:
    """The intervals if each cylinder fires at its next top dead centre; None if that overruns the cycle.

    Where a revolution is left over, it goes to the shortest interval, which spreads the firings best.
    """
    in_order = tops[np.asarray(order) - 1]
    waits = np.mod(np.roll(in_order, -1) - in_order + _SAME_ANGLE, TURN) - _SAME_ANGLE
    if cycle > 1.5 * TURN:
        # Only a two-stroke has to fire together the cylinders that rise together.
        waits[waits < _SAME_ANGLE] += TURN
    spare = round((cycle - waits.sum()) / TURN)
    waits[waits.argmin()] += spare * TURN
    return waits.tolist() if spare >= 0 else None


def _can_fire_evenly(tops: Array, cycle: float) -> bool:
    even = np.arange(len(tops)) * cycle / len(tops)
    wanted, found = (np.sort(np.mod(angles + _SAME_ANGLE, TURN)) for angles in (even, tops - tops[0]))
    return bool(np.abs(wanted - found).max() < _SAME_ANGLE)


def firing_angles(order: Sequence[int], cycle: float, intervals: Sequence[float] | None = None) -> Array:
    """The crank angle [rad] by which cylinders 1, 2, 3… fire after the first in the firing order.

    `intervals` are the angles from each firing to the next; without them the firings are evenly spread over `cycle`.
    """
    steps = np.full(len(order), cycle / len(order)) if intervals is None else np.asarray(intervals)
    angles = np.empty(len(order))
    angles[np.asarray(order) - 1] = np.cumsum(steps) - steps
    return angles
