"""The loads on big ends, crankpins and main bearings over a working cycle, at steady speeds, for any layout.

A vector square to the crank is the complex number y + i·x, as in `Layout`. Loads have the axes (step, speed, place,
design), so a size with an entry for each design broadcasts against them. A lone design has an axis of length 1.

>>> from problems.inputs.engine import Engine
>>> from problems.mechanics.named_layouts import PATTERNS, sized_layout
>>> engine = Engine(stroke="96 mm", rod_length="166 mm", reciprocating_mass="635 g", rotating_mass="325 g")
>>> rods = rod_forces(engine, sized_layout(PATTERNS["inline-4"], 0.114), [220.0, 293.0])
>>> distinct_bearings(main_loads(rods, 0.114 * np.arange(-2, 3), np.zeros(4)))
([0, 1, 2], array([2., 2., 1.]))
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optim import Array, InputError
from problems.mechanics.crank_fatigue import PinLoads
from problems.mechanics.engine import AnyEngine, PistonEngine, kept_with_engine
from problems.mechanics.engine_loads import cylinder_loads
from problems.mechanics.layout import Layout, lever_shares, wrapped
from problems.mechanics.oil_film import ShellLoad, Vectors

Speeds = Sequence[float] | Array
Mass = Array | float | None
# Films over 0.5 µm are then within 1.4% of those at 0.25°. At 4° they are out by up to 8%.
STEP = np.radians(2)


@dataclass(frozen=True, eq=False)
class RodForces:
    """The force [N] of each cylinder's rod on its pin, in the engine's frame, with the big end's centrifugal force."""

    on_pins: Vectors
    angles: Array
    """The crank angle [rad] of each step."""
    speeds: Array
    span: float
    layout: Layout


def big_end_load(
    engine: AnyEngine, speeds: Speeds, reciprocating_mass: Mass = None, rotating_mass: Mass = None
) -> ShellLoad:
    """The load on one big end, from its firing top dead centre. Every cylinder with the same masses repeats it.

    The shell's real axis points along the rod to the small end. The pin turns in it at ρ = 1 + dβ/dα.

    Args:
        engine: With its bore and pressure. Without a pressure, the loads are those of inertia alone.
        speeds: In rad/s.
        reciprocating_mass: Of one cylinder [kg], for each design. By default the engine's.
        rotating_mass: Of one rod [kg], likewise.
    """
    engine = engine.in_si()
    crank, own = engine.crank, _angles(engine)[:, None, None]
    on_pin = _on_pin(engine, speeds, own, reciprocating_mass, rotating_mass)
    own = own[:, None]
    journal_speed = 1 + crank.rod_ratio * np.cos(own + crank.top_dead_centre) / np.cos(crank.rod_angle(own))
    force = -on_pin * np.exp(1j * crank.rod_to_crank(own))
    return ShellLoad(force, np.reshape(speeds, (-1, 1, 1)), journal_speed, engine.cycle_span)


def rod_forces(
    engine: AnyEngine, layout: Layout, speeds: Speeds, reciprocating_mass: Mass = None, rotating_mass: Mass = None
) -> RodForces:
    """The forces of all rods, from which `main_loads` and `pin_loads` follow.

    Args:
        engine: As for `big_end_load`, with firing angles that fit the layout.
        layout: Of one crank.
        speeds: In rad/s.
        reciprocating_mass: Of one cylinder [kg], with the axes (design) or (cylinder, design). By default the engine's.
        rotating_mass: Of one rod [kg], likewise.
    """
    engine = engine.in_si()
    firing = tops = layout.top_dead_centres + engine.crank.top_dead_centre
    if engine.cycle is not None:
        firing = engine.firing - engine.firing[0] + tops[0]
        if firing.shape != tops.shape or np.abs(wrapped(firing - tops)).max() > np.radians(0.25):
            raise InputError(
                "The engine does not fire at the layout's top dead centres. "
                "Use engine.with_crank(fit_firing(layout, order, engine.cycle_span), layout.throws)."
            )
    angles = _angles(engine)
    on_pins = _on_pin(engine, speeds, (angles[:, None] - firing)[..., None], reciprocating_mass, rotating_mass)
    on_pins *= np.exp(1j * (angles[:, None] + layout.pins))[:, None, :, None]
    return RodForces(on_pins, angles, np.asarray(speeds, float), engine.cycle_span, layout)


def main_loads(
    rods: RodForces,
    bearings: Array,
    unbalances: Vectors,
    positions: Array | None = None,
    only: Sequence[int] | None = None,
) -> ShellLoad:
    """The load on each main bearing, in the engine's frame. The crank is taken as cut at every bearing.

    Args:
        rods: From `rod_forces`.
        bearings: Their positions [m] along the crank, in ascending order.
        unbalances: Of pins, webs and counterweights [kg·m], without the rods, as vectors at crank angle zero. The axes
            are (weight) or (weight, design).
        positions: Of those weights [m]. By default there is one at each throw.
        only: The bearings to keep, from 0 at the free end. See `distinct_bearings`.
    """
    layout, kept = rods.layout, slice(None) if only is None else list(only)
    positions = layout.throw_positions if positions is None else positions
    if len(unbalances) != len(positions):
        raise InputError(f"unbalances needs a row for each of the {len(positions)} weights, and has {len(unbalances)}.")
    turning = lever_shares(bearings, positions)[kept] @ unbalances.reshape(len(positions), -1)
    speeds = rods.speeds[:, None, None]
    centrifugal = speeds**2 * np.exp(1j * rods.angles)[:, None, None, None] * turning
    force = lever_shares(bearings, layout.positions)[kept] @ rods.on_pins + centrifugal
    return ShellLoad(force, speeds, 1.0, rods.span)


def pin_loads(rods: RodForces, only: Sequence[int] | None = None) -> PinLoads:
    """The rods' forces in the frame of each throw, for `crank_fatigue`. The axes are (step, speed, throw, rod, design).

    Args:
        rods: From `rod_forces`.
        only: The throws to keep, from 0 at the free end. In an inline engine, `[0]` stands for all.
    """
    layout = rods.layout
    throws = [layout.throw_cylinders[throw] for throw in only or range(len(layout.throw_cylinders))]
    if len({len(cylinders) for cylinders in throws}) > 1:
        raise InputError("These throws have different numbers of rods. Take each kind in turn, with only=[...].")
    cylinders = np.array(throws)
    pins, positions = layout.pins[cylinders], layout.positions[cylinders]
    if np.abs(wrapped(pins - pins[:, :1])).max() > 1e-9:
        raise InputError("IACS UR M53 does not cover split crankpins. Such a throw needs a finite-element model.")
    forces = rods.on_pins[:, :, cylinders] * np.exp(-1j * (rods.angles[:, None, None] + pins))[:, None, ..., None]
    return PinLoads(-forces.real, forces.imag, (positions - positions.mean(axis=1, keepdims=True))[..., None])


def distinct_bearings(load: ShellLoad) -> tuple[list[int], Array]:
    """The main bearings whose loads repeat no earlier one's, and how many bearings each stands for.

    A load repeats another if it is the same but for a delay of whole steps and a turn of the shell, at every speed and
    in every design. So find them once, from a few unlike designs, and give the first result to `main_loads` as `only`.
    """
    spectra = np.fft.fft(np.moveaxis(load.force, 2, 0), axis=1)
    energies = (np.abs(spectra) ** 2).mean(axis=1).sum(axis=(1, 2))

    def repeats(one: int, other: int) -> bool:
        # The correlation of two loads reaches their mean energy only where they are equal.
        correlation = np.fft.ifft((spectra[one] * spectra[other].conjugate()).sum(axis=(1, 2)))
        return bool(np.abs(correlation).max() >= (1 - 1e-13) * (energies[one] + energies[other]) / 2)

    firsts = [next((other for other in range(one) if repeats(one, other)), one) for one in range(len(spectra))]
    kept, counts = np.unique(firsts, return_counts=True)
    return kept.tolist(), counts.astype(float)


def _angles(engine: PistonEngine) -> Array:
    return STEP * np.arange(round(engine.cycle_span / STEP))


def _on_pin(engine: PistonEngine, speeds: Speeds, own_angles: Array, reciprocating: Mass, rotating: Mass) -> Vectors:
    """m_rot·r·ω² − F_R + i·F_T: a rod's force, with the real axis outwards through its pin.

    `own_angles` [rad] are after each cylinder's firing top dead centre, with the axes (step, cylinder, 1).
    """
    reciprocating = engine.reciprocating_mass if reciprocating is None else reciprocating
    rotating = engine.rotating_mass if rotating is None else rotating
    if reciprocating is None or rotating is None:
        raise InputError("Bearing loads need reciprocating_mass and rotating_mass. Give them, or add them to [engine].")
    per_kg, of_gas = _unit_loads(engine, tuple(speeds), own_angles.tobytes(), own_angles.shape)
    return np.reshape(speeds, (-1, 1, 1)) ** 2 * (reciprocating * per_kg + rotating * engine.crank.radius) + of_gas


@kept_with_engine
def _unit_loads(engine: PistonEngine, speeds: Speeds, angles: bytes, shape: tuple[int, ...]) -> tuple[Vectors, Vectors]:
    """That of a reciprocating kilogram at 1 rad/s, and that of the gas."""
    own = np.frombuffer(angles).reshape(shape)
    per_kg, per_newton = (
        1j * loads.tangential - loads.radial
        for loads in (cylinder_loads(engine.crank, 1 - gas, 1.0, own[:, None], gas) for gas in (0.0, 1.0))
    )
    gas: Any = np.stack([engine.gas_force(own, speed) for speed in speeds], axis=1) if engine.cycle else 0
    return per_kg, per_newton * gas
