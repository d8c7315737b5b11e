"""The forces and couples with which an engine shakes its mounts and loads its main bearings, at a steady speed.

Every load is linear in the ratios X and X2. So it is held as three terms, at X = X2 = 0, per unit of X and per unit
of X2, in an array with the axes (crank, term, …, component, angle). There is one crank, or one for each design.
"""

from dataclasses import dataclass

import numpy as np

from optim import Array
from problems.balance.solver.mechanism import ANGLES, NEGLIGIBLE, SAMPLES, Mechanism, Vectors
from problems.mechanics.engine_loads import cylinder_loads
from problems.mechanics.layout import lever_shares


@dataclass(frozen=True, eq=False)
class InertiaLoads:
    """The terms of each load on the crankcase over `ANGLES`, in N and N·m."""

    force: Array
    """Along x and y."""
    couple: Array
    """Yaw (of the x forces) and pitch (of the y forces) about the crank's middle, and the couple about its axis."""
    roll: Array
    """About the crank's axis in the direction of rotation: the shafts' couple and the pistons' inertia torque."""
    bearings: Array
    """Along x and y, for each main bearing."""


def inertia_loads(mechanism: Mechanism) -> InertiaLoads:
    """The inertia loads, with exact piston motion and each rod as two point masses."""
    layout, system, speed = mechanism.layout, mechanism.system, mechanism.system.speed
    own_angles = ANGLES - np.atleast_2d(mechanism.top_dead_centres)[..., None]
    per_kg = cylinder_loads(mechanism.engine.crank, 1.0, speed, own_angles)
    mass = mechanism.reciprocating_masses[..., None]
    along_cylinder = np.exp(1j * layout.banks)[:, None]
    free = -mass * per_kg.inertia * along_cylinder + _centrifugal_force(mechanism.pin_unbalances(), 1, speed)
    # The wall's side force reaches the main bearings through the rod, and returns through the crankcase.
    on_pins = free + 1j * mass * per_kg.side * along_cylinder
    at_zero, per_crank_ratio = (_centrifugal_force(weights, 1, speed) for weights in mechanism.counterweights())

    cranks = max(len(free), mechanism.counterweight_angle.size)
    force, rocking = np.zeros((2, cranks, 3, SAMPLES), dtype=complex)
    bearings = np.zeros((cranks, 3, len(system.bearings), SAMPLES), dtype=complex)
    about_axis = np.zeros((cranks, 3, SAMPLES))

    def add(term: int, forces: Vectors, positions: Array) -> None:
        force[:, term] += forces.sum(axis=-2)
        rocking[:, term] += (forces * (positions - layout.middle)[:, None]).sum(axis=-2)

    add(0, free, layout.positions)
    about_axis[:, 0] = mechanism.engine.crank.offset * (mass * per_kg.inertia).sum(axis=-2)
    bearings[:, 0] = lever_shares(system.bearings, layout.positions) @ on_pins
    for term, forces in enumerate((at_zero, per_crank_ratio)):
        add(term, forces, system.counterweight_positions)
        bearings[:, term] += lever_shares(system.bearings, system.counterweight_positions) @ forces
    if balancer := system.balancer:
        for shaft in balancer.shafts:
            forces = _centrifugal_force(mechanism.balancer_weights(shaft), shaft.speed_ratio, speed)
            add(2, forces, balancer.planes)
            about_axis[:, 2] += (shaft.centre.conjugate() * forces.sum(axis=-2)).imag

    roll = about_axis.copy()
    roll[:, 0] -= (mass * per_kg.torque).sum(axis=-2)
    couple = np.stack([rocking.imag, rocking.real, about_axis], axis=-2)
    free_force, couple = (without_rounding_error(load, mechanism) for load in (_components(force), couple))
    return InertiaLoads(free_force, couple, roll[..., None, :], _components(bearings))


def fired_bearings(mechanism: Mechanism, firing: Array, inertia: Array) -> Array:
    """The terms of the main-bearing loads over a working cycle, from those of `inertia` alone."""
    engine, system, layout = mechanism.engine, mechanism.system, mechanism.layout
    own_angles = ANGLES[1] * np.arange(round(engine.cycle_span / ANGLES[1])) - np.atleast_2d(firing)[..., None]
    along_rod = (1j * np.tan(engine.crank.rod_angle(own_angles)) - 1) * np.exp(1j * layout.banks)[:, None]
    on_pins = engine.gas_force(own_angles, system.speed) * along_rod
    terms = np.tile(inertia, own_angles.shape[-1] // SAMPLES)
    terms[:, 0] += _components(lever_shares(system.bearings, layout.positions) @ on_pins)
    return terms


def superpose(terms: Array, factors: Array) -> Array:
    """Each design's load, with the axes (design, …, component, angle), from its row (1, X, X2) of `factors`."""
    # A product of its own for each design, so that its last bit cannot depend on the rest of the batch.
    return (factors[:, None, :] @ terms.reshape(len(terms), 3, -1)).reshape(len(factors), *terms.shape[2:])


def leaning(force: Array, lean: float) -> Array:
    """The horizontal and vertical components, where the engine's y axis leans from the vertical by `lean` [rad]."""
    x, y = force[..., 0, :], force[..., 1, :]
    return np.stack([x * np.cos(lean) + y * np.sin(lean), y * np.cos(lean) - x * np.sin(lean)], axis=-2)


def phasors(load: Array, orders: tuple[int, ...]) -> Vectors:
    """V for each of these orders k in place of the angles, such that the load is the sum of Re(V·exp(i·k·θ))."""
    return 2 / SAMPLES * np.fft.rfft(load)[..., orders]


def order_peaks(vectors: Vectors) -> Array:
    """The greatest resultant of each order, from its components' phasors: √((Σ|V|² + |ΣV²|)/2)."""
    squares = vectors**2
    return np.sqrt((np.abs(squares).sum(axis=-2) + np.abs(squares.sum(axis=-2))) / 2)


def without_rounding_error(load: Array, mechanism: Mechanism) -> Array:
    """The load with zero where forces or couples cancel but for rounding."""
    cylinder_force = mechanism.unit_unbalance.min() * mechanism.system.speed**2
    return np.where(np.abs(load) > NEGLIGIBLE * cylinder_force, load, 0.0)


def _centrifugal_force(unbalances: Vectors, speed_ratio: int, speed: float) -> Vectors:
    """F = m·e·Ω², turning with its shaft."""
    return unbalances[..., None] * ((speed_ratio * speed) ** 2 * np.exp(1j * speed_ratio * ANGLES))


def _components(vectors: Vectors) -> Array:
    return np.stack([vectors.imag, vectors.real], axis=-2)
