"""Cylinder pressure over one working cycle, and modelled cycles: without burning, at part load, and with a Vibe burn.

Compression and expansion are polytropic: p·Vⁿ is constant. The exponent n = 1.32 is a recalled, typical value for the
charge in a piston engine, where about 1.25 to 1.4 is usual. It is not fitted to any one engine. Angles are in
radians.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from optim import Array, InputError
from problems.mechanics.slider_crank import SliderCrank
from problems.mechanics.wording import said_si

POLYTROPIC_EXPONENT = 1.32
# Crank angles [deg] between which the cylinder blows down, by the number of strokes.
_BLOWDOWN = {4: (140.0, 210.0), 2: (110.0, 170.0)}
# Crank angles [deg] at which any engine's valves or ports are closed, and its fuel has not begun to burn.
_COMPRESSING = (-90, -40)
VIBE_EXPONENT = 3.0
_BURN_COMPLETENESS = -np.log(0.001)
_STEP = np.radians(0.25)
# A high peak with little work means that heat is lost early. These steeper exponents stand for that loss; with them
# the burn must be no shorter than a real one.
_LOSSY_EXPONENTS, _SHORTEST_LOSSY_BURN = (1.4, 1.5, 1.6, 1.7, 1.8), 20


@dataclass(frozen=True, eq=False)
class PressureCycle:
    """Absolute pressure [Pa] against crank angle [rad] after firing top dead centre, at one speed or several."""

    span: float
    """The cycle's length [rad]: 2π for a two-stroke, 4π for a four-stroke, 6π for a Wankel's shaft."""
    angles: Array
    """Ascending, within −span/2 to span/2; the steps may be uneven."""
    pressures: Array
    """A row per speed."""
    speeds: tuple[float, ...] = ()
    """Ascending [rad/s]; empty where one trace serves every speed."""
    notes: tuple[str, ...] = ()
    """Where the cycle came from and what was assumed, a sentence each."""
    warnings: tuple[str, ...] = ()

    @property
    def peak(self) -> float:
        return float(self.pressures.max())

    @property
    def peak_angle(self) -> float:
        return float(self.angles[self.pressures.max(axis=0).argmax()])

    def traces(self, angles: Array) -> Array:
        """Each speed's trace at these angles, which wrap round the cycle."""
        known, within = np.append(self.angles, self.angles[0] + self.span), (angles - self.angles[0]) % self.span
        return np.array([np.interp(self.angles[0] + within, known, np.append(row, row[0])) for row in self.pressures])

    def blend(self, speeds: Array) -> Array:
        """Each trace's weight at each speed: linear between the measured speeds, and held beyond them.

        This is our own rule. It knows nothing of how the pressure changes outside the measured speeds.
        """
        if not self.speeds:
            return np.ones((len(speeds), 1))
        return np.column_stack([np.interp(speeds, self.speeds, row) for row in np.eye(len(self.speeds))])

    def at(self, angles: Array, speed: float) -> Array:
        """The pressure at these angles and one speed."""
        return self.blend(np.array([speed]))[0] @ self.traces(angles)


def relative_volume(crank: SliderCrank, compression_ratio: float, angles: Array) -> Array:
    """The cylinder's volume in swept volumes: 1/(ε − 1) + s/stroke."""
    return 1 / (compression_ratio - 1) + crank.travel(angles) / crank.stroke


def trapped_share(angles: Array, strokes: int) -> Array:
    """How much of its pressure above the intake's the charge keeps: 1 until the exhaust opens, then falling to 0.

    Our own rule: half a cosine wave, from 140° to 210° after firing top dead centre in a four-stroke, and from 110° to
    170° in a two-stroke. The angles are assumed, as typical of exhaust timing.
    """
    opens, empty = np.radians(_BLOWDOWN[strokes])
    return (1 + np.cos(np.pi * np.clip((angles - opens) / (empty - opens), 0, 1))) / 2


def motored_pressure(crank: SliderCrank, compression_ratio: float, angles: Array, strokes: int) -> Array:
    """The pressure of a cylinder without fuel, over that at the intake, at angles within half a cycle of firing."""
    compressed = (1 + 1 / (compression_ratio - 1)) / relative_volume(crank, compression_ratio, angles)
    return 1 + trapped_share(angles, strokes) * (angles >= -np.pi) * (compressed**POLYTROPIC_EXPONENT - 1)


def estimate_compression_ratio(crank: SliderCrank, angles: Array, pressures: Array) -> float:
    """The ratio, from 5 to 25, for which p·Vⁿ is steadiest during compression.

    This is our own rule, and the range is meant to cover petrol and diesel engines. It reads the trace from 140° to
    15° before top dead centre, where the valves should be closed and burning should not have begun.
    Where the trace holds under 10° of compression, the charge is taken to begin at 1 bar.
    """
    compressing = (angles > np.radians(-140)) & (angles < np.radians(-15)) & (pressures > 0)
    if compressing.sum() > 2 and np.ptp(angles[compressing]) > np.radians(10):
        angles, pressures = angles[compressing], pressures[compressing]
    else:
        angles, pressures = np.array([-np.pi, angles[0]]), np.array([1e5, max(pressures[0], 1e5)])
    ratios = np.arange(5, 25.05, 0.1)
    volumes = np.array([relative_volume(crank, ratio, angles) for ratio in ratios])
    return float(ratios[np.log(pressures * volumes**POLYTROPIC_EXPONENT).std(axis=1).argmin()])


def complete_cycle(
    crank: SliderCrank, compression_ratio: float, angles: Array, pressures: Array, strokes: int
) -> tuple[Array, Array]:
    """A trace round firing top dead centre, carried on to both ends of the cycle in steps of a degree.

    Compression is followed back to bottom dead centre, and that pressure holds through the gas exchange.
    Expansion goes on until the cylinder blows down to it. This is our own rule; it leaves out pumping work.
    """
    grid = np.radians(np.arange(-90.0 * strokes, 90.0 * strokes))
    before, after = grid[grid < angles[0] - 1e-6], grid[grid > angles[-1] + 1e-6]

    def polytrope(end: int, to: Array) -> Array:
        closed = (np.clip(at, -np.pi, np.pi) for at in (angles[end], to))
        start, volumes = (relative_volume(crank, compression_ratio, at) for at in closed)
        return pressures[end] * (start / volumes) ** POLYTROPIC_EXPONENT

    intake = polytrope(0, np.array([-np.pi]))[0]
    kept = trapped_share(after, strokes) / max(trapped_share(angles[-1:], strokes)[0], 1e-9)
    filled = [polytrope(0, before), pressures, intake + kept * (polytrope(-1, after) - intake)]
    return np.concatenate([before, angles, after]), np.concatenate(filled)


def mean_pressure(crank: SliderCrank, cycle: PressureCycle, speed: float) -> float:
    """The indicated mean pressure ∮p·dV/V [Pa] at this speed [rad/s]."""
    angles = np.linspace(-cycle.span / 2, cycle.span / 2, 2880, endpoint=False)
    return float(np.mean(cycle.at(angles, speed) * crank.lever(angles)) * cycle.span / crank.stroke)


def without_fuel(
    crank: SliderCrank, cycle: PressureCycle, compression_ratio: float, boosted: bool = True
) -> PressureCycle:
    """The cycle of a cylinder that takes in the same air but burns nothing.

    It is a polytropic compression and expansion, at the level of each trace's own compression. At no load a
    turbocharger gives no boost: unless `boosted`, the intake is at most 1 bar.
    """
    strokes, window = round(cycle.span / np.pi), np.radians(np.arange(*_COMPRESSING))
    intake = cycle.traces(window).sum(axis=1) / motored_pressure(crank, compression_ratio, window, strokes).sum()
    angles = np.linspace(-cycle.span / 2, cycle.span / 2, 720 * strokes, endpoint=False)
    motored = motored_pressure(crank, compression_ratio, angles, strokes)
    pressures = np.outer(intake if boosted else np.minimum(intake, 1e5), motored)
    return PressureCycle(cycle.span, angles, pressures, cycle.speeds)


def at_part_load(full: PressureCycle, idle: PressureCycle, speeds: Array, shares: Array) -> PressureCycle:
    """At each speed [rad/s], this share of the way from the cycle at no load to that at full load.

    Each harmonic of the torque is then a + b·(mean indicated pressure), which is close to what engines show.
    """
    low, high = (cycle.blend(speeds) @ cycle.traces(idle.angles) for cycle in (idle, full))
    pressures = low + shares[:, None] * (high - low)
    return replace(full, angles=idle.angles, pressures=pressures, speeds=tuple(speeds.tolist()))


def with_peaks(cycle: PressureCycle, speeds: Array, peaks: Array) -> PressureCycle:
    """The cycle scaled as a whole to this peak pressure [Pa] at each speed [rad/s]."""
    traces = cycle.blend(speeds) @ cycle.pressures
    return replace(cycle, pressures=traces * (peaks / traces.max(axis=1))[:, None], speeds=tuple(speeds.tolist()))


def fit_cycle(
    crank: SliderCrank,
    compression_ratio: float,
    peak: float,
    peak_angle: float,
    imep: float,
    intake: float = 1e5,
    strokes: int = 4,
) -> PressureCycle:
    """The single-zone cycle with a data sheet's peak pressure [Pa], its angle [rad] and indicated mean pressure [Pa].

    The charge is compressed from `intake` at bottom dead centre. With the burnt share x = 1 − exp(−6.908·τ³),
    p·Vⁿ = p₀·V₀ⁿ + (n − 1)·Q·∫Vⁿ⁻¹ dx. The heat Q, the burn's start and its length are the three unknowns.

    This is Vibe's (Wiebe's) burn law, as recalled. τ is the fraction of the burn's length that has passed, and
    6.908 = −ln 0.001 ends the burn at 99.9 %. The exponent 3 (form factor m = 2) is the usual one for spark ignition.
    Range: one smooth burn, so a diesel's premixed spike is not shown. Our own bounds let it start from 90° before to
    60° after top dead centre, and last from 3° to 170°. If n = 1.32 fits no burn, n is raised in steps up to 1.8 to
    stand for heat loss, and the burn must last at least 20°. That is also our own rule.
    """
    span = strokes * np.pi
    angles = np.linspace(-span / 2, span / 2, round(span / _STEP), endpoint=False)
    # Volumes are in swept volumes, so that the work of a cycle is its mean pressure.
    volume = relative_volume(crank, compression_ratio, angles)
    swept = crank.lever(angles) / crank.stroke * _STEP
    trapped = trapped_share(angles, strokes) * (angles >= -np.pi)
    motored = intake * motored_pressure(crank, compression_ratio, angles, strokes)

    def pressure(burn: Array, n: float) -> Array:
        start, length = burn
        unburnt = np.exp(-_BURN_COMPLETENESS * np.maximum((angles + _STEP / 2 - start) / length, 0) ** VIBE_EXPONENT)
        released = -np.diff(unburnt, prepend=1.0) * volume ** (n - 1)
        rise = trapped * (np.cumsum(released) - released / 2) / volume**n
        return motored + rise * (imep - motored @ swept) / (rise @ swept)

    def misfit(burn: Array, n: float) -> Array:
        before, at, after = np.interp(peak_angle + _STEP * np.array([-1, 0, 1]), angles, pressure(burn, n))
        return np.array([at / peak - 1, (after - before) / (2 * _STEP * peak)])

    for n, length in product((POLYTROPIC_EXPONENT, *_LOSSY_EXPONENTS), np.radians([40, 15, 80, 130])):
        lossy = n in _LOSSY_EXPONENTS
        bounds = np.radians([[-90, _SHORTEST_LOSSY_BURN if lossy else 3], [60, 170]])
        guess = np.clip([peak_angle - 0.7 * length, length], *bounds)
        trace = pressure(least_squares(misfit, guess, bounds=bounds, args=(n,)).x, n)
        if abs(trace.max() / peak - 1) < 1e-3 and abs(angles[trace.argmax()] - peak_angle) <= 2 * _STEP:
            note = (
                f"The cylinder pressure is a single-zone Vibe cycle fitted to {said_si(peak, 'bar', '.4g')} at "
                f"{np.degrees(peak_angle):.3g}° and {said_si(imep, 'bar', '.4g')} indicated mean pressure, with "
                f"{said_si(intake, 'bar', '.3g')} at the intake. It is the same at every speed."
            )
            loss = f"To give so little work from that peak, the burn's heat expands with the exponent {n}."
            return PressureCycle(span, angles, trace[None, :], notes=(note, loss) if lossy else (note,))
    raise InputError(
        f"No single burn gives {peak / 1e5:.4g} bar at {np.degrees(peak_angle):.3g}° with {imep / 1e5:.4g} bar "
        f"indicated mean pressure; compression alone gives {motored.max() / 1e5:.3g} bar. Check these figures and "
        "the compression ratio, give any boost or a throttled intake_pressure, or use a measured file."
    )
