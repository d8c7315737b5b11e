"""The largest responses over a speed range, found so that no resonance can hide between two speeds.

The phase of the system's determinant rises by π through every resonance, however sharp. If it rises by Δ between two
speeds, an order's phasor follows an arc between them, and its amplitude stays below 1/cos(Δ/2) times the larger of the
two ends. An interval is cut in three for as long as that ceiling is above the largest value found so far.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise, product
from typing import Any, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray

from optim import Array
from optim.compiled import compiled, dot
from problems.damper.solver import response
from problems.damper.solver.excitation import Excitation
from problems.damper.solver.gauges import Gauge, Kind
from problems.damper.solver.response import LumpedDamper, Vibration
from problems.damper.solver.shaft import Index, MassElasticSystem, Phasors

# Our own settings, which benchmarks/damper_peaks.py checks against a fine sweep.
_FIRST_STEP = 0.12  # Between the first speeds, as the logarithm of their ratio.
_SHARES = np.array([[1], [2]]) / 3  # At which an interval is cut.
_CUTS = 10
_TOLERANCE = 0.003  # The share by which a ceiling may exceed the largest value found.
_CLOSE = 0.95  # Orders are summed finely only above this share of the largest value.
_FAR = 0.8  # Below this share of it, the sum of their amplitudes will do.
_CROSSING = 0.004  # The crossing of a gauge's level is bracketed to this share of the speed.
_CASES_AT_ONCE = 64
# Samples in each period of the highest harmonic.
_FINE, _COARSE = 24, 4
_SINGLE, _SUMMED, _HEAT = range(3)  # Each `Kind` of gauge.
Singles = NDArray[np.float32]


class _Cases(NamedTuple):
    """What is solved together: each design with each of its dampers, and with each cylinder unfired."""

    shaft: MassElasticSystem
    design: Index
    dampers: LumpedDamper
    unfired: Index
    misfire: bool


class _Samples(NamedTuple):
    """Responses at pairs of a case and a speed, which run along the first axis."""

    case: Index
    speed: Array
    lag: Array
    parts: NDArray[Any]
    """Each order's amplitude, for each column of `values`, in single precision."""
    values: Array

    def join(self, other: "_Samples") -> "_Samples":
        return _Samples._make(map(np.concatenate, zip(self, other, strict=True)))

    def in_order(self) -> tuple[Index, Array, Array]:
        order = np.lexsort((self.speed, self.case))
        return self.case[order], self.speed[order], self.values[order]


class Sweep:
    """The largest value, in SI, that each gauge reads for each design, at any speed and in any state.

    `speeds` [rad/s] are the ends of the range, and between them any at which a gauge has a step or a kink.
    """

    def __init__(self, gauges: Sequence[Gauge], excitation: Excitation, speeds: Sequence[float], designs: int) -> None:
        self.gauges, self.excitation, low, high = gauges, excitation, speeds[0], speeds[-1]
        steps = np.geomspace(low, high, int(np.log(high / low) / _FIRST_STEP) + 3)
        # A speed just inside each end shows whether a crest lies in the last interval.
        inside = np.array([low, high]) + 1e-4 * (high - low) * np.array([1, -1])
        self.speeds = np.unique(np.concatenate([steps, inside, excitation.speeds, speeds]).clip(low, high))
        widths = [gauge.places or 1 for gauge in gauges]
        self.columns = [slice(end - width, end) for end, width in zip(np.cumsum(widths), widths, strict=True)]
        self.kinds = np.repeat([get_args(Kind).index(gauge.kind) for gauge in gauges], widths)
        self.levels = np.repeat([gauge.level for gauge in gauges], widths)
        self.best = np.zeros((designs, sum(widths)))
        # For each design and each of its cases: the speeds that were solved, and the values of the gauge with a level.
        self.curves: list[list[tuple[Array, Array]]] = [[] for _ in range(designs)]

    @property
    def peaks(self) -> dict[str, Array]:
        """By gauge: an entry for each design, or a row if the gauge has `places`."""
        pairs = zip(self.gauges, self.columns, strict=True)
        return {gauge.name: self.best[:, at if gauge.places else at.start].copy() for gauge, at in pairs}

    def run(self, shafts: Sequence[MassElasticSystem], states: Sequence[LumpedDamper], misfire: bool = False) -> Self:
        """Solve each design with each state of its shaft, each state of its damper, and in misfire each cylinder."""
        count, cylinders = len(self.best), len(self.excitation.firing) if misfire else 1
        batches = (state.take(np.arange(count) % len(state.stiffness)).arrays for state in states)
        dampers = LumpedDamper(*map(np.concatenate, zip(*batches, strict=True)), film=states[0].film)
        step = max(_CASES_AT_ONCE // (len(states) * cylinders), 1)
        for shaft, start in product(shafts, range(0, count, step)):
            grid = np.meshgrid(np.arange(count)[start : start + step], np.arange(len(states)), np.arange(cylinders))
            design, state, unfired = (values.ravel() for values in grid)
            self._search(_Cases(shaft, design, dampers.take(state * count + design), unfired, misfire))
        return self

    def _search(self, cases: _Cases) -> None:
        count, speeds = len(cases.design), self.speeds
        seen = self._sample(cases, np.repeat(np.arange(count), len(speeds)), np.tile(speeds, count))
        left, right = np.flatnonzero(seen.speed < speeds[-1]), np.flatnonzero(seen.speed > speeds[0])
        for _ in range(_CUTS):
            doubtful = _doubtful(seen, left, right, self.best[cases.design], self.kinds, self.levels)
            if not doubtful.any():
                break
            left, right = left[doubtful], right[doubtful]
            speed = seen.speed[left] + _SHARES * (seen.speed[right] - seen.speed[left])
            inner = len(seen.speed) + np.arange(speed.size)
            seen = seen.join(self._sample(cases, np.tile(seen.case[left], len(_SHARES)), speed.ravel()))
            left, right = np.append(left, inner), np.append(inner, right)
        case, speed = self._crests(cases, *seen.in_order())
        last = self._sample(cases, case, speed) if len(case) else None
        for column in np.flatnonzero(np.isfinite(self.levels)):
            case, speed, values = (seen.join(last) if last else seen).in_order()
            for design, (start, end) in zip(cases.design, pairwise(case.searchsorted(range(count + 1))), strict=True):
                self.curves[design].append((speed[start:end], values[start:end, column]))

    def _respond(self, cases: _Cases, case: Index, speed: Array) -> Vibration:
        # Cutting leads different cases to the same speeds, at which each different shaft is solved only once.
        design, unfired = cases.design[case], cases.unfired[case]
        varies = response.differs_by_design(cases.shaft, self.excitation)
        variant = varies * design * len(self.excitation.firing) + unfired
        _, rows, which = np.unique(variant + 1j * speed, return_index=True, return_inverse=True)
        misfiring = unfired[rows] if cases.misfire else None
        condensed = response.condense(cases.shaft, self.excitation, speed[rows], misfiring, design[rows])
        return response.respond(condensed, cases.dampers.take(case), which, design)

    def _sample(self, cases: _Cases, case: Index, speed: Array) -> _Samples:
        vibration, design = self._respond(cases, case, speed), cases.design[case]
        read = {read: np.ascontiguousarray(read(vibration), complex) for read in {gauge.read for gauge in self.gauges}}
        values = np.zeros((len(case), len(self.kinds)))
        parts = np.zeros((*values.shape, vibration.angle.shape[1]), np.float32)
        orders = self.excitation.firsts, *_waves(len(self.excitation.orders))
        for gauge, at in zip(self.gauges, self.columns, strict=True):
            how = self.kinds[at.start], at.start, bool(gauge.places), gauge.level
            _read(read[gauge.read], how, orders, design, self.best, parts, values)
        return _Samples(case, speed, vibration.lag, parts, values)

    def _crests(self, cases: _Cases, case: Index, speed: Array, values: Array) -> tuple[Index, Array]:
        """The top of a parabola through each local maximum that may be the largest. It makes the peaks smooth."""
        middle, aim = values[1:-1], np.minimum(self.best[cases.design[case[1:-1]]], self.levels)
        crest = (middle > values[:-2]) & (middle >= values[2:]) & (case[:-2] == case[2:])[:, None]
        row, column = np.nonzero(crest & (middle > aim * (1 - _TOLERANCE)))
        before, after = speed[row + 1] - speed[row], speed[row + 2] - speed[row + 1]
        rise = (middle[row, column] - values[row, column]) / before
        fall = (middle[row, column] - values[row + 2, column]) / after
        return case[row + 1], speed[row + 1] + (rise * after - fall * before) / (2 * (rise + fall))


@compiled
def _read(phasors: Phasors, how: Any, orders: Any, design: Index, best: Array, parts: Singles, values: Array) -> None:
    """Enter one gauge's readings in the last three. Well below the peak, a cheap ceiling stands in for all orders."""
    (kind, first, by_place, level), (firsts, coarse, fine) = how, orders
    harmonics, sizes, wave = len(coarse) // 2, np.empty(len(firsts)), coarse[0].copy()
    totals: Any = np.empty(phasors.shape[:2])
    blades, tops, record, floors = np.zeros(totals.shape), np.zeros(best.shape), best.copy(), np.zeros(values.shape)
    for place, row in np.ndindex(totals.shape):
        column, total = first + by_place * place, 0.0
        for n in range(len(sizes)):
            sizes[n] = np.sqrt(phasors[place, row, n].real ** 2 + phasors[place, row, n].imag ** 2)
        for n in range(harmonics, len(sizes)):
            blades[place, row], size, sizes[n] = blades[place, row] + sizes[n], sizes[n], 0
            sizes[firsts[n]] += size
        for n in range(len(sizes)):
            parts[row, column, n] = max(parts[row, column, n], np.float32(sizes[n]))
            total += sizes[n] * (sizes[n] if kind == _HEAT else 1)
        if kind == _SINGLE and total < np.inf:
            total = 0.0
            for size in sizes:
                total = max(total, size)
        totals[place, row], tops[design[row], column] = total, max(total, tops[design[row], column])
    # Each design's likeliest peak goes first, so that most of the others can be passed over.
    for is_later, place, row in np.ndindex((2 * (kind == _SUMMED), *totals.shape)):
        column, total = first + by_place * place, totals[place, row]
        is_due = is_later != (total == tops[design[row], column])
        if is_due and _FAR * min(record[design[row], column], level) < total < np.inf:
            floor, short = _sampled(phasors[place, row, :harmonics], coarse, wave)
            floor += blades[place, row]
            totals[place, row], floors[row, column] = floor + short, max(floors[row, column], floor)
            record[design[row], column] = max(record[design[row], column], floor)
    for place, row in np.ndindex(totals.shape):
        column, total = first + by_place * place, totals[place, row]
        worth = max(_CLOSE * min(record[design[row], column], level), floors[row, column])
        if kind == _SUMMED and worth < total < np.inf:
            total = _half_range(phasors[place, row, :harmonics], coarse, fine, wave) + blades[place, row]
        values[row, column] = np.maximum(values[row, column], total)
        best[design[row], column] = np.maximum(best[design[row], column], total)


@compiled
def _doubtful(seen: _Samples, left: Index, right: Index, best: Array, kinds: Index, levels: Array) -> NDArray[np.bool_]:
    """The intervals in which a response could pass its largest value, or could cross its level."""
    case, speed, lag, parts, values = seen
    doubtful, growth = np.zeros(len(left), np.bool_), np.empty(lag.shape[1])
    for interval in range(len(left)):
        a, b = left[interval], right[interval]
        for n in range(len(growth)):
            # The cosine's series, which errs on the safe side.
            square = min(abs(lag[b, n] - lag[a, n]), np.pi) ** 2 / 4
            growth[n] = 1 / max(1 - square * (1 / 2 - square * (1 / 24 - square / 720)), 1e-12)
        for column, kind in enumerate(kinds):
            low, high = min(values[a, column], values[b, column]), max(values[a, column], values[b, column])
            bar = best[case[a], column] * (1 + _TOLERANCE)
            if low < levels[column] < bar and speed[b] > speed[a] * (1 + _CROSSING):
                bar = levels[column]
            for n in range(len(growth)):
                part = max(parts[a, column, n], parts[b, column, n])
                # An arc strays from its chord by twice what it gains in amplitude; heat goes with the square.
                gain = 2 * (growth[n] - 1) if kind == _SUMMED else part * (growth[n] ** 2 - 1)
                high += (2 * bar if part * growth[n] > bar else 0.0) if kind == _SINGLE else part * gain
            if high > bar:
                doubtful[interval] = True
                break
    return doubtful


def readings(gauge: Gauge, excitation: Excitation, vibration: Vibration) -> Array:
    """A gauge's exact value at each place and each speed of a vibration."""
    phasors = gauge.read(vibration)
    amplitudes, harmonics = np.abs(phasors), len(excitation.orders)
    if gauge.kind == "all orders":
        return np.array([half_range(place[:, :harmonics]) for place in phasors]) + amplitudes[..., harmonics:].sum(-1)
    amplitudes = excitation.by_frequency(amplitudes)
    return amplitudes.max(axis=-1) if gauge.kind == "largest order" else (amplitudes**2).sum(axis=-1)


def half_range(phasors: Phasors) -> Array:
    """Half the peak-to-peak range of Σ Re(Xₙ·exp(i·n·φ)) over a cycle, for each row of harmonics n = 1, 2, 3…"""
    (coarse, fine), rows = _waves(phasors.shape[1]), np.ascontiguousarray(phasors, complex)
    return np.array([_half_range(row, coarse, fine, coarse[0].copy()) for row in rows])


@compiled
def _sampled(phasors: Phasors, coarse: Singles, wave: Singles) -> tuple[float, float]:
    """The half range of a few samples, which are left in `wave`, and the most by which it falls short.

    A sample within δ of a crest falls short of it by at most Σ |Xₙ|·(n·δ)²/2.
    """
    wave[:], short = 0, 0.0
    for n, phasor in enumerate(phasors):
        real, imag = np.float32(phasor.real), np.float32(phasor.imag)
        short += np.sqrt(phasor.real**2 + phasor.imag**2) * ((n + 1) * np.pi / len(wave)) ** 2 / 2
        for sample in range(len(wave)):
            wave[sample] += real * coarse[2 * n, sample] + imag * coarse[2 * n + 1, sample]
    top = bottom = wave[0]
    for value in wave:
        top, bottom = max(top, value), min(bottom, value)
    return (top - bottom) / 2, short


@compiled
def _half_range(phasors: Phasors, coarse: Singles, fine: Array, wave: Singles) -> float:
    """That of one row. Fine samples are taken only beside the coarse ones that may lie on an extreme."""
    terms, short, found, step = phasors.view(np.float64), _sampled(phasors, coarse, wave)[1], 0.0, _FINE // _COARSE
    for sign in (1.0, -1.0):
        at, nearest, least = -np.inf, 0, (wave.max() if sign > 0 else -wave.min()) - short
        for sample in range(len(wave)):
            if sign * wave[sample] >= least:
                for near in range(step * sample - step // 2, step * sample + step // 2 + 1):
                    height = sign * dot(fine[near], terms)
                    if height > at:
                        at, nearest = height, near
        # Each extreme is that of the parabola through the nearest sample and its neighbours.
        before, after = sign * dot(fine[nearest - 1], terms), sign * dot(fine[nearest + 1], terms)
        found += at + (after - before) ** 2 / (8 * max(2 * at - before - after, 1e-300))
    return found / 2


@cache
def _waves(harmonics: int) -> tuple[Singles, Array]:
    """cos(n·φ) and −sin(n·φ) for each harmonic in turn: a column for each coarse sample, and a row for each fine."""
    angles = np.linspace(0, 2 * np.pi, _FINE * harmonics, endpoint=False)
    fine = np.exp(-1j * np.outer(angles, np.arange(1, harmonics + 1))).view(float)
    return fine[:: _FINE // _COARSE].T.astype(np.float32, order="C"), fine
