"""An engine's moving masses, and where its counterweights and balancer weights go.

A vector square to the crank is the complex number y + i·x, so exp(i·φ) points φ from the y axis in the direction of
rotation. An unbalance [kg·m] is such a vector, at crank angle zero.
"""

from dataclasses import dataclass

import numpy as np

from optim import Array, Columns
from problems.mechanics.engine import PistonEngine
from problems.mechanics.layout import Layout, lever_shares, wrapped
from problems.mechanics.oil_film import Bearing, Vectors
from problems.mechanics.weights import Sector

# Below this share of one cylinder's force or unbalance, what is left where several cancel is rounding error.
NEGLIGIBLE = 1e-9
_MASSES = ("reciprocating_mass", "rotating_mass")
# The sizes that give each design a crank of its own.
CRANK_SIZES = ("pin_offset", "counterweight_angle", "added_weights", *_MASSES)
SAMPLES = 360
ANGLES = np.arange(SAMPLES) * 2 * np.pi / SAMPLES
# Bob weights on opposite pins cancel, so no factor gives an X. Within 1° of that, X/f is held here to keep f finite.
LEAST_RATIO_PER_FACTOR = 2 * np.cos(np.radians(179 / 2))


@dataclass(frozen=True)
class ShaftAxis:
    """A balancer shaft's axis [m] from the crank's, and its speed over the crank's: negative if it turns against it."""

    centre: complex
    speed_ratio: int


@dataclass(frozen=True, eq=False)
class Balancer:
    """One or two like shafts, each with a weight in two `planes` [m] along the crank."""

    shafts: tuple[ShaftAxis, ...]
    planes: Array
    face: Sector[float]
    density: float
    bare_mass: float
    """Of one shaft with its gear, without the weights."""


@dataclass(frozen=True, eq=False)
class BalanceSystem:
    """What balancing needs beyond the engine, in SI. Positions lie along the crank."""

    layout: Layout
    bearings: Array
    speed: float
    counterweight_radius: float
    lean: float = 0.0
    throw_mass: float = 0.0
    """One throw's pin and webs, reduced to the crank radius."""
    counterweight_planes: Array | None = None
    """Two positions that carry all the counterweights; without them each throw has its own."""
    balancer: Balancer | None = None
    reciprocating_shares: Array | float = 1.0
    rotating_shares: Array | float = 1.0
    """Each cylinder's mass over the engine's, which is their mean."""
    vertical_weight: float | None = None
    """How many times a vertical force counts in the weighted force."""
    main_bearing: Bearing | None = None
    """The size and oil of every main bearing, if their films are wanted."""

    @property
    def counterweight_positions(self) -> Array:
        return self.layout.throw_positions if self.counterweight_planes is None else self.counterweight_planes

    @property
    def shafts(self) -> tuple[ShaftAxis, ...]:
        return self.balancer.shafts if self.balancer else ()


class Mechanism:
    """An engine and its balance system, with the angles [rad] and masses of one design or of a batch."""

    def __init__(self, engine: PistonEngine, system: BalanceSystem, sizes: Columns | None = None) -> None:
        """`sizes` are any of `CRANK_SIZES`, which replace those of the engine and system."""
        self.engine, self.system, given, sizes = engine, system, system.layout, sizes or {}
        self.layout = given.with_pin_offset(sizes["pin_offset"]) if "pin_offset" in sizes else given
        self.top_dead_centres = self.layout.top_dead_centres + engine.crank.top_dead_centre
        """The crank angle at which each piston is at the top, which a cylinder offset delays."""
        firing = engine.firing - engine.firing[0] + (given.top_dead_centres[0] + engine.crank.top_dead_centre)
        self.firing = firing + wrapped(given.pins - self.layout.pins) if engine.order_is_known else None
        """The crank angle at which each cylinder fires with these pins, if the engine has a firing order."""
        self.added_weights = sizes.get("added_weights", 0.0)
        """The unbalance by which each throw's weight differs from what X gives it."""
        self.counterweight_angle = np.asarray(sizes.get("counterweight_angle", 0.0))
        """How far the part of each counterweight that X stands for leads the direction opposite its throw."""
        piston, big_end = (np.asarray(sizes.get(key, getattr(engine, key)))[..., None] for key in _MASSES)
        self.reciprocating_masses = piston * system.reciprocating_shares * np.ones_like(given.banks)
        self.rotating_masses = big_end * system.rotating_shares * np.ones_like(given.banks)
        """The last axis of both is that of the cylinders."""
        self.unit_unbalance = piston * engine.crank.radius
        """m_rec·r [kg·m] of the mean cylinder, the unbalance of a ratio of 1. Its last axis has length 1."""

    def pin_unbalances(self, with_throw: bool = True) -> Vectors:
        """What turns with each cylinder's crankpin: the big end, and its share of the throw."""
        layout = self.layout
        masses = self.rotating_masses + with_throw * self.system.throw_mass / layout.rods_on_throw
        return masses * self.engine.crank.radius * np.exp(1j * layout.pins)

    def throw_weights(self, with_throw: bool = True) -> tuple[Vectors, Vectors]:
        """The unbalance of each throw's weight at X = 0, and what each unit of X adds to it.

        It cancels all that turns with its pins, and X·m_rec·r more, where m_rec is the mean of the throw's cylinders.
        """
        layout, pins, pistons = self.layout, self.pin_unbalances(with_throw), self.reciprocating_masses
        throws = layout.throw_cylinders
        at_zero = -np.stack([pins[..., cylinders].sum(axis=-1) for cylinders in throws], axis=-1)
        masses = np.stack([pistons[..., cylinders].mean(axis=-1) for cylinders in throws], axis=-1)
        angles = layout.throw_angles + self.counterweight_angle[..., None]
        return at_zero + self.added_weights, -masses * self.engine.crank.radius * np.exp(1j * angles)

    def counterweights(self) -> tuple[Vectors, Vectors]:
        """The `throw_weights`, or the weights in two planes that give the same force and couple."""
        at_zero, per_ratio = self.throw_weights()
        if (planes := self.system.counterweight_planes) is None:
            return at_zero, per_ratio
        positions = self.layout.throw_positions
        return in_planes(at_zero, positions, planes), in_planes(per_ratio, positions, planes)

    def cancelling_weights(self, speed_ratio: int) -> Vectors:
        """The two unbalances that would cancel the part of the pistons' force and couple that turns with a shaft.

        A piston's force of order k is two vectors of half its size that turn at ±k times crank speed. Its size is
        m_rec·r·ω² for k = 1 and nearly λ times that for k = 2, and a weight's force grows with k². λ is the
        first term of the series λ + λ³/4 + … (recalled), 2% low at λ = 0.3. It sets only the default range of X2.
        """
        assert self.system.balancer
        layout, crank, order = self.layout, self.engine.crank, abs(speed_ratio)
        size = self.unit_unbalance * crank.rod_ratio ** (order - 1) / (2 * order**2)
        # With a cylinder offset, an order does not peak at top dead centre.
        phase = np.angle(crank.acceleration(ANGLES) @ np.exp(-1j * speed_ratio * ANGLES)) if crank.offset else 0.0
        turning = size * np.exp(1j * (layout.banks + phase - speed_ratio * self.top_dead_centres))
        return in_planes(-turning * self.system.reciprocating_shares, layout.positions, self.system.balancer.planes)

    def balancer_weights(self, shaft: ShaftAxis) -> Vectors:
        """A shaft's two unbalances per unit of X2, which the shafts share equally: `cancelling_weights`, to scale."""
        wanted = self.cancelling_weights(shaft.speed_ratio)
        # A pin offset may leave the shaft nothing to cancel. Its weights are there all the same.
        idle = np.abs(wanted).sum(axis=-1, keepdims=True) < NEGLIGIBLE * self.unit_unbalance
        wanted = np.where(idle, 1, wanted)
        shares = wanted / np.abs(wanted).sum(axis=-1, keepdims=True)
        return shares * self.unit_unbalance / len(self.system.shafts)


def in_planes(unbalances: Vectors, positions: Array, planes: Array) -> Vectors:
    """The two unbalances that give the same force and couple as these."""
    return (unbalances[..., None, :] * lever_shares(planes, positions)).sum(axis=-1)


class ThrowMasses:
    """The masses [kg] of all rods and pistons on a throw. Each array has an entry for each crank of a batch.

    A balancing shop clamps a bob weight to a crankpin in place of its rods while the crank is spun:

    bob weight = Σ rotating + f·Σ reciprocating, over all rods of a throw, where f is the balance factor

    The crank ratio X counts only one piston. So X = f for one rod, X = 2·f for two rods on one pin, and
    X = 2·f·cos(s/2) for two pins split by the angle s. The last follows from adding the two bob weights as vectors.
    """

    def __init__(self, mechanism: Mechanism, throw: int | None = None) -> None:
        """Of this throw, or else of the first among those with the most rods."""
        layout = mechanism.layout
        rods = max(layout.throw_cylinders, key=len) if throw is None else layout.throw_cylinders[throw]
        pins, pistons = layout.pins[..., rods], mechanism.reciprocating_masses[..., rods]
        self.rotating, self.reciprocating = mechanism.rotating_masses[..., rods].sum(axis=-1), pistons.sum(axis=-1)
        along_throw = (pistons * np.cos(pins - pins.mean(axis=-1, keepdims=True))).sum(axis=-1)
        self.ratio_per_factor = np.maximum(along_throw / pistons.mean(axis=-1), LEAST_RATIO_PER_FACTOR)
        """X/f"""

    def balance_factor(self, crank_ratio: Array | float) -> Array:
        return crank_ratio / self.ratio_per_factor

    def bob_weight(self, crank_ratio: Array | float) -> Array:
        return self.rotating + self.balance_factor(crank_ratio) * self.reciprocating


def has_bob_weight(mechanism: Mechanism) -> bool:
    """Whether bob weights can balance this crank: not if a throw's pins lie opposite each other."""
    return bool(ThrowMasses(mechanism).ratio_per_factor > LEAST_RATIO_PER_FACTOR)
