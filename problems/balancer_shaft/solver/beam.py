"""A shaft on two bearings with a mass overhanging each end: its reactions, deflection and first bending mode."""

from dataclasses import dataclass

import numpy as np

from optim import Array
from problems.mechanics.materials import POISSON

# Nodes: the first overhung mass, its bearing, a shoulder, midspan, a shoulder, the second bearing and mass.
_NODES = 7
_BEARING_NODES = np.array([1, 5])


@dataclass(frozen=True, eq=False)
class OverhungShaft:
    """A batch of shafts, in SI. Each has seats of one diameter, a thicker span between its shoulders, and one bore."""

    span: float
    """Between the bearings' centres."""
    overhangs: Array
    """From each bearing's centre to its mass, with the axes (end, design)."""
    bearing_width: Array
    seat_diameter: Array
    span_diameter: Array
    bore: Array
    elastic_modulus: float
    density: float

    @property
    def lengths(self) -> Array:
        """Of the pieces between the nodes, with the axes (piece, design)."""
        half_seat = self.bearing_width / 2
        half_span = self.span / 2 - half_seat
        return np.array([self.overhangs[0], half_seat, half_span, half_span, half_seat, self.overhangs[1]])

    @property
    def diameters(self) -> Array:
        return np.array([self.seat_diameter] * 2 + [self.span_diameter] * 2 + [self.seat_diameter] * 2)


def tube_area(diameter: Array, bore: Array) -> Array:
    """A = π·(D² − d²)/4 [m²]"""
    return np.pi * (diameter**2 - bore**2) / 4


def tube_second_moment(diameter: Array, bore: Array) -> Array:
    """I = π·(D⁴ − d⁴)/64 [m⁴]"""
    return np.pi * (diameter**4 - bore**4) / 64


def bearing_loads(shaft: OverhungShaft, forces: Array) -> Array:
    """R₁ = F₁ + (F₁·a₁ − F₂·a₂)/L and its mirror [N], for end forces [N] that point the same way."""
    moments = forces * shaft.overhangs
    return forces + (moments - moments[::-1]) / shaft.span


def seat_stresses(shaft: OverhungShaft, forces: Array) -> Array:
    """σ = F·a·(D/2)/I [Pa] under each bearing. The moment between them is never above the greater of theirs."""
    return forces * shaft.overhangs * shaft.seat_diameter / (2 * tube_second_moment(shaft.seat_diameter, shaft.bore))


def deflections(shaft: OverhungShaft, forces: Array) -> Array:
    """Each node's deflection [m] from bending and shear, on rigid bearings, with the axes (node, design)."""
    moving = np.delete(np.arange(2 * _NODES), 2 * _BEARING_NODES)
    loads, solved = np.zeros((2, len(shaft.bore), 2 * _NODES, 1))
    loads[:, [0, -2], 0] = forces.T
    solved[:, moving] = np.linalg.solve(_stiffness(shaft)[:, moving[:, None], moving], loads[:, moving])
    return solved[:, ::2, 0].T


def first_mode(shaft: OverhungShaft, masses: Array, inertias: Array, bearing_stiffness: float) -> Array:
    """The lowest bending frequency [Hz] at rest, with end masses [kg], their inertias about a diameter [kg·m²], and
    bearings of this radial stiffness [N/m] that are free to tilt."""
    stiffness, mass = _stiffness(shaft), _mass(shaft)
    stiffness[:, 2 * _BEARING_NODES, 2 * _BEARING_NODES] += bearing_stiffness
    for freedoms, lumps in (([0, -2], masses), ([1, -1], inertias)):
        mass[:, freedoms, freedoms] += lumps.T
    # With K = L·Lᵀ the lowest mode is the largest eigenvalue of L⁻¹·M·L⁻ᵀ, which is the best conditioned.
    inverse = np.linalg.inv(np.linalg.cholesky(stiffness))
    return 1 / (2 * np.pi * np.sqrt(np.linalg.eigvalsh(inverse @ mass @ inverse.mT)[:, -1]))


def _stiffness(shaft: OverhungShaft) -> Array:
    """Timoshenko elements, with Cowper's shear coefficient for a tube. They are exact for loads at the nodes.

    k = 6·(1 + ν)·(1 + m²)²/((7 + 6·ν)·(1 + m²)² + (20 + 12·ν)·m²), with m = bore/diameter, from 0 to 1

    Source: Cowper, The shear coefficient in Timoshenko's beam theory, 1966 (recalled).
    """
    length, diameter, nu = shaft.lengths, shaft.diameters, POISSON
    hollow = (shaft.bore / diameter) ** 2
    coefficient = 6 * (1 + nu) * (1 + hollow) ** 2 / ((7 + 6 * nu) * (1 + hollow) ** 2 + (20 + 12 * nu) * hollow)
    moment = tube_second_moment(diameter, shaft.bore)
    shear = 24 * (1 + nu) * moment / (coefficient * tube_area(diameter, shaft.bore) * length**2)
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    shearing = np.array([[0, 0, 0, 0], [0, 1, 0, -1], [0, 0, 0, 0], [0, -1, 0, 1]])
    scale = shaft.elastic_modulus * moment / ((1 + shear) * length**3)
    return _assembled(np.multiply.outer(scale, bending) + np.multiply.outer(scale * shear, shearing), length)


def _mass(shaft: OverhungShaft) -> Array:
    """The consistent mass matrix of Euler–Bernoulli elements (recalled), without the shaft's own rotary inertia."""
    consistent = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) / 420
    masses = shaft.density * tube_area(shaft.diameters, shaft.bore) * shaft.lengths
    return _assembled(np.multiply.outer(masses, consistent), shaft.lengths)


def _assembled(elements: Array, lengths: Array) -> Array:
    """One matrix a design, from elements whose rotations are still to be multiplied by their length."""
    arms = lengths[..., None] ** np.array([0, 1, 0, 1])
    whole = np.zeros((lengths.shape[1], 2 * _NODES, 2 * _NODES))
    for piece, element in enumerate(elements * arms[..., None] * arms[..., None, :]):
        whole[:, 2 * piece : 2 * piece + 4, 2 * piece : 2 * piece + 4] += element
    return whole
