"""The whole crank as one beam on elastic main bearings, for a batch of designs.

Pins and journals are beams that bend, shear and twist. Each web is a hinge, as soft as gives the throw its compliances.
The bearings are radial springs, and the loads are quasi-static. So in the crank's own frame the beam never changes: it
is solved once for unit loads, by the force method, and the cycle's loads are superposed.

A vector square to the crank is a complex number, as in `Layout`. A load has two columns, for its two parts.
"""

from dataclasses import dataclass

import numpy as np

from optim import Array
from problems.mechanics import bearing_loads, oil_film
from problems.mechanics.crank_shape import CrankPart, CrankShape
from problems.mechanics.layout import Layout

# The share of a section that bears shear, between a thin tube's 0.53 and a solid shaft's 0.89 (recalled).
_SHEAR_SHARE = 0.75


@dataclass(frozen=True)
class Overhang:
    """The flywheel or propeller."""

    position: float
    weight: complex = 0.0
    """[N], in the engine's frame."""
    gyroscopic: float = 0.0
    """The greatest moment [N·m] for each rad/s of the crank."""


@dataclass(frozen=True, eq=False)
class BeamLoads:
    """The last axis is that of the designs. A moment [N·m] is half its range over a cycle, at the worst speed."""

    mains: oil_film.ShellLoad
    tilts: Array
    """The greatest of each bearing's journal [rad]."""
    at_pin: Array
    at_journal: Array
    """The moment that each web's fillet feels, from the free end."""
    at_hole: Array
    """The greatest at any oil hole of a pin."""


class CrankBeam:
    def __init__(self, layout: Layout, bearings: Array, crank: CrankPart, overhang: Overhang, stiffness: float) -> None:
        """`bearings` are positions [m], and `stiffness` [N/m] is that of each."""
        self.layout, self.bearings, self.overhang, self.stiffness = layout, bearings, overhang, stiffness
        self._throws, self._angles = throws, angles = layout.throw_positions, layout.throw_angles
        web = (3 * crank.pin_length + crank.pitch) / 8
        # The loads: each bearing's force; a couple there; the rods; the overhang's force and couple; pins and webs.
        end, unbalances = [overhang.position], np.add.outer([0, -web, web], throws).ravel()
        places = (bearings, bearings, layout.positions, end, end, unbalances)
        kinds, self._at = np.repeat(range(6), [2 * len(each) for each in places]), np.concatenate(places).repeat(2)
        units, is_couple = np.resize([1, 1j], len(kinds)), np.isin(kinds, (1, 4))
        self._forces, self._couples, self._torques = units * ~is_couple, units * is_couple, np.zeros(len(kinds))
        self._torques[kinds == 2] = crank.radius * (np.exp(-1j * layout.pins).repeat(2) * units[kinds == 2]).imag
        moments = self._couples - self._forces * self._at
        self._totals = np.array([self._forces.real, self._forces.imag, moments.real, moments.imag])

        # Two Gauss points on each stretch integrate the shafts' energy exactly.
        nodes = np.unique([*self._at, *(throws - crank.pin_length / 2), *(throws + crank.pin_length / 2)])
        halves = np.diff(nodes).repeat(2) / 2
        stations = nodes[:-1].repeat(2) + halves * (1 + np.resize([-1, 1], len(halves)) / np.sqrt(3))
        nearest = np.abs(stations[:, None] - throws).argmin(axis=1)
        on_pin = np.abs(stations - throws[nearest]) < crank.pin_length / 2
        shear, moment, torque = self._carried(stations, angles[nearest])
        carried = moment, shear, torque - crank.radius * on_pin[:, None] * shear.imag
        energies = [((each.conj().T * halves * where) @ each).real for where in (on_pin, ~on_pin) for each in carried]
        self._shafts = np.array([each[: 4 * len(bearings)] for each in energies])

    def _carried(self, stations: Array, angles: Array) -> tuple[oil_film.Vectors, oil_film.Vectors, Array]:
        """Each unit load's shear, moment and torque about the axis at these places, in frames at these angles."""
        beyond = stations[..., None] - self._at
        turned = (beyond > 0) * np.exp(-1j * angles)[:, None]
        return turned * self._forces, turned * (self._forces * beyond + self._couples), (beyond > 0) * self._torques

    def _at_webs(self, out: Array) -> tuple[oil_film.Vectors, oil_film.Vectors, Array]:
        """The same at this distance on each side of each pin's middle, for each design."""
        sides = np.resize([-1, 1], 2 * len(self._throws))
        return self._carried(self._throws.repeat(2) + np.multiply.outer(out, sides), self._angles.repeat(2))

    def influences(self, crank: CrankShape) -> tuple[Array, Array]:
        """The force of each bearing on the crank, and its tilt, for each unit load: (design, column, load)."""
        throw, part, held = crank.throw, crank.part, 2 * len(self.bearings)
        modulus, rigidity = part.material.elastic_modulus, part.material.shear_modulus
        pin, journal = (
            1 / np.array([modulus * moment, _SHEAR_SHARE * rigidity * area, 2 * rigidity * moment])
            for moment, area in zip(throw.second_moments, throw.areas, strict=True)
        )
        bent, _, twisted = part.pin_length * pin + (part.pitch - part.pin_length) * journal
        shear, moment, torque = self._at_webs((part.pin_length + throw.web_thickness) / 2)
        hinges = {"bending": (moment.real, bent), "cross": (moment.imag, bent)}
        hinges["torsion"] = torque - part.radius / 2 * shear.imag, twisted
        give = (np.vstack([pin, journal])[..., None, None] * self._shafts[:, None]).sum(axis=0)
        for name, (carried, of_shafts) in hinges.items():
            of_web = np.maximum(crank.figures[f"{name}_compliance"] - of_shafts, 0) / 2
            give = give + of_web[:, None, None] * (carried[..., : 2 * held].swapaxes(1, 2) @ carried)

        # The unknowns are the bearings' forces and the crank's motion as a rigid body, which balances the loads.
        totals = np.broadcast_to(self._totals, (len(give), *self._totals.shape))
        rows, system = np.hstack([give[:, :held], totals]), np.zeros((len(give), held + 4, held + 4))
        system[..., :held], system[:, :held, held:] = rows[..., :held], self._totals[:, :held].T
        system[:, :held, :held] += np.eye(held) / self.stiffness
        forces, motion = np.split(np.linalg.solve(system, -rows), [held], axis=1)
        return forces, give[:, held:] + give[:, held:, :held] @ forces + self._totals[:, held : 2 * held].T @ motion

    def loads(self, crank: CrankShape, rods: bearing_loads.RodForces) -> BeamLoads:
        """The gyroscopic moment acts in the cylinders' plane for the bearings, and in the worst one for bending."""
        forces, tilts = self.influences(crank)
        held, turn, speeds = forces.shape[1], np.exp(1j * rods.angles), rods.speeds[:, None, None]
        on_pins, gyroscopic = rods.on_pins.transpose(3, 1, 0, 2), self.overhang.gyroscopic * speeds
        # In the crank's frame, with the axes (design, speed, step, load).
        varying = np.empty((*on_pins.shape[:-1], on_pins.shape[-1] + 2), complex)
        varying[..., :-2], varying[..., -2], varying[..., -1:] = on_pins, self.overhang.weight, gyroscopic
        varying = np.multiply(varying, turn.conj()[:, None], out=varying).view(float)
        first, last = 2 * held, 2 * held + varying.shape[-1]
        of_web = crank.web[1] - crank.counterweight_unbalances / 2
        steady = np.array(np.broadcast_arrays(crank.pin[1], of_web, of_web)) * np.exp(1j * self._angles)[:, None]
        steady = np.ascontiguousarray(steady.reshape(-1, len(forces)).T).view(float)[:, None, None]
        both = np.hstack([forces, tilts]).swapaxes(1, 2)[:, None]
        found = varying @ both[:, :, first:last]
        found += speeds**2 * (steady @ both[:, :, last:])
        on_shells, tilted = np.split(found.view(complex), 2, axis=-1)

        def amplitudes(moments: Array) -> Array:
            whole = (moments + moments[..., :held] @ forces)[:, None]
            cycle = whole[..., first : last - 2] @ varying[..., :-2].swapaxes(2, 3)
            turning = gyroscopic[..., 0] * np.hypot(whole[..., last - 2], whole[..., last - 1])
            return (np.ptp(cycle, axis=-1) / 2 + turning).max(axis=1).T

        arms = (crank.part.pitch / 2 - crank.figures[f"{place}_arm"] for place in ("pin", "journal"))
        at_pin, at_journal = (amplitudes(self._at_webs(out)[1].real) for out in arms)
        # The rule's sign for an oil hole's angle was not seen, so the worse one counts.
        angles = (self.layout.pins + sign * crank.part.oil_hole_angle for sign in (1, -1))
        at_holes = np.unique([self._carried(self.layout.positions, each)[1].imag for each in angles], axis=0)
        mains = oil_film.ShellLoad((on_shells * -turn[:, None]).transpose(2, 1, 3, 0).copy(), speeds, 1.0, rods.span)
        greatest = np.sqrt((tilted.real**2 + tilted.imag**2).transpose(3, 0, 1, 2).copy().max(axis=(2, 3)))
        return BeamLoads(mains, greatest, at_pin, at_journal, amplitudes(np.concatenate(at_holes)).max(axis=0))
