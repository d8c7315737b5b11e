"""A one-piece crank of like throws as a simple shape: its masses, its inertias, and the room that its features need.

Pins and journals are tubes. A web is a flat plate: a half circle about the journal, a rectangle up to the pin, and half
an ellipse beyond it. Both bores pass through the webs. Each web carries a sector of a ring as its counterweight.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optim import Array, Columns
from problems.mechanics import crank_fatigue, materials
from problems.mechanics.crank_throw import CrankThrow, round_compliance
from problems.mechanics.throw_fit import Figures, fitted_figures
from problems.mechanics.weights import Sector

# Our own rule: the face that guides the rod reaches this share of the pin's diameter beyond the fillet.
_SHOULDER = 0.025
# A size that cannot exist is held at this share of the crank radius, and a bore at this share of its diameter.
_SLIVER, _WIDEST_BORE = 0.02, 0.95
USUAL_SPAN = float(np.radians(140))


@dataclass(frozen=True, kw_only=True)
class CrankPart:
    """What is given about the crank before its sizes are chosen, in SI."""

    radius: float
    throws: int
    rods_on_pin: int = 1
    pitch: float
    pin_length: float
    oil_hole: float = 0.0
    oil_hole_angle: float = 0.0
    fillet_recess: float = 0.0
    counterweight_span: float = USUAL_SPAN
    end_inertias: tuple[float, float] = (0.0, 0.0)
    end_shafts: tuple[tuple[float, float], ...] = ((0.0, 1.0), (0.0, 1.0))
    """The length and diameter of the nose, and of the flange."""
    swing_radius: float = np.inf
    """How far from the axis a counterweight may reach."""
    material: materials.CrankMetal = materials.CRANK_MATERIALS["steel"]
    counterweights: tuple[float, ...] | None = None
    """The share of `counterweight_share` that each throw has. By default all have the whole."""


@dataclass(frozen=True, eq=False)
class CrankShape:
    """A batch of cranks. Where the sizes ask for a shape that cannot exist, `throw` is a near one that can."""

    part: CrankPart
    sizes: Columns
    rotating_mass: Array
    """Of one rod."""
    solid: Figures | None = None
    """Of the throw with the largest counterweights as a solid, with its `volume` and `polar_moment`."""

    @cached_property
    def wanted(self) -> crank_fatigue.NotchedThrow:
        """The throw with the sizes as given."""
        part, sizes = self.part, self.sizes
        throw = CrankThrow(
            radius=part.radius,
            journal_length=part.pitch - part.pin_length - 2 * sizes["crank_web_thickness"],
            pin_length=part.pin_length,
            web_thickness=sizes["crank_web_thickness"],
            web_width=sizes["crank_web_width"],
            **{name: sizes[name] for name in ("pin_diameter", "pin_bore", "journal_diameter", "journal_bore")},
            shear_modulus=part.material.shear_modulus,
        )
        return crank_fatigue.NotchedThrow(
            throw=throw,
            pin_fillet=sizes["pin_fillet"],
            journal_fillet=sizes["journal_fillet"],
            oil_hole=part.oil_hole,
            oil_hole_angle=part.oil_hole_angle,
            pin_recess=np.minimum(part.fillet_recess, sizes["pin_fillet"]),
            journal_recess=np.minimum(part.fillet_recess, sizes["journal_fillet"]),
        )

    @cached_property
    def throw(self) -> CrankThrow:
        wanted, sliver = self.wanted.throw, _SLIVER * self.part.radius
        pin, journal = np.maximum(wanted.pin_diameter, sliver), np.maximum(wanted.journal_diameter, sliver)
        return replace(
            wanted,
            pin_diameter=pin,
            journal_diameter=journal,
            pin_bore=np.clip(wanted.pin_bore, 0, _WIDEST_BORE * pin),
            journal_bore=np.clip(wanted.journal_bore, 0, _WIDEST_BORE * journal),
            journal_length=np.maximum(wanted.journal_length, sliver),
            web_thickness=np.maximum(wanted.web_thickness, sliver),
            web_width=np.maximum(wanted.web_width, np.maximum(pin, journal)),
        )

    @cached_property
    def figures(self) -> Figures:
        return self.solid or fitted_figures(replace(self.wanted, throw=self.throw), self.part.material)

    @property
    def crown(self) -> Array:
        """How far a web reaches beyond the pin's centre."""
        return (0.5 + _SHOULDER) * self.throw.pin_diameter + self.sizes["pin_fillet"]

    @cached_property
    def pin(self) -> Array:
        """Three rows: the mass, its moment about the crank's axis towards the pin, and its inertia about that axis."""
        throw = self.throw
        face = _disc(throw.pin_diameter) - _disc(throw.pin_bore)
        return self.part.material.density * throw.pin_length * _moved(face, throw.radius)

    @cached_property
    def journal(self) -> Array:
        """As `pin`."""
        throw = self.throw
        face = _disc(throw.journal_diameter) - _disc(throw.journal_bore)
        return self.part.material.density * throw.journal_length * face

    @cached_property
    def web(self) -> Array:
        """As `pin`, for one web without its counterweight."""
        throw, half = self.throw, self.throw.web_width / 2
        area = throw.web_width * throw.radius
        middle = area * np.array([1 + 0 * half, throw.radius / 2 + 0 * half, (throw.radius**2 + half**2) / 3])
        crown = _half_ellipse(self.crown, half) - _disc(throw.pin_bore)
        tail = _half_ellipse(-half, half) - _disc(throw.journal_bore)
        return self.part.material.density * throw.web_thickness * (middle + _moved(crown, throw.radius) + tail)

    @property
    def bare_unbalance(self) -> Array:
        """[kg·m] of a throw's pin and webs, towards the pin."""
        return self.pin[1] + 2 * self.web[1]

    @cached_property
    def counterweight_unbalances(self) -> Array:
        """[kg·m] of each throw's two counterweights, away from the pin, with the axes (throw, design)."""
        part = self.part
        whole = self.bare_unbalance + part.rods_on_pin * self.rotating_mass * part.radius
        shares = part.counterweights or [1] * part.throws
        return np.outer(shares, np.maximum(self.sizes["counterweight_share"] * whole, 0))

    @cached_property
    def counterweight(self) -> Sector[Array]:
        """The faces that give those: U = 2·ρ·t·(2/3)·(R³ − r³)·sin(φ/2)."""
        inner, span = self.throw.web_width / 2, self.part.counterweight_span
        per_cube = 4 / 3 * self.part.material.density * self.throw.web_thickness * np.sin(span / 2)
        outer = np.maximum(np.cbrt(inner**3 + self.counterweight_unbalances / per_cube), inner)
        return Sector(inner, outer, span + 0 * inner)

    @cached_property
    def counterweight_masses(self) -> Array:
        return 2 * self.part.material.density * self.throw.web_thickness * self.counterweight.area

    @cached_property
    def throw_inertias(self) -> Array:
        """Of each bare throw with its counterweights and one journal."""
        weights = self.counterweight_masses * self.counterweight.gyration_squared
        if self.solid:
            return self.part.material.density * self.solid["polar_moment"] + weights - weights.max(axis=0)
        return self.pin[2] + self.journal[2] + 2 * self.web[2] + weights

    @cached_property
    def masses(self) -> dict[str, Array]:
        """Of the whole crank, between the outer ends of its first and last journals."""
        throws, weights = self.part.throws, self.counterweight_masses
        masses = {"Crankpins": throws * self.pin[0], "Journals": (throws + 1) * self.journal[0]}
        masses |= {"Webs": 2 * throws * self.web[0], "Counterweights": weights.sum(axis=0)}
        if self.solid:
            plain = self.pin[0] + self.journal[0] + 2 * self.web[0] + weights.max(axis=0)
            masses["Fillets, less oil holes"] = throws * (self.part.material.density * self.solid["volume"] - plain)
        return masses

    @property
    def stiffnesses(self) -> Array:
        """[N·m/rad], a row for each design."""
        nose, flange = (round_compliance(*shaft, self.throw.shear_modulus) for shaft in self.part.end_shafts)
        return self.throw.stiffnesses(self.part.throws, nose, flange, self.figures["torsion_compliance"]).T

    @property
    def room(self) -> dict[str, Array]:
        """By how much [m] the sizes as given avoid each way of being impossible."""
        part, sizes, crank, throw = self.part, self.sizes, self.wanted, self.wanted.throw
        pin_edge = throw.pin_diameter / 2 + sizes["pin_fillet"]
        journal_edge = throw.journal_diameter / 2 + sizes["journal_fillet"]
        pin_land = part.pin_length - 2 * (sizes["pin_fillet"] - crank.pin_recess)
        journal_land = throw.journal_length - 2 * (sizes["journal_fillet"] - crank.journal_recess)
        room = {
            "pin_shoulder_room": sizes["crank_web_width"] / 2 - pin_edge,
            "journal_shoulder_room": sizes["crank_web_width"] / 2 - journal_edge,
            # Each bore comes out of the web beside the other's fillet. Bores that clear those cannot meet.
            "pin_bore_room": np.maximum(part.radius - journal_edge, 0) - sizes["pin_bore"] / 2,
            "journal_bore_room": np.maximum(part.radius - pin_edge, 0) - sizes["journal_bore"] / 2,
            "big_end_shell_room": pin_land / part.rods_on_pin - sizes["big_end_shell_width"],
            "main_shell_room": journal_land - sizes["main_shell_width"],
            "oil_hole_room": (sizes["big_end_shell_width"] - part.oil_hole) / 2,
        }
        # A shell that just fills its place must not fail by a rounding error.
        return {name: size.round(15) + 0.0 for name, size in room.items()}


def _half_ellipse(reach: Array, half_width: Array) -> Array:
    """Its area, and its first and polar moments about the middle of its straight edge. `reach` has a sign."""
    area = np.pi / 2 * np.abs(reach) * half_width
    return np.array([area, area * 4 * reach / (3 * np.pi), area * (reach**2 + half_width**2) / 4])


def _disc(diameter: Array) -> Array:
    area = np.pi / 4 * diameter**2
    return np.array([area, 0 * area, area * diameter**2 / 8])


def _moved(face: Array, distance: float) -> Array:
    """The same three rows about an axis from which the face has moved this far."""
    area, moment, polar = face
    return np.array([area, moment + area * distance, polar + 2 * moment * distance + area * distance**2])
