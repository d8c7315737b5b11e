"""The torques with which the cylinders and the propellers shake the shaft, by engine order.

A phasor T stands for the torque Re(T·exp(i·order·α)), with α the crank angle after firing top dead centre.
The phasors are the Fourier coefficients of the exact torque at a steady speed, from 2880 samples over the cycle.
No empirical table of harmonics is used.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from optim import Array, InputError
from problems.damper.solver.shaft import Index, Phasors
from problems.mechanics.engine import PistonEngine, kept_with_engine
from problems.mechanics.pressure import PressureCycle
from problems.mechanics.slider_crank import SliderCrank, piston_area

_SAMPLES = 2880


def engine_orders(strokes: int, highest: float) -> Array:
    """The orders up to `highest`: every half order for a four-stroke, whole ones for a two-stroke."""
    step = 2 / strokes
    return step * np.arange(1, int(highest / step + 1e-9) + 1, dtype=float)


def gas_orders(
    crank: SliderCrank, bore: float, cycle: PressureCycle, crankcase_pressure: float, orders: Array, speeds: Array
) -> Phasors:
    """Phasors [N·m] of the gas torque (p − p₀)·A·ds/dα, a row per speed and a column per order."""
    angles = np.arange(_SAMPLES) * cycle.span / _SAMPLES
    torque = (cycle.traces(angles) - crankcase_pressure) * piston_area(bore) * crank.lever(angles)
    return cycle.blend(speeds) @ _phasors(torque, cycle.span, orders)


def inertia_orders(crank: SliderCrank, reciprocating_mass: float, orders: Array, speeds: Array) -> Phasors:
    """Phasors [N·m] of the inertia torque −m·a·ds/dα, a row per speed and a column per order."""
    acceleration, lever = _motion(crank)
    return speeds[:, None] ** 2 * _phasors(-reciprocating_mass * acceleration * lever, 4 * np.pi, orders)


@lru_cache(maxsize=4)
def _motion(crank: SliderCrank) -> tuple[Array, Array]:
    angles = np.arange(_SAMPLES) * 4 * np.pi / _SAMPLES
    return crank.acceleration(angles), crank.lever(angles)


def _phasors(torque: Array, span: float, orders: Array) -> Phasors:
    harmonics = np.rint(orders * span / (2 * np.pi)).astype(int)
    return 2 / _SAMPLES * np.fft.rfft(torque)[..., harmonics]


class BladeTorque(NamedTuple):
    """A torque of one order, such as that of a propeller's blades, whose phase to the crank is not known."""

    disc: int
    order: float
    amplitude: float
    """[N·m] at 1 rad/s of the crank, referred to the crank."""
    exponent: int = 2
    """It grows with this power of the speed."""


@dataclass(frozen=True, eq=False)
class Excitation:
    """One cylinder's torque by order, where and when the cylinders fire, and the torques of propeller blades."""

    orders: Array
    """Every multiple of the first, up to the highest."""
    speeds: Array
    """Ascending [rad/s]. The gas torque is linear between them, and held beyond them."""
    gas: Phasors
    """[N·m], a row per speed."""
    inertia: Phasors
    """[N·m] at 1 rad/s; a row per design, if it differs by design."""
    cylinder_discs: Index
    firing: Array
    """The crank angle [rad] at which each cylinder fires."""
    unfired_gas: Phasors | None = None
    """As `gas`, for a cylinder that compresses but has no fuel."""
    blades: tuple[BladeTorque, ...] = ()

    @cached_property
    def all_orders(self) -> Array:
        """The columns of a response: the engine's orders, then one for each propeller."""
        return np.append(self.orders, [blade.order for blade in self.blades])

    def cylinder_torque(self, speeds: Array, designs: Index | None = None) -> Phasors:
        """Phasors [N·m] of gas and inertia torque together, a row per speed and a column per order."""
        inertia = self.inertia[designs] if self.inertia.ndim == 2 and designs is not None else self.inertia
        return speeds[:, None] ** 2 * inertia + self._at(speeds, self.gas)

    def disc_torques(self, discs: int, speeds: Array, unfired: Index | None, designs: Index | None) -> Phasors:
        """Phasors [N·m] by disc, speed and `all_orders`. `unfired` names a cylinder for each speed."""
        cylinder, (by_cylinder, by_disc) = self.cylinder_torque(speeds, designs), self._phases
        torques = np.zeros((discs, len(speeds), len(self.all_orders)), complex)
        np.multiply(cylinder, by_disc[:, None], out=(own := torques[..., : len(self.orders)])[: len(by_disc)])
        if unfired is not None and self.unfired_gas is not None:
            change = self._at(speeds, self.unfired_gas - self.gas) * by_cylinder[unfired]
            own[self.cylinder_discs[unfired], np.arange(len(speeds))] += change
        for column, blade in enumerate(self.blades, start=len(self.orders)):
            torques[blade.disc, :, column] = blade.amplitude * speeds**blade.exponent
        return torques

    def by_frequency(self, amplitudes: Array) -> Array:
        """Amplitudes by `all_orders`, with a propeller's added in phase to any earlier order of the same frequency."""
        return amplitudes @ np.eye(len(self.firsts))[self.firsts]

    @cached_property
    def firsts(self) -> Index:
        """For each of `all_orders`, the first that has its frequency."""
        return np.isclose(self.all_orders[:, None], self.all_orders).argmax(axis=1)

    @cached_property
    def _phases(self) -> tuple[Phasors, Phasors]:
        """By order: of each cylinder, and their sum on each disc up to the last that has one."""
        each, discs = np.exp(-1j * np.outer(self.firing, self.orders)), self.cylinder_discs
        return each, np.equal.outer(range(discs.max(initial=0) + 1), discs) @ each

    def _at(self, speeds: Array, rows: Phasors) -> Phasors:
        if len(rows) == 1:
            return rows
        place = np.interp(speeds, self.speeds, np.arange(len(rows)))
        below = np.minimum(place.astype(int), len(rows) - 2)
        return rows[below] + (place - below)[:, None] * (rows[below + 1] - rows[below])


@kept_with_engine
def piston_excitation(
    engine: PistonEngine, highest_order: float, throw_discs: tuple[int, ...], blades: tuple[BladeTorque, ...]
) -> Excitation:
    if engine.cycle is None or engine.bore is None or engine.reciprocating_mass is None:
        raise InputError("Torsional vibration needs pressure, bore and reciprocating_mass. Add them to [engine].")
    orders = engine_orders(round(engine.cycle_span / np.pi), highest_order)
    speeds = np.array(engine.cycle.speeds or [1.0])  # A lone trace serves at any speed.
    gas = partial(gas_orders, engine.crank, engine.bore, crankcase_pressure=engine.crankcase_pressure, orders=orders)
    fired, unfired = gas(engine.cycle, speeds=speeds), gas(engine.unfired, speeds=speeds) if engine.unfired else None
    inertia = inertia_orders(engine.crank, engine.reciprocating_mass, orders, np.ones(1))[0]
    discs = np.take(throw_discs, engine.throws)
    return Excitation(orders, speeds, fired, inertia, discs, engine.firing, unfired, blades)


@dataclass(frozen=True, eq=False)
class OtherDrive:
    """A rotary engine or a motor. The solver needs only its torques and its speeds [rad/s]."""

    excitation: Excitation
    speed_range: tuple[float, ...]


Drive = PistonEngine | OtherDrive
