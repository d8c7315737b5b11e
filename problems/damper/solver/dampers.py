"""The kinds of damper. Each turns its sizes into a `LumpedDamper`, and the shaft's peaks into its own results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optim import Array
from problems.damper.solver.driveline import Sizes
from problems.damper.solver.gauges import DAMPER_HEAT, DAMPER_TORQUE, ORDER_TORQUE, SLIP, SLIP_SPEED
from problems.damper.solver.oil import Film, temperature_shift
from problems.damper.solver.response import NO_DAMPER, LumpedDamper, lumped_damper
from problems.damper.solver.rings import Hub, Ring, film_damping, hoop_stress, rubber_shear, rubber_stiffness
from problems.damper.solver.rubber import Rises, Rubber, section_rises, slab_rises
from problems.mechanics.materials import OIL_DENSITY

Peaks = Mapping[str, Array]

# Between a ring inside its rubber and the hub's web beside it [m].
_CLEARANCE = 2e-3


@dataclass(frozen=True)
class RubberDamper:
    """A ring on a bonded rubber sleeve of the same width.

    Sizes: outer_diameter, ring_width, ring_thickness, rubber_thickness, shear_modulus and loss_factor.
    """

    hub: Hub
    ring_density: float
    rubber: Rubber
    ring_is_outside: bool
    fine: bool = False
    """Whether to solve the conduction by finite elements, and nine moduli across the scatter, cold and hot."""

    gauges = (DAMPER_HEAT, DAMPER_TORQUE, ORDER_TORQUE, SLIP)

    def lumped(self, sizes: Sizes) -> LumpedDamper:
        """With the stated modulus and loss factor."""
        _, ring, sleeve = self.rings(sizes)
        return lumped_damper(
            ring.inertia(self.ring_density),
            rubber_stiffness(sleeve, sizes["shear_modulus"]),
            sizes["loss_factor"],
            hub_inertia=self.hub.added_inertia(self.hub_pieces(sizes)),
            rubber_inertia=sleeve.inertia(self.rubber.density),
        )

    def rises(self, sizes: Sizes) -> Rises:
        """At the end of the engine's stay at its worst speed."""
        _, ring, sleeve = self.rings(sizes)
        conduct = section_rises if self.fine else slab_rises
        steady = conduct(sleeve, ring, self.rubber.conductivity, self.rubber.heat_transfer)
        return Rises(*(rise * self.rubber.share_reached(sleeve) for rise in steady))

    def results(self, sizes: Sizes, peaks: Peaks, top_speed: float) -> dict[str, Array]:
        (whole, ring, sleeve), stated = self.rings(sizes), self.lumped(sizes)
        mass = ring.volume * self.ring_density + sleeve.volume * self.rubber.density
        rise, swung = peaks["damper_heat"] * self.rises(sizes).hottest, stated.ring_inertia + stated.rubber_inertia / 3
        return _ring_results(self, sizes, mass, whole, ring, peaks, top_speed) | {
            "damper_stiffness": stated.stiffness,
            "damper_frequency": np.sqrt(stated.stiffness / swung) / (2 * np.pi),
            "rubber_temperature": self.rubber.air_temperature + rise,
            "steady_rubber_temperature": self.rubber.air_temperature + rise / self.rubber.share_reached(sleeve),
            "rubber_shear": rubber_shear(sleeve, peaks["damper_torque"]),
            "order_rubber_shear": rubber_shear(sleeve, peaks["order_torque"]),
            "rubber_strain": rubber_shear(sleeve, stated.stiffness * peaks["slip"]) / sizes["shear_modulus"],
            "rubber_aspect": sizes["ring_width"] / sizes["rubber_thickness"],
            "rubber_inertia_share": stated.rubber_inertia / stated.ring_inertia,
        }

    def rings(self, sizes: Sizes) -> tuple[Ring, Ring, Ring]:
        """Both parts together, the ring, and the rubber."""
        outer, width = sizes["outer_diameter"], sizes["ring_width"]
        ring, rubber = 2 * sizes["ring_thickness"], 2 * sizes["rubber_thickness"]
        whole = Ring(outer - ring - rubber, outer, width)
        if self.ring_is_outside:
            return whole, Ring(outer - ring, outer, width), Ring(whole.inner, outer - ring, width)
        return whole, Ring(whole.inner, outer - rubber, width), Ring(outer - rubber, outer, width)

    def hub_pieces(self, sizes: Sizes) -> Sequence[Ring]:
        """The web and the rim. With the ring inside, the web passes beside it to a rim round the rubber."""
        whole, rim = self.rings(sizes)[0], 2 * self.hub.rim_thickness
        if self.ring_is_outside:
            return self.hub.web(whole.inner - rim), Ring(whole.inner - rim, whole.inner, whole.width)
        return self.hub.web(whole.outer + rim), Ring(whole.outer, whole.outer + rim, whole.width + _CLEARANCE)


@dataclass(frozen=True)
class ViscousDamper:
    """A free ring in a sealed housing, with a film of silicone oil all round it.

    Sizes: outer_diameter, ring_width, ring_thickness, gap and oil_viscosity. A more viscous oil of the same family has
    the same moduli and longer relaxation times.
    """

    hub: Hub
    ring_density: float
    housing_density: float
    housing_wall: float
    oil_temperature: float
    oil: Film | None = None
    """None for a Newtonian oil."""

    gauges = (DAMPER_HEAT, DAMPER_TORQUE, SLIP_SPEED)

    def lumped(self, sizes: Sizes) -> LumpedDamper:
        (whole, cavity, ring), viscosity = self.rings(sizes), sizes["oil_viscosity"]
        housing = whole.inertia(self.housing_density) - cavity.inertia(self.housing_density)
        return lumped_damper(
            ring.inertia(self.ring_density),
            damping=film_damping(ring, sizes["gap"], viscosity),
            hub_inertia=self.hub.added_inertia(self.hub_pieces(sizes)) + housing,
            time_scale=viscosity / self.oil.viscosity if self.oil else 1.0,
            film=self.oil,
        )

    def results(self, sizes: Sizes, peaks: Peaks, top_speed: float) -> dict[str, Array]:
        whole, cavity, ring = self.rings(sizes)
        housing, oil = whole.volume - cavity.volume, cavity.volume - ring.volume
        mass = ring.volume * self.ring_density + housing * self.housing_density + oil * OIL_DENSITY
        return _ring_results(self, sizes, mass, whole, ring, peaks, top_speed) | {
            "damper_stiffness": np.zeros_like(mass),
            **({"damper_frequency": self.lumped(sizes).film_frequency()} if self.oil else {}),
            "damper_damping": film_damping(ring, sizes["gap"], sizes["oil_viscosity"]),
            "housing_inertia": whole.inertia(self.housing_density) - cavity.inertia(self.housing_density),
            "oil_shear_rate": peaks["slip_speed"] * ring.outer / (2 * sizes["gap"]),
            "oil_grade": sizes["oil_viscosity"] / (OIL_DENSITY * temperature_shift(self.oil_temperature)),
        }

    def rings(self, sizes: Sizes) -> tuple[Ring, Ring, Ring]:
        """The housing's outside, its cavity, and the ring."""
        gap = sizes["gap"]
        outer = sizes["outer_diameter"] - 2 * (self.housing_wall + gap)
        ring = Ring(outer - 2 * sizes["ring_thickness"], outer, sizes["ring_width"])
        return ring.grown(gap + self.housing_wall), ring.grown(gap), ring

    def hub_pieces(self, sizes: Sizes) -> Sequence[Ring]:
        return (self.hub.web(self.rings(sizes)[0].inner),)


@dataclass(frozen=True)
class PlainDamper:
    """An inertia, a spring and a dashpot, with no shape.

    Sizes: ring_inertia, and unless there is a maker's table, damper_stiffness, loss_factor and damper_damping.
    """

    hub_inertia: float
    gyration_radius: float
    table: Film | None = None

    gauges = (DAMPER_HEAT, DAMPER_TORQUE)

    def lumped(self, sizes: Sizes) -> LumpedDamper:
        inertia = sizes["ring_inertia"]
        if self.table:
            return lumped_damper(inertia, damping=self.table.viscosity, hub_inertia=self.hub_inertia, film=self.table)
        stiffness, damping = sizes["damper_stiffness"], sizes["damper_damping"]
        return lumped_damper(inertia, stiffness, sizes["loss_factor"], damping, self.hub_inertia)

    def results(self, sizes: Sizes, peaks: Peaks, top_speed: float) -> dict[str, Array]:
        found = {"damper_mass": sizes["ring_inertia"] / self.gyration_radius**2}
        if self.table:
            return found | {"damper_frequency": self.lumped(sizes).film_frequency()}
        return found | {"damper_frequency": np.sqrt(sizes["damper_stiffness"] / sizes["ring_inertia"]) / (2 * np.pi)}


@dataclass(frozen=True)
class NoDamper:
    """For a question about the driveline alone."""

    gauges = ()

    def lumped(self, sizes: Sizes) -> LumpedDamper:
        return NO_DAMPER

    def results(self, sizes: Sizes, peaks: Peaks, top_speed: float) -> dict[str, Array]:
        return {}


AnyDamper = RubberDamper | ViscousDamper | PlainDamper | NoDamper


def _ring_results(
    damper: RubberDamper | ViscousDamper, sizes: Sizes, mass: Array, whole: Ring, ring: Ring, peaks: Peaks, speed: float
) -> dict[str, Array]:
    hub_mass = damper.hub.density * np.sum([piece.volume for piece in damper.hub_pieces(sizes)], axis=0)
    return {
        "damper_mass": mass,
        "hub_mass": hub_mass,
        "assembly_mass": mass + hub_mass,
        "ring_inertia": ring.inertia(damper.ring_density),
        "heat_flux": peaks["damper_heat"] / whole.surface,
        "ring_stress": hoop_stress(ring, damper.ring_density, speed),
        "inner_diameter": whole.inner,
    }
