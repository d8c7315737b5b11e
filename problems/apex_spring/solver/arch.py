"""An arched leaf, compressed between its crown and its two sliding ends. All values are in SI.

The rules for bending it cold from a flat blank are from Böhm, Apex seal for Wankel engine, Brno University of
Technology, 2019, section 2.9. They are for a U-bend in sheet metal, and the thesis states no range for them.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from optim import Array

# E/(κ·G), with a Poisson's ratio of 0.3 and a rectangle's shear coefficient κ = 5/6 (recalled).
_SHEAR_COMPLIANCE = 2.6 * 6 / 5
_NEWTON_STEPS = 6
# Gauss points from the crown (0) to an end (1).
_PLACES, _WEIGHTS = (np.array(np.polynomial.legendre.leggauss(5)) + np.array([[1], [0]])) / 2


@dataclass(frozen=True)
class Ends:
    """How the ends bear on the seal. Either kind slides freely along it."""

    held: bool
    load_share: float
    """The share of a load spread along the leaf, such as its own inertia, that reaches the ends."""
    moving_share: float
    """The share of the leaf's mass that vibrates with the ends (Rayleigh)."""

    def unbending(self, place: Array) -> Array:
        """f(s): a shallow leaf's change of slope, from its crown at 0 to an end at 1."""
        return place * ((1 if self.held else 2) - place)


# The means of w and w², where w is a straight beam's deflected shape under a central load, and is 1 at the ends.
ENDS = {"rocking": Ends(False, 3 / 8, 33 / 140), "held": Ends(True, 1 / 2, 13 / 35)}


@dataclass(frozen=True)
class Leaf:
    """A strip bent to a circular arc. `span` lies between the ends' bearing points; `free_height` is overall."""

    thickness: Array
    width: Array
    span: Array
    free_height: Array

    @property
    def rise(self) -> Array:
        """Of the centre line."""
        return self.free_height - self.thickness

    @cached_property
    def end_slope(self) -> Array:
        """α = 2·atan(2h/l)"""
        return 2 * np.arctan(2 * self.rise / self.span)

    @cached_property
    def length(self) -> Array:
        """Along the centre line: l·α/sin α."""
        return self.span / np.sinc(self.end_slope / np.pi)

    @property
    def curvature(self) -> Array:
        return 2 * self.end_slope / self.length


@dataclass(frozen=True)
class LoadedLeaf:
    leaf: Leaf
    ends: Ends
    force: Array
    stiffness: Array
    """The slope of force against deflection, at this height."""
    stress: Array
    """The greatest bending stress, which is the tension inside the crown."""
    span: Array
    bend: Array
    """How far it has unbent: the factor a on `Ends.unbending`."""

    @property
    def crown_curvature(self) -> Array:
        return (self.leaf.end_slope - self.bend * (1 if self.ends.held else 2)) / (self.leaf.length / 2)

    def rise_at(self, distance: Array) -> Array:
        """Of the centre line over the crown, at this distance along it."""
        places = (distance / (self.leaf.length / 2))[:, None] * _PLACES
        slope = self.leaf.end_slope[:, None] * places - self.bend[:, None] * self.ends.unbending(places)
        return distance * _integral(np.sin(slope))


def compress(leaf: Leaf, modulus: Array, height: Array | float, ends: Ends) -> LoadedLeaf:
    """The leaf pressed down to an overall height. One that is already lower stays free.

    A shallow leaf has k = 48·E·I/l³ and σ = F·l/(4·W), or four times that stiffness and half that stress with held
    ends. A deep one is longer than its span, and spreads as it flattens. So each half, of length S, takes the slope
    φ(s) = α·s − a·f(s), where f is the shallow leaf's change of slope, and its geometry is followed exactly.
    Virtual work gives the load on an end, P = a·(E·I/S)·∫f′² ds / (S·∫f·cos φ ds), and shear adds to the deflection.

    The method is our own. Two corrections to the stress are recalled from beam theory: Winkler's for a curved beam,
    1 + t/(3ρ) to first order, and Seewald's for the fibre opposite a point load, −0.266·F/(b·t).
    Range: checked by finite elements for t from 0.2 to 2 mm, l from 18 to 40 mm and free heights up to 7.2 mm.
    """
    half, area, shape = leaf.length / 2, leaf.width * leaf.thickness, ends.unbending(_PLACES)
    bending = modulus * area * leaf.thickness**2 / 12 / half * (1 if ends.held else 4) / 3
    free_slope = leaf.end_slope[:, None] * _PLACES
    free_rise = half * _integral(np.sin(free_slope))
    shear = half / (modulus * area) * _integral(1 + (_SHEAR_COMPLIANCE - 1) * np.cos(free_slope) ** 2)
    deflection = np.maximum(leaf.free_height - height, 0)

    bend = step = np.zeros_like(deflection)
    # A fixed number of steps keeps a design's result independent of the others in its batch.
    for _ in range(_NEWTON_STEPS):
        bend = bend + step
        slope = free_slope - bend[:, None] * shape
        sine, cosine = np.sin(slope), np.cos(slope)
        lever = half * _integral(shape * cosine)
        load = bending * bend / lever
        load_rate = (bending - load * half * _integral(shape**2 * sine)) / lever
        deflection_rate = lever + shear * load_rate
        step = (deflection - (free_rise - half * _integral(sine)) - shear * load) / deflection_rate

    reach = half * _integral(cosine)
    # Held ends do not turn, so the moment along the leaf averages zero, and the crown's arm is the mean reach.
    arm = half * _integral((1 - _PLACES) * cosine) if ends.held else reach
    stress = load / area * (6 * arm / leaf.thickness * (1 + leaf.thickness * leaf.curvature / 3) - 2 * 0.266)
    return LoadedLeaf(leaf, ends, 2 * load, 2 * load_rate / deflection_rate, stress, 2 * reach, bend)


def nesting_gap(long: LoadedLeaf, short: LoadedLeaf) -> Array:
    """How far a short leaf's ends stand clear of the long leaf in which it lies. Below zero the two are not nested.

    Each leaf's shape is nearly a cubic in the distance x from the crown, so gap/x² is linear in x, and is least at
    the crown or at the end. The crown's value, half the difference in curvature, is given as the gap it makes there.
    """
    reach, half = short.leaf.length / 2, long.leaf.length / 2
    # The floor keeps the long leaf's crown from bending backwards. It lies flat there instead, below a pure cubic.
    at_crown = (short.crown_curvature - np.maximum(long.crown_curvature, 0)) * reach**2 / 2
    beneath = np.maximum(long.rise_at(reach), long.rise_at(half) * (reach / half) ** 3)
    return np.minimum(at_crown, short.rise_at(reach) - beneath)


def _integral(values: Array) -> Array:
    return np.asarray(np.vecdot(values, _WEIGHTS))


def spring_back(arm: float, thickness: float, yield_strength: float, modulus: float) -> float:
    """The angle by which an arm opens again after a punch has bent it.

    tan γ = 0.75·arm·R_e/(k·t·E), with the neutral axis at k = 0.5. Source: Böhm (2019), eq. 2.45.
    """
    return math.atan(0.75 * arm * yield_strength / (0.5 * thickness * modulus))


def former_radius(radius: float, thickness: float, yield_strength: float, modulus: float) -> float:
    """The radius r₀ to which a strip that does not harden must be wrapped, to spring back to `radius`.

    r₀/r = 1 − 3x + 4x³, with x = r₀·R_e/(E·t). At x = 1/2 the surface only just yields.
    This is Gardiner's spring-back formula (recalled), for an elastic, perfectly plastic strip in pure bending.
    """
    scale = modulus * thickness / yield_strength
    return scale * brentq(lambda x: 1 - 3 * x + 4 * x**3 - x * scale / radius, 0, 0.5)


def bending_force(width: float, thickness: float, radius: float, yield_strength: float, friction: float) -> float:
    """F = (1 + 7μ)·b·t²·R_e/(ρ + t), with ρ the radius of the centre line. Source: Böhm (2019), eq. 2.49."""
    return (1 + 7 * friction) * width * thickness**2 * yield_strength / (radius + thickness)


def coining_force(length: float, width: float, pressure: float) -> float:
    """F = l·b·q, with q from 30 to 150 MPa. Source: Böhm (2019), eq. 2.53."""
    return length * width * pressure
