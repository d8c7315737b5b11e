"""The steady forced response of the shaft, with a damper at its free end.

The damper acts on one disc. So the shaft is solved once for each speed and order, as a function of that disc's angle,
and any damper's exact response follows in a few array operations. Arrays end in a speed axis and an order axis.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim import Array
from optim.compiled import compiled
from problems.damper.solver.excitation import Excitation
from problems.damper.solver.oil import Film
from problems.damper.solver.shaft import Index, MassElasticSystem, Phasors

_ARCTANGENT = (-0.003960127, 0.0215088, -0.055381065, 0.096016118, -0.138920245, 0.19943078, -0.333295378, 0.999999249)


@dataclass(frozen=True, eq=False)
class LumpedDamper:
    """Dampers without their shape, an entry each: a ring on a complex stiffness k* = k·(1 + i·η) + i·ω·c."""

    ring_inertia: Array
    stiffness: Array
    loss_factor: Array
    damping: Array
    hub_inertia: Array
    """What fitting the damper adds to the free end."""
    rubber_inertia: Array
    time_scale: Array
    """The factor on the film's relaxation times."""
    film: Film | None = field(default=None, kw_only=True)
    """How c depends on frequency, if it does."""

    @property
    def arrays(self) -> list[Any]:
        return list(vars(self).values())[:-1]

    @property
    def inertias(self) -> Array:
        return np.array([self.ring_inertia, self.hub_inertia, self.rubber_inertia], dtype=float)

    def take(self, rows: Any) -> "LumpedDamper":
        return LumpedDamper(*(values[rows] for values in self.arrays), film=self.film)

    def complex_stiffness(self, frequency: Array) -> Phasors:
        """k* [N·m/rad], for a row of frequencies [rad/s] per damper. It has one column if it is the same at all."""
        spring = np.asarray(self.stiffness * (1 + 1j * self.loss_factor), dtype=complex)[..., None]
        if not self.damping.any():
            return spring
        dashpot = frequency * (1j * self.damping[:, None])
        if self.film is not None:
            dashpot *= self.film.relative_viscosity(frequency * self.time_scale[:, None])
        return np.asarray(spring + dashpot, dtype=complex)

    def film_frequency(self) -> Array:
        """[Hz] the highest at which a ring on a film resonates with its hub held: Re k* = ω²·J. 0 if there is none."""
        logs, step = np.linspace(0, 12, 400, retstep=True)
        frequency = np.exp(logs) * np.ones((len(self.ring_inertia), 1))
        ratios = self.complex_stiffness(frequency).real / (frequency**2 * self.ring_inertia[:, None])
        excess = np.log(np.maximum(ratios, 1e-30))
        crossing = (excess[:, :-1] > 0) & (excess[:, 1:] <= 0)
        roots = logs[:-1] + step * excess[:, :-1] / np.where(crossing, -np.diff(excess), np.inf)
        return np.where(crossing, np.exp(roots), 0).max(axis=1) / (2 * np.pi)


def lumped_damper(
    ring_inertia: Array | float,
    stiffness: Array | float = 0.0,
    loss_factor: Array | float = 0.0,
    damping: Array | float = 0.0,
    hub_inertia: Array | float = 0.0,
    rubber_inertia: Array | float = 0.0,
    time_scale: Array | float = 1.0,
    film: Film | None = None,
) -> LumpedDamper:
    """Dampers from values in SI, of which any may be common to all."""
    values = np.atleast_1d(ring_inertia), stiffness, loss_factor, damping, hub_inertia, rubber_inertia, time_scale
    return LumpedDamper(*np.broadcast_arrays(*values), film=film)


# A ring without inertia passes no torque, whatever holds it.
NO_DAMPER = lumped_damper(0.0, stiffness=1.0)


class CondensedShaft(NamedTuple):
    """The shaft condensed to its free end: stiffness·θ = torque + whatever a damper adds."""

    system: MassElasticSystem
    speeds: Array
    frequency: Array
    stiffness: Phasors
    torque: Phasors
    held: Phasors
    """With the free end held still: each section's stress, the free end's twist, and the angles of `end_discs`."""
    gain: Phasors
    """What those gain for each radian at the free end."""
    lag: Array
    """The phase of the held shaft's determinant."""


class Vibration(NamedTuple):
    """Phasors of the steady state."""

    system: MassElasticSystem
    speeds: Array
    frequency: Array
    design: Index | int
    """Of each speed, where a batch is solved together."""
    ring_spring: Phasors
    """k* [N·m/rad]: times `slip` it is the torque on the ring."""
    angle: Phasors
    """Of the free end [rad]."""
    slip: Phasors
    """The ring's angle [rad] from the free end."""
    stress: Phasors
    """[Pa] from the whole torque that a section carries, a row per section."""
    free_end: Phasors
    """The free end's angle [rad] from the inertia-weighted mean of the crankshaft, so without its rigid roll."""
    end_angles: Phasors
    """[rad], referred to the crank, a row for each of the system's `end_discs`."""
    lag: Array
    """The phase of the determinant."""


def differs_by_design(shaft: MassElasticSystem, excitation: Excitation) -> bool:
    return bool(shaft.by_design) or excitation.inertia.ndim == 2


def by_speed(values: NDArray[Any] | float) -> NDArray[Any]:
    """A system's array with its discs or sections first, then an axis for speeds and one for orders."""
    return np.atleast_2d(values).T[..., None]


def section_springs(shaft: MassElasticSystem, frequency: Array) -> Phasors:
    """k* = k·(1 + i·η) + i·ω·c [N·m/rad] of each section."""
    springs = by_speed(shaft.stiffnesses * (1 + 1j * shaft.loss_factors))
    return springs + 1j * by_speed(shaft.section_dampings) * frequency if np.any(shaft.section_dampings) else springs


def condense(
    shaft: MassElasticSystem,
    excitation: Excitation,
    speeds: Array,
    unfired: Index | None = None,
    designs: Index | None = None,
) -> CondensedShaft:
    """Eliminate the discs of (K + i·ω·C − ω²·J)·θ = T one by one, from the ends of the branches to the free end.

    `unfired` gives the cylinder that misfires at each speed. `designs` gives the design, if anything differs by design.
    """
    frequency = speeds[:, None] * excitation.all_orders
    torques = excitation.disc_torques(shaft.inertias.shape[-1], speeds, unfired, designs)
    rows = designs if designs is not None and shaft.by_design else np.zeros(len(speeds), dtype=np.intp)
    tree = np.array((0, *shaft.parents)), np.array(shaft.end_discs)
    return CondensedShaft(shaft, speeds, frequency, *_eliminate(shaft.table, rows, *tree, speeds, frequency, torques))


@compiled
def _eliminate(
    table: Array, designs: Index, parents: Index, ends: Index, speeds: Array, frequency: Array, torques: Phasors
) -> tuple[Phasors, Phasors, Phasors, Phasors, Array]:
    """The arrays of `CondensedShaft`. Here a section has the number of the disc that it leads to."""
    discs, count, orders = torques.shape
    stiffness, lag = np.empty((count, orders), np.complex128), np.zeros((count, orders))
    outputs = np.zeros((2, discs + len(ends), count, orders), np.complex128)
    work, turn = np.empty((4, discs, orders), np.complex128), np.empty(orders, np.complex128)
    dynamic, spring, angle, pivot = work[0], work[1], work[2], work[3, 0]
    # Each loop over the orders is kept short, so that the compiler takes several orders at once.
    for row in range(count):
        turn[:] = 1
        for disc in range(discs):
            inertia, damping, propeller, disc_loss, ground, k, loss, dashpot, _ = table[designs[row], disc]
            viscous = damping + propeller * speeds[row]
            for n in range(orders):
                w = frequency[row, n]
                dynamic[disc, n] = complex(ground - inertia * w * w, (viscous + disc_loss * inertia * w) * w)
                spring[disc, n] = complex(k, k * loss + dashpot * w)
        # A disc's torque becomes its section's twist with the parent held, and its dynamic stiffness becomes the
        # twist that the section loses to each radian of the parent.
        for disc in range(discs - 1, 0, -1):
            for n in range(orders):
                pivot[n] = spring[disc, n] + dynamic[disc, n]
            _turn(turn, lag[row], pivot)
            for n in range(orders):
                dynamic[disc, n] *= _inverse(pivot[n])
                torques[disc, row, n] *= _inverse(pivot[n])
            for n in range(orders):
                dynamic[parents[disc], n] += spring[disc, n] * dynamic[disc, n]
                torques[parents[disc], row, n] += spring[disc, n] * torques[disc, row, n]
        for n in range(orders):
            stiffness[row, n] = dynamic[0, n]
            lag[row, n] += _phase(turn[n])
        # Outwards, first with the free end held and the torques on, and then with it turned and them off.
        crank = table[designs[row], : ends[0] + 1, 0].sum()
        for turned in range(2):
            angle[0] = turned
            for disc in range(1, discs):
                share = table[designs[row], disc, 0] / crank if disc <= ends[0] else 0.0
                per_modulus, parent = 1 / table[designs[row], disc, -1], parents[disc]
                for n in range(orders):
                    twist = (1 - turned) * torques[disc, row, n] - dynamic[disc, n] * angle[parent, n]
                    angle[disc, n] = angle[parent, n] + twist
                    outputs[turned, disc - 1, row, n] = spring[disc, n] * twist * per_modulus
                    outputs[turned, discs - 1, row, n] += share * (turned - angle[disc, n])
            for end in range(len(ends)):
                for n in range(orders):
                    outputs[turned, discs + end, row, n] = angle[ends[end], n]
    return stiffness, torques[0], outputs[0], outputs[1], lag


def respond(
    shaft: CondensedShaft, dampers: LumpedDamper, rows: Index | None = None, design: Index | int = 0
) -> Vibration:
    """The response at these rows of the shaft's speeds, or at all, with one damper or with a damper for each.

    θ = T / (S − ω²·J_hub − ω²·J·k*/(k* − ω²·J))

    Rubber of inertia J_g, in even shear, adds J_g/3 to the ring and to the hub and J_g/6 between them. That is the same
    as J_g/2 on each, with ω²·J_g/6 added to k*.
    """
    rows = np.arange(len(shaft.speeds)) if rows is None else rows
    frequency, sections = shaft.frequency[rows], len(shaft.system.parents)
    spring = dampers.complex_stiffness(frequency)
    condensed = shaft.stiffness, shaft.torque, shaft.held, shaft.gain, shaft.lag
    angle, slip, outputs, lag = _with_ring(condensed, rows, frequency, spring, dampers.inertias)
    found = angle, slip, outputs[:sections], outputs[sections], outputs[sections + 1 :], lag
    return Vibration(shaft.system, shaft.speeds[rows], frequency, design, spring, *found)


@compiled
def _with_ring(condensed: Any, rows: Index, frequency: Array, spring: Phasors, inertias: Array) -> tuple[Any, ...]:
    """The free end's angle, the slip, the rows of `held` with the free end at that angle, and the lag."""
    stiffness, torque, held, gain, held_lag = condensed
    count, orders = frequency.shape
    outputs, lag = np.empty((len(held) + 2, count, orders), np.complex128), np.empty((count, orders))
    angle, slip, work = outputs[-2], outputs[-1], np.empty((4, orders), np.complex128)
    link, on_ring, on_hub, turn = work[0], work[1], work[2], work[3]
    for row, at in enumerate(rows):
        ring_inertia, hub, rubber = inertias[:, row % inertias.shape[1]]
        springs = spring[row % len(spring)]
        for n in range(orders):
            link[n], turn[n], lag[row, n] = springs[min(n, len(springs) - 1)], 1, held_lag[at, n]
        for n in range(orders):
            ring = frequency[row, n] ** 2 * (ring_inertia + rubber / 2)
            link[n] += frequency[row, n] ** 2 * (rubber / 6)
            on_ring[n] = link[n] - ring
            slip[row, n] = ring * _inverse(on_ring[n])
        for n in range(orders):
            on_hub[n] = stiffness[at, n] - frequency[row, n] ** 2 * (hub + rubber / 2) - link[n] * slip[row, n]
        for n in range(orders):
            angle[row, n] = torque[at, n] * _inverse(on_hub[n])
            slip[row, n] *= angle[row, n]
        _turn(turn, lag[row], on_ring)
        _turn(turn, lag[row], on_hub)
        for n in range(orders):
            lag[row, n] += _phase(turn[n])
        for output in range(len(held)):
            for n in range(orders):
                outputs[output, row, n] = held[output, at, n] + gain[output, at, n] * angle[row, n]
    return angle, slip, outputs[:-2], lag


@compiled
def _inverse(value: complex) -> complex:
    size = 1 / (value.real**2 + value.imag**2)
    return complex(value.real * size, -value.imag * size)


@compiled
def _turn(turns: Phasors, lags: Array, pivots: Phasors) -> None:
    """Add each pivot's phase, which damping keeps from 0 to π, to a turn's. Whole half turns go over to the lag."""
    for n in range(len(turns)):
        size = 1 / (abs(pivots[n].real) + abs(pivots[n].imag))
        turn = turns[n] * complex(pivots[n].real * size, abs(pivots[n].imag) * size)
        over = np.float64((turn.imag < 0) | ((turn.imag == 0) & (turn.real < 0)))
        turns[n], lags[n] = complex((1 - 2 * over) * turn.real, abs(turn.imag)), lags[n] + np.pi * over


@compiled
def _phase(turn: complex) -> float:
    """From 0 to π, within 10⁻⁷. Our own fit to the arctangent is quicker, since it takes several orders at once."""
    x, angle = (abs(turn.real) - turn.imag) / (abs(turn.real) + turn.imag), 0.0
    for factor in _ARCTANGENT:
        angle = angle * x * x + factor
    return np.pi / 2 - np.copysign(np.pi / 4 + angle * x, turn.real)


def with_damper(shaft: MassElasticSystem, damper: LumpedDamper) -> MassElasticSystem:
    """The inertias and springs with one damper fitted, for their undamped modes.

    A ring on a spring becomes the first disc, and one on oil alone stays out.
    """
    rubber = damper.rubber_inertia[0] / 3
    inertias = np.append(shaft.inertias[0] + damper.hub_inertia[0] + rubber, shaft.inertias[1:])
    if not (damper.stiffness[0] and damper.ring_inertia[0]):
        return replace(shaft, inertias=inertias)
    return replace(
        shaft,
        inertias=np.append(damper.ring_inertia + rubber, inertias),
        stiffnesses=np.append(damper.stiffness, shaft.stiffnesses),
        hung_on=tuple(disc + 1 for disc in shaft.hung_on),
        ground_stiffnesses=np.append(0.0, shaft.ground_stiffnesses + 0 * inertias),
    )
