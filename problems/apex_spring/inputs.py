"""The tables of an apex-spring campaign."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from optim import Basis
from optim.errors import suggest
from problems.apex_spring.solver.hot_material import ROOM_TEMPERATURE
from problems.apex_spring.solver.seal import RunningSeal, Wankel, contact_modulus
from problems.apex_spring.solver.spring import Part
from problems.apex_spring.solver.trochoid import Trochoid
from problems.inputs import fields
from problems.inputs.common import BELOW_ALL, CheckedSection, LengthOrZero, Material, Share, errors_at, filled, only_if
from problems.inputs.engine import PressureSource, SpeedRange
from problems.inputs.fields import KeyedError, Length, MetalModulus, MetalStrength, Section, Temperature
from problems.mechanics.materials import SEAL_MATERIALS, SPRING_MATERIALS, STEEL, SealMaterial, SpringMetal
from problems.mechanics.wording import mm_text

_ONE_OR_TWO = only_if(lambda count: count <= 2, "Give 1 for one leaf, or 2 for a short leaf nested in a long one.")
_LIKELY = only_if(lambda share: 0.5 <= share < 1, 'Give a percentage from 50 % to below 100 %, such as "99.99 %".')


class RotaryEngine(CheckedSection):
    """The `[engine]` table. Speeds and angles are the shaft's."""

    generating_radius: Annotated[Length, "The trochoid's R, from the rotor's centre to an apex."]
    eccentricity: Annotated[Length, "The trochoid's e."]
    width: Annotated[Length, "Of the housing, which is the seal's length."]
    speed_range: Annotated[SpeedRange, "From cranking to top speed."]
    pressure: Annotated[PressureSource, "In one chamber at full load."]
    rated_speed: Annotated[fields.Speed | None, "Where friction is counted; the top speed by default."] = None
    rotors: Annotated[fields.Count, "Their number."] = 1
    housing_modulus: Annotated[MetalModulus, Basis.rule_of_thumb("a steel liner")] = STEEL.elastic_modulus
    """For the pressure at the tip."""

    @property
    def trochoid(self) -> Trochoid:
        return Trochoid(self.generating_radius, self.eccentricity)

    def _check(self) -> None:
        if self.generating_radius <= 3 * self.eccentricity * (1 + 1e-9):
            fault = f"It is not above three times the eccentricity, {mm_text(3 * self.eccentricity)}, so the trochoid"
            raise KeyedError("generating_radius", f"{fault} has cusps or loops. Check both values.")
        if self.rated_speed and not self.speed_range[0] <= self.rated_speed <= self.speed_range[1]:
            raise KeyedError("rated_speed", "It is outside speed_range. Change one of them.")
        # A chamber sweeps 3√3·R·e·b, and each rotor fires once in a turn of the shaft.
        swept = self.rotors * 27**0.5 * self.generating_radius * self.eccentricity * self.width / math.tau
        self.pressure.complete(swept, self.rated_speed, rotary=True)
        with errors_at("pressure"):
            self.pressure.rotary_cycle()


class Seal(CheckedSection):
    """The `[seal]` table. `density`, `elastic_modulus` and `friction` replace the material's own."""

    thickness: Annotated[Length, "Across its groove."]
    height: Annotated[Length, "From the tip to the face that the spring bears on."]
    tip_radius: Annotated[Length, "Of the face that runs on the housing."]
    material: Annotated[str, "cast-iron, steel, carbon or ceramic."] = "cast-iron"
    mass: Annotated[fields.Mass | None, "As weighed; that of a plain bar by default."] = None
    density: Annotated[fields.SolidDensity | None, "In place of the material's."] = None
    elastic_modulus: Annotated[MetalModulus | None, "In place of the material's."] = None
    friction: Annotated[fields.Ratio | None, "The coefficient at the tip, in place of the material's."] = None
    tip_wear: Annotated[LengthOrZero, Basis.rule_of_thumb("assumed")] = 0.15e-3
    """The height that it may lose and never lift."""
    wear_limit: Annotated[Length | None, "The height lost when it is replaced, if that is more."] = None
    radial_travel: Annotated[LengthOrZero, Basis.rule_of_thumb("assumed distortion and bearing play")] = 0.05e-3
    """How far it moves in its groove during a turn, from innermost to outermost."""

    @property
    def properties(self) -> SealMaterial:
        given = self.model_dump(include={"density", "elastic_modulus", "friction"}, exclude_none=True)
        return replace(SEAL_MATERIALS[self.material], **given)

    def _check(self) -> None:
        if self.material not in SEAL_MATERIALS:
            raise KeyedError("material", f'"{self.material}" is not known. {suggest(self.material, SEAL_MATERIALS)}')
        self._check_one_of("mass", "density")
        self._check_ceilings(or_equal=False, tip_wear="height", wear_limit="height")
        if self.wear_limit is not None and self.wear_limit < self.tip_wear:
            raise KeyedError("wear_limit", f"It is below tip_wear, {mm_text(self.tip_wear)}. Raise it, or remove it.")


class Spring(CheckedSection):
    """The `[spring]` table: the space for the spring, and how it is made and used. The defaults are our own."""

    pocket_length: Annotated[Length, "Between the seal's shoulders."]
    installed_height: Annotated[Length, "From the groove's floor to a new seal."]
    temperature: Annotated[Temperature, "At which it works."]
    groove_width: Annotated[Length | None, "The seal's thickness by default."] = None
    count: Annotated[fields.Count, _ONE_OR_TWO, "2 for a short leaf nested in the long one."] = 1
    short_pocket_length: Annotated[Length | None, "Of the seal's recess for the short leaf."] = None
    short_pocket_depth: Annotated[LengthOrZero | None, "How much deeper into the seal the short leaf bears."] = None
    ends: Annotated[Literal["rocking", "held"], "Whether the seal lets them turn."] = "rocking"
    cycling: Annotated[Literal["travel", "zero-to-full"], "The fatigue cycle."] = "travel"
    height_tolerance: Annotated[LengthOrZero, Basis.rule_of_thumb("assumed for a formed leaf")] = 0.05e-3
    """Either way, of the free height and the installed height together."""
    thickness_tolerance: Annotated[LengthOrZero, Basis.rule_of_thumb("assumed for precision strip")] = 0.01e-3
    """Either way."""
    relaxation: Annotated[Share, BELOW_ALL, Basis.rule_of_thumb("assumed, with no hot test")] = 0.05
    """The force lost with age."""
    reliability: Annotated[Share, _LIKELY, Basis.source("Böhm (2019)"), "The chance of surviving fatigue."] = 0.9999

    def _check(self) -> None:
        for key in ("pocket_length", "short_pocket_length"):
            if (getattr(self, key) or math.inf) < 4 * self.installed_height:
                raise KeyedError(key, "It is too short: under four times installed_height. Check both.")
        if self.thickness_tolerance > self.installed_height / 25:
            raise KeyedError("thickness_tolerance", "It is over 4 % of installed_height. Check its value and unit.")
        if self.height_tolerance > self.installed_height / 5:
            raise KeyedError("height_tolerance", "It is over 20 % of installed_height. Check its value and unit.")
        nested = "short_pocket_length", "short_pocket_depth"
        if self.count == 2:
            self._require(*nested, fix="Measure the recess in the seal where the short leaf bears.")
        elif given := [key for key in nested if getattr(self, key) is not None]:
            raise KeyedError(given[0], "This is for a nested pair. Add count = 2, or remove it.")
        self._check_ceilings(or_equal=False, short_pocket_length="pocket_length")


class Forming(Section):
    """The `[forming]` table. The defaults are those of Böhm (2019). They are high, which is safe for sizing a press."""

    friction: Annotated[Share, Basis.source("Böhm (2019)"), "Between strip and die."] = 1.7
    coining_pressure: Annotated[MetalStrength, Basis.source("Böhm (2019)"), "That sets the arch."] = 150e6


class SpringMaterial(Material):
    """A `[materials.NAME]` table. The keys are the fields of `SpringMetal`."""

    temperature_limit: Annotated[Temperature, "The hottest at which it may work."]
    hot_modulus: Annotated[MetalModulus | None, "At that temperature."] = None
    hot_yield_strength: Annotated[MetalStrength | None, "At that temperature."] = None
    hot_set_stress: Annotated[MetalStrength | None, "The most at which it keeps its shape there."] = None
    hot_fatigue_limit: Annotated[MetalStrength | None, "At that temperature, as an amplitude."] = None
    tension_fatigue_limit: Annotated[MetalStrength | None, "In reversed tension, not bending."] = None

    def _check(self) -> None:
        super()._check()
        if self.temperature_limit < ROOM_TEMPERATURE + 30:
            raise KeyedError("temperature_limit", "It is below 50 °C, too low for any engine. Check its unit.")
        self._check_ceilings(
            hot_modulus="elastic_modulus",
            hot_yield_strength="tensile_strength",
            hot_set_stress="hot_yield_strength" if self.hot_yield_strength else "yield_strength",
            hot_fatigue_limit="tensile_strength",
            tension_fatigue_limit="fatigue_limit",
        )


class ApexSpringInputs(CheckedSection):
    engine: Annotated[RotaryEngine, "The housing, speeds and pressure."]
    seal: Annotated[Seal, "The apex seal."]
    spring: Annotated[Spring, "Its space, and how it is made and used."]
    forming: Annotated[Forming, "For the press forces."] = Forming()
    materials: Annotated[dict[str, SpringMaterial], "Your own, by name."] = Field(default_factory=dict)

    @property
    def bar_mass(self) -> float:
        """Of a plain bar of the seal's size and material."""
        return self.seal.properties.density * self.seal.thickness * self.seal.height * self.engine.width

    def in_si(self) -> tuple[Wankel, Part]:
        """The solver's inputs. They are built afresh on each call, so a changed copy of these tables is never stale."""
        engine, seal = self.engine, self.seal
        modulus = contact_modulus(seal.properties.elastic_modulus, engine.housing_modulus)
        place = {"trochoid": engine.trochoid, "length": engine.width, "installed_height": self.spring.installed_height}
        usual = {"mass": seal.mass or self.bar_mass, "wear_limit": seal.wear_limit or seal.tip_wear}
        tip = {"friction": seal.properties.friction, "contact_modulus": modulus}
        running_seal = filled(RunningSeal, seal, cycle=engine.pressure.rotary_cycle(), **place, **usual, **tip)
        materials = SPRING_MATERIALS | {name: filled(SpringMetal, own) for name, own in self.materials.items()}
        groove, depth = self.spring.groove_width or seal.thickness, self.spring.short_pocket_depth or 0.0
        part = filled(Part, self.spring, groove_width=groove, short_pocket_depth=depth, materials=materials)
        rated_speed = engine.rated_speed or engine.speed_range[1]
        return Wankel(running_seal, engine.speed_range, rated_speed, 3 * engine.rotors), part

    def _check(self) -> None:
        engine, seal, spring = self.engine, self.seal, self.spring
        lean, thick, long = engine.trochoid.greatest_lean, mm_text(seal.thickness), mm_text(engine.width)
        if seal.thickness < (needed := 2 * seal.tip_radius * math.sin(lean)):
            fault = f"{thick} is too thin for its tip: it leans by up to {math.degrees(lean):.1f}°, onto its edge."
            raise KeyedError("seal.thickness", f"{fault} Give at least {mm_text(needed, '.4g')}, or reduce tip_radius.")
        if seal.tip_radius * engine.trochoid.curvature(np.array(np.pi / 2)) <= -1:
            raise KeyedError("seal.tip_radius", "The housing's waist would come to a point. Reduce the tip radius.")
        if seal.properties.friction * math.tan(lean) >= 1:
            raise KeyedError("seal.friction", "The seal would jam as it leans. Check friction and eccentricity.")
        if seal.height + spring.installed_height > engine.generating_radius / 2:
            raise KeyedError("seal.height", "Seal plus spring exceed half the generating radius. Check the units.")
        if spring.pocket_length > engine.width:
            raise KeyedError("spring.pocket_length", f"It is longer than the seal, {long}. Shorten it.")
        if (spring.short_pocket_depth or 0) >= seal.height - (seal.wear_limit or seal.tip_wear):
            raise KeyedError("spring.short_pocket_depth", "It would cut through the worn seal. Check its unit.")
        if spring.groove_width and spring.groove_width < seal.thickness:
            raise KeyedError("spring.groove_width", f"The seal, {thick} thick, would not fit. Widen it.")
