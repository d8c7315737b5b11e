"""Cutting a recording into working cycles, and checking that they have the shape of an engine's.

Angles are in degrees: the file's own until a cycle is centred, and from firing top dead centre after that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from optim import Array, InputError
from problems.inputs.pressure.options import Doubt, Remedies

FEWEST_POINTS = 12
# Where the peak may lie after top dead centre, from a motored trace's to a very late burn's.
_PEAK_WINDOW = (-20, 60)


@dataclass(frozen=True, eq=False)
class Trace:
    """Readings with their angles and the lines that they stand on, and the speed [rad/s] if it is known."""

    angles: Array
    values: Array
    lines: NDArray[np.integer]
    speed: float | None = None

    @cached_property
    def extent(self) -> float:
        return float(self.angles.max() - self.angles.min())

    @property
    def peak_angle(self) -> float:
        return float(self.angles[self.values.argmax()])

    def take(self, rows: NDArray[np.int_] | NDArray[np.bool_] | slice) -> "Trace":
        return Trace(self.angles[rows], self.values[rows], self.lines[rows], self.speed)

    def split(self, starts: NDArray[np.intp]) -> list["Trace"]:
        return [self.take(slice(*ends)) for ends in pairwise([0, *starts.tolist(), len(self.angles)])]


def split_restarts(trace: Trace) -> list[Trace]:
    """The stretches between the places where the angle starts again."""
    steps = np.diff(trace.angles)
    rises = np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0)
    pieces = trace.split(np.flatnonzero(steps < -0.4 * trace.extent if rises else steps > 0.4 * trace.extent) + 1)
    if len(pieces) == 2 and sum(piece.extent for piece in pieces) <= trace.extent:
        return [trace]  # One cycle whose rows begin part of the way through it.
    return pieces


def choose_span(pieces: Sequence[Trace], spans: Sequence[float]) -> float:
    """The shortest allowed cycle that holds a stretch; for a long recording, the one after which it repeats."""
    longest = max(pieces, key=lambda piece: piece.extent)
    if holding := [span for span in spans if longest.extent <= 1.02 * span]:
        return min(holding)
    longest = longest.take(longest.angles < longest.angles.min() + 20 * max(spans))
    order = np.argsort(longest.angles)
    angles, values = longest.angles[order], longest.values[order]

    def mismatch(span: float) -> float:
        repeats = np.abs(np.interp(angles + span, angles, values) - values)[angles + span <= angles[-1]]
        return float(repeats.mean()) if len(repeats) else np.inf

    return min(spans, key=mismatch)


def cut_cycles(pieces: Sequence[Trace], span: float) -> list[Trace]:
    """The recording's cycles. An incomplete one is dropped where there are fuller ones."""
    if len(pieces) > 1 and span > 360 and max(piece.extent for piece in pieces) <= 361 and _fires_alternately(pieces):
        # An encoder that starts again with every turn of the crank.
        angles = np.concatenate([piece.angles + 360 * turn for turn, piece in enumerate(pieces)])
        values, lines = (np.concatenate([getattr(piece, key) for piece in pieces]) for key in ("values", "lines"))
        pieces = [Trace(angles, values, lines, pieces[0].speed)]
    if not (cycles := [turn for piece in pieces for turn in _turns(piece, span) if len(turn.angles) >= FEWEST_POINTS]):
        raise InputError(f"No cycle has as many as {FEWEST_POINTS} points. Check that the angle is in degrees.")
    fullest = {speed: max(c.extent for c in cycles if c.speed == speed) for speed in {c.speed for c in cycles}}
    return [cycle for cycle in cycles if cycle.extent >= 0.9 * fullest[cycle.speed]]


def find_tdc(cycles: Sequence[Trace], span: float) -> float:
    """The dead centre just before the peak, taking the file's zero to be at a dead centre."""
    peak = max(cycles, key=lambda cycle: cycle.values.max()).peak_angle
    # Counted within the first cycle of a long recording.
    peak -= span * np.floor((peak - cycles[0].angles.min()) / span)
    # A Wankel's dead centres are 270° apart, and its files often keep a piston engine's 360°.
    step = 90 if span > 720 else 180
    tdc = step * np.floor((peak - _PEAK_WINDOW[0]) / step)
    if peak - tdc > _PEAK_WINDOW[1]:
        raise Doubt(
            f"The pressure peaks at {peak:g}°, which is not just after a dead centre, so firing TDC is unknown. "
            "Check that the angle is the crank's, in degrees.",
            {"you know the file's angle at firing TDC": {"tdc": f"{peak - 12:.0f} deg"}},
        )
    return float(tdc) + 0.0


def centre(cycle: Trace, tdc: float, span: float) -> Trace:
    """The cycle with ascending angles from firing top dead centre. Of two readings at one angle, the later stays."""
    angles = cycle.angles - tdc
    angles = np.round(angles - span * np.floor(angles / span + 0.5), 6)
    if (angles[1:] > angles[:-1]).all():
        return replace(cycle, angles=angles)
    _, last = np.unique(angles[::-1], return_index=True)
    return replace(cycle, angles=angles).take(len(angles) - 1 - last)


def _turns(piece: Trace, span: float) -> list[Trace]:
    """A stretch whose angle runs on, cut into cycles."""
    if piece.extent < (1 - 1e-9) * span:
        return [piece]
    turns = ((piece.angles - piece.angles.min()) / span + 1e-9).astype(np.int32)
    if (turns[1:] < turns[:-1]).any():
        order = np.argsort(turns, kind="stable")
        piece, turns = piece.take(order), turns[order]
    return piece.split(np.flatnonzero(turns[1:] != turns[:-1]) + 1)


def _fires_alternately(pieces: Sequence[Trace]) -> bool:
    """Whether one turn is quite unlike the next, as the two turns of a four-stroke cycle are."""
    floor = min(piece.values.min() for piece in pieces)
    full = [piece for piece in pieces if piece.extent > 300][:2]
    if len(full) < 2:
        return False
    first, second = (np.interp(np.arange(0, 360, 5), p.angles - p.angles.min(), p.values - floor) for p in full)
    return bool(np.abs(first - second).max() > 0.7 * max(first.max(), second.max()))


def common_angles(traces: Sequence[Trace], span: float) -> Array:
    """Every angle at which some trace has a reading, or every tenth of a degree where those would be too many."""
    first = traces[0].angles
    angles = np.unique(np.concatenate([first, *(t.angles for t in traces if not np.array_equal(t.angles, first))]))
    return angles if len(angles) <= 40 * span else np.arange(angles[0], angles[-1], 0.1)


def mean_cycle(cycles: Sequence[Trace], span: float, remedies: Remedies) -> Trace:
    """Traces that are not cycles of one cylinder at one condition are refused."""
    if len(cycles) == 1:
        return cycles[0]
    lows = np.array([cycle.values.min() for cycle in cycles])
    peaks = np.array([cycle.values.max() for cycle in cycles]) - lows
    angles = np.array([cycle.peak_angle for cycle in cycles])
    # Burns differ from cycle to cycle, but the compression before them hardly does.
    squeezed = np.array([np.interp(-25, cycle.angles, cycle.values) for cycle in cycles]) - lows
    if peaks.min() < 0.2 * peaks.max() or np.ptp(angles) > span / 10 or squeezed.min() < 0.4 * squeezed.max():
        fault = f"The {len(cycles)} traces differ too much to be cycles of {span:g}° from one cylinder."
        raise Doubt(f"{fault} Use one of them, or check the cycle's length, which the engine's strokes set.", remedies)
    angles = common_angles(cycles, span)
    total = sum((np.interp(angles, cycle.angles, cycle.values) for cycle in cycles), np.zeros(len(angles)))
    return Trace(angles, total / len(cycles), np.interp(angles, cycles[0].angles, cycles[0].lines).astype(int))


def check_shape(cycle: Trace, span: float) -> Iterator[str]:
    """Refuse a trace [Pa, absolute] that cannot be a working cycle, and yield warnings of a doubtful one."""
    angles, values = cycle.angles * min(720 / span, 1), cycle.values
    top, peak = int(values.argmax()), values.max()
    far = np.abs(angles) > 130
    # A whole cycle may squeeze its residual gas; a partial one that ends high is one turn of a two-stroke.
    allowed = 0.6 if cycle.extent > 0.9 * span else 0.25
    if min(values[far].max(initial=0), values[~far].max(initial=0)) > allowed * peak:
        message = f"The pressure is high far from firing TDC, so this is not one cycle of {span:g}°. Check the columns."
        raise Doubt(message, {"the engine is a two-stroke": {"span": "360 deg"}})
    if top in (0, len(values) - 1) or abs(angles[top]) > 90:
        raise InputError(
            "The trace does not rise to a peak near firing TDC and fall again. Check the columns, that the file holds "
            "the whole burn, and any angle that you gave for firing TDC."
        )
    if not -3 <= angles[top] <= 35:
        yield f"A pressure peak at {cycle.peak_angle:g}° is unusual. Check the angle of firing TDC."
    if peak < 8e5:
        yield "The peak pressure is very low for an engine. Check the unit."
    if np.diff(angles)[np.abs(angles[1:] - angles[top]).argsort()[:3]].max() > 10:
        yield "Pressures near the peak are over 10° apart, so the true peak may be higher."
    elif angles[top + 1] - angles[top - 1] <= 4 and peak > 1.15 * max(values[top - 1], values[top + 1]):
        yield f"The peak pressure on line {cycle.lines[top]} is a single spike. Check that it is not noise."
    if (reach := min(-angles[0], angles[-1], 100)) >= 40:
        sides = np.linspace(20, reach, 20)
        gain = np.interp(sides, angles, values).sum() / max(np.interp(-sides, angles, values).sum(), 1.0)
        if gain < 0.6:
            raise InputError(
                "The pressure is far higher before firing TDC than after it. Check the angle of firing TDC, and "
                "that the angle rises as the engine turns."
            )
        if gain < 1.1:
            yield "The pressure trace looks motored, with no combustion, so it understates full-load forces."
