"""The forces on an apex seal over one turn of the rotor. All values are in SI, and speeds are the shaft's.

Radial forces are positive outwards, and tangential ones forwards. The chambers fire at the waist at θ = 270°.
The forces follow Böhm, Apex seal for Wankel engine (2019), with the spring's orbit added to its inertia.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from moocore import filter_dominated

from optim import Array
from problems.apex_spring.solver.trochoid import Trochoid
from problems.mechanics import materials, pressure

ANGLES = np.radians(np.arange(0, 360, 0.5))
_WAIST = np.radians([90.0])
_FIRING_ANGLE = np.radians(270)
_SPEED_STEPS = 40
_BLOCK = 128


def contact_modulus(seal_modulus: float, housing_modulus: float) -> float:
    """Hertz's E*, from 1/E* = (1 − ν²)·(1/E₁ + 1/E₂). ν is assumed to be 0.3 for every material."""
    return 1 / ((1 - materials.POISSON**2) * (1 / seal_modulus + 1 / housing_modulus))


@dataclass(frozen=True)
class RunningSeal:
    """A seal in its engine. Each force is an array over `ANGLES`. A spring's mass is the part that the seal carries."""

    trochoid: Trochoid
    cycle: pressure.PressureCycle
    thickness: float
    height: float
    length: float
    tip_radius: float
    mass: float
    friction: float
    installed_height: float
    """From the groove's floor to a new seal."""
    tip_wear: float
    """Up to this wear the seal must stay on the housing everywhere."""
    wear_limit: float
    """At this wear it is replaced. It is at least `tip_wear`."""
    radial_travel: float
    contact_modulus: float

    @property
    def wear_stages(self) -> tuple[float, ...]:
        """New, worn, and worn out if that is more."""
        return (0.0, self.tip_wear, *([self.wear_limit] if self.wear_limit > self.tip_wear else []))

    def worn_by(self, wear: float) -> "RunningSeal":
        """Lower and lighter, with more room beneath it."""
        mass = self.mass * (1 - wear / self.height)
        return replace(self, height=self.height - wear, mass=mass, installed_height=self.installed_height + wear)

    def pressure_difference(self, speed: float | Array) -> Array:
        """The pressure behind the seal less that ahead of it, at full load. The chambers are 360° of shaft apart."""
        return (self.cycle.blend(np.ravel(speed)) @ self._trace_differences).reshape(*np.shape(speed)[:1], -1)

    @cached_property
    def _trace_differences(self) -> Array:
        ahead = 3 * (ANGLES - _FIRING_ANGLE) + np.pi
        return self.cycle.traces(ahead - 2 * np.pi) - self.cycle.traces(ahead)

    def gas_force(self, speed: float | Array) -> Array:
        """|p₁ − p₂|·b·l/2: the higher pressure acts under the seal, and each chamber on half of its tip.

        Source: Böhm (2019). It assumes that gas fills the groove at once, and that the tip touches at its middle.
        """
        difference = self.pressure_difference(speed)
        force = np.abs(difference) * (self.thickness * self.length / 2)
        # Where the pressures cross between two angles the force dips to zero, which the nearer one must show.
        for side in (1, -1):
            neighbour = np.roll(difference, side, axis=-1)
            force[(difference * neighbour < 0) & (np.abs(difference) <= np.abs(neighbour))] = 0
        return force

    def seal_inertia(self, speed: float | Array, angles: Array = ANGLES) -> Array:
        """m·ω²·(e·cos 2θ + a/9), with a the radius of the seal's centroid."""
        centroid = self.trochoid.radius + self.tip_radius - self.height / 2
        return -self.mass * self.trochoid.radial_acceleration(angles, centroid, speed)

    def spring_inertia(self, speed: float | Array, angles: Array = ANGLES) -> Array:
        """The same for each kilogram of spring, which orbits with the rotor as the seal does."""
        centroid = self.trochoid.radius + self.tip_radius - self.height - self.installed_height / 2
        return -self.trochoid.radial_acceleration(angles, centroid, speed)

    def waist_pull(self, spring_mass: Array) -> Array:
        """The inward inertia force at the waist, where it is greatest, for a speed of 1 rad/s."""
        return -(self.seal_inertia(1.0, _WAIST) + spring_mass * self.spring_inertia(1.0, _WAIST))

    def radial_terms(self, speed: float | Array, *, full_load: bool = True) -> Array:
        """A row per angle: the radial force with no spring, and its rise per newton and per kilogram of spring.

        The seal lifts where their sum is negative.
        """
        own = self.seal_inertia(speed) + (self.gas_force(speed) if full_load else 0)
        return np.stack([own, np.ones_like(own), self.spring_inertia(speed)], axis=-1)

    def contact_force(self, radial_force: Array) -> Array:
        """N = F/(cos δ − μ·sin δ), normal to the housing; negative where the seal would have to be held on."""
        lean = self.trochoid.lean(ANGLES)
        return radial_force / (np.cos(lean) - self.friction * np.sin(lean))

    def tangential_force(self, speed: float, contact_force: Array, *, full_load: bool) -> Array:
        """What the seal puts on the groove's wall: m·ω²·e·sin 2θ + Δp·h·l − N·(sin δ + μ·cos δ)."""
        lean = self.trochoid.lean(ANGLES)
        inertia = -self.mass * self.trochoid.tangential_acceleration(ANGLES, speed)
        gas = self.pressure_difference(speed) * self.height * self.length if full_load else 0
        return inertia + gas - np.maximum(contact_force, 0) * (np.sin(lean) + self.friction * np.cos(lean))

    def friction_rate(self, speed: float) -> Array:
        """The power μ·N·v lost for each newton of radial force. The rotor's turning adds r·ω/3 to the tip's speed."""
        sliding = self.trochoid.tip_speed(ANGLES, speed) + self.tip_radius * speed / 3
        return self.friction * self.contact_force(sliding)

    def hertz_rate(self) -> Array:
        """The square of the tip's contact pressure for each newton of radial force: p² = N·E*/(π·l·r′).

        This is Hertz's line contact (recalled), for dry elastic bodies and a contact much narrower than the tip.
        The housing lies a tip radius r outside a path of curvature κ, which makes r′ = r·(1 + κ·r).
        """
        radius = self.tip_radius * (1 + self.trochoid.curvature(ANGLES) * self.tip_radius)
        return self.contact_force(self.contact_modulus / (np.pi * self.length * radius))


@dataclass(frozen=True)
class Wankel:
    """The engine as its springs meet it. Friction is counted at `rated_speed`."""

    seal: RunningSeal
    speed_range: tuple[float, ...]
    rated_speed: float
    seal_count: int

    @cached_property
    def stages(self) -> tuple["FullLoad", ...]:
        """At each of the seal's `wear_stages`. Safe to keep: the fields are frozen, and `replace` does not copy it."""
        seals = map(self.seal.worn_by, self.seal.wear_stages)
        return tuple(FullLoad(seal, self.speed_range, self.rated_speed) for seal in seals)


class FullLoad:
    """The seal's loads over every angle and speed.

    Each is linear in the spring's force and mass, so its three coefficients are found once for all designs.
    Each method takes the spring's force, and the part of its mass that the seal carries, an entry per design.
    """

    def __init__(self, seal: RunningSeal, speed_range: tuple[float, ...], rated_speed: float) -> None:
        self.seal, (low, high) = seal, speed_range
        speeds = np.union1d(np.linspace(low, high, _SPEED_STEPS + 1), np.clip(seal.cycle.speeds, low, high))
        radial = seal.radial_terms(speeds[:, None])
        # The inward pull on each half of the turn, and the square of the tip's pressure.
        self._terms = [*np.split(-radial, 2, axis=1), radial * seal.hertz_rate()[:, None]]
        self._power = seal.radial_terms(rated_speed) * seal.friction_rate(rated_speed)[:, None]

    def least_radial_forces(self, force: Array, mass: Array) -> Array:
        """A row for each half of the turn: the side with the ports, then the firing side."""
        return -np.array([self._greatest(half, force, mass) for half in (0, 1)])

    def tip_pressure(self, force: Array, mass: Array) -> Array:
        """The greatest Hertz pressure between tip and housing."""
        return np.sqrt(self._greatest(2, force, mass))

    def friction_power(self, force: Array, mass: Array) -> Array:
        """One seal's mean at the rated speed. There is no friction while it is lifted."""
        return np.concatenate([np.maximum(loads, 0).mean(axis=1) for loads in _loads(self._power, force, mass)])

    def _greatest(self, load: int, force: Array, mass: Array) -> Array:
        # Sifting the terms changes no result. It pays for a search, but not for one design under other inputs.
        if len(force) > 1 and self._terms[load].ndim == 3:
            self._terms[load] = _non_dominated(self._terms[load])
        return np.concatenate([loads.max(axis=1) for loads in _loads(self._terms[load].reshape(-1, 3), force, mass)])


def _non_dominated(terms: Array) -> Array:
    """The rows that could give the greatest load: one that another beats in all three terms never does."""
    # At one angle most speeds are beaten by the next one up or down, which is much quicker to see.
    rise = np.diff(terms, axis=0)
    up, down = (np.all(sign * rise >= 0, axis=-1) for sign in (1, -1))
    beaten = np.pad(up, ((0, 1), (0, 0))) | np.pad(down & ~up, ((1, 0), (0, 0)))
    return filter_dominated(terms[~beaten], maximise=True)


def _loads(terms: Array, force: Array, mass: Array) -> Iterator[Array]:
    """A row per design, in blocks that stay in the processor's cache however large the batch."""
    own, per_newton, per_kilogram = np.ascontiguousarray(terms.T)
    for start in range(0, len(force), _BLOCK):
        block = slice(start, start + _BLOCK)
        yield own + force[block, None] * per_newton + mass[block, None] * per_kilogram
