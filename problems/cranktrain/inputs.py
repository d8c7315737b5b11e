"""The tables of a cranktrain campaign: the rod's, the damper's and the layout's own, and one for the crank."""

import math
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, StrictBool, model_validator

from optim import Basis
from problems.balance.inputs.layout import LayoutInput
from problems.conrod.inputs import ConrodInputs, SmallEnd
from problems.damper.inputs import MAX_DISCS, construction
from problems.damper.inputs.driveline import DrivelinePart
from problems.damper.inputs.engine import DamperEngine
from problems.inputs import common
from problems.inputs.common import BearingInput, CheckedSection, InertiaOrZero, LengthOrZero, Share, filled
from problems.inputs.engine import SpeedRange
from problems.inputs.fields import Angle, Count, Inertia, KeyedError, Length, Mass, MetalStrength, Pressure, quantity
from problems.inputs.units import in_mm
from problems.mechanics import estimates
from problems.mechanics.crank_beam import CrankBeam, Overhang
from problems.mechanics.crank_fatigue import PROCESS_FACTORS, TREATMENTS, CrankSteel
from problems.mechanics.crank_shape import USUAL_SPAN, CrankPart
from problems.mechanics.layout import Layout, wrapped
from problems.mechanics.materials import CRANK_MATERIALS

# Our own rule: a piston's skirt reaches this share of the bore below its pin.
SKIRT = 0.3
_GRAVITY, _IRON = 9.81, "nodular iron"
_ROD_ENDS = "To keep today's rods, give their two ends as weighed: small_end and big_end."
Process = Literal["drop-forged", "free-forged", "cast", "cast-rolled"]


class CranktrainEngine(DamperEngine):
    reciprocating_mass: Mass | None = None  # type: ignore[assignment]
    small_end: Annotated[Mass | None, "Of today's rod, as weighed. With big_end, the rod is kept, not designed."] = None
    big_end: Annotated[Mass | None, "Of today's rod, as weighed, with its shells and bolts."] = None
    speed_range: SpeedRange
    misfire: StrictBool = True

    def _check(self) -> None:
        super()._check()
        for key in ("reciprocating_mass", "rotating_mass"):
            if getattr(self, key) is not None:
                fix = f"Remove it, and give [loads] piston_mass. {_ROD_ENDS}"
                raise KeyedError(key, f"It follows from each design's rod. {fix}")
        if (self.small_end is None) != (self.big_end is None):
            raise KeyedError("big_end" if self.small_end else "small_end", f"This is missing. {_ROD_ENDS}")


class MainBearings(BearingInput):
    """Today's main bearings. The big ends have the same oil."""

    allowed_pressure: Annotated[Pressure | None, "The peak load over a shell's width times its diameter."] = None
    stiffness: Annotated[float, quantity("stiffness")] | None = None
    """Radial, of one bearing with its film and its wall in the crankcase. If it is left out, it is estimated."""

    def _check(self) -> None:
        super()._check()
        rule = "assumed, in proportion to the journal's diameter"
        self.estimate("stiffness", estimates.Estimate(1e9 * self.diameter / 0.045, "kN/mm", (0.3, 2.0), rule))


class Crank(CheckedSection):
    """What the search does not vary."""

    other_names: ClassVar = {
        "[big_end] pin_diameter": ("pin_diameter",),
        "[main_bearings] diameter": ("journal_diameter",),
        "[layout] main_bearings": ("main_bearings", "mains"),
        "[baseline] crank_web_thickness": ("web_thickness", "journal_length"),
        "[baseline] crank_web_width": ("web_width",),
        "[baseline] pin_fillet": ("pin_fillet", "fillet", "fillet_radius"),
        "fillets": ("treatment", "surface_treatment", "heat_treatment"),
        "turn_rate": ("rate_of_turn", "yaw_rate", "pitch_rate"),
    }

    pin_length: Annotated[Length, "Between the webs."]
    oil_hole: Annotated[Length, "The diameter of the radial hole under each rod, and in each journal."]
    oil_hole_angle: Annotated[Angle, Basis.rule_of_thumb("a hole at right angles to the plane of the throw")] = 0.0
    """In the pin, from a line square to the throw's plane."""
    fillet_recess: Annotated[LengthOrZero, "How far the fillets are undercut into the webs."] = 0.0
    counterweight_span: Annotated[float, quantity("angle"), Basis.rule_of_thumb("120 to 160° is usual")] = USUAL_SPAN
    """The angle of each sector."""
    counterweights: Annotated[tuple[Share, ...] | None, "How much of counterweight_share each throw has."] = None
    counterweight_radius: Annotated[Length | None, "Today's largest, in place of the baseline's share."] = None
    swing_radius: Annotated[Length | None, "How far from the axis a counterweight may reach."] = None
    mass: Annotated[Mass | None, "Of today's crank, as a check on the baseline's sizes."] = None

    material: Annotated[Literal[*CRANK_MATERIALS], "It sets the stiffness and density."] = "steel"  # type: ignore[valid-type]
    tensile_strength: Annotated[MetalStrength | None, "The least. Iron or a named steel has an estimate."] = None
    process: Annotated[Process | None, "By default iron is cast, and steel free-forged or cut from bar."] = None
    fillets: Annotated[Literal["plain", "rolled", "nitrided", "hardened"] | None, "Their treatment."] = None
    pin_fillet_strength: Annotated[MetalStrength | None, "A tested amplitude that it bears for ever."] = None
    journal_fillet_strength: Annotated[MetalStrength | None, "A tested amplitude that it bears for ever."] = None
    oil_hole_strength: Annotated[MetalStrength | None, "A tested amplitude that it bears for ever."] = None

    free_end_inertia: Annotated[InertiaOrZero | None, "Of the pulley or gears. If left out, it is estimated."] = None
    flywheel_inertia: Annotated[Inertia | None, "Of the flywheel with its clutch, or of a propeller."] = None
    flywheel_mass: Annotated[Mass | None, "Its weight bends the crank."] = None
    flywheel_diameter: Annotated[Length | None, "With the mass, it gives an estimate of the inertia."] = None
    turn_rate: Annotated[float, quantity("rotational speed", "not negative", (0.0, 10.0))] | None = None
    """How fast the aircraft or boat turns, for the gyroscopic moment of what the flange carries."""
    propeller_blades: Annotated[Count, "Two blades double that moment. For a flywheel, give 3."] = 2
    nose_length: Annotated[LengthOrZero, "From the first journal to the pulley."] = 0.0
    nose_diameter: Annotated[Length | None, "That of today's journals by default."] = None
    flange_length: Annotated[LengthOrZero, "From the last journal to the flywheel."] = 0.0
    flange_diameter: Annotated[Length | None, "That of today's journals by default."] = None
    cylinder_damping: Annotated[float, quantity("torsional damping")] | None = None
    """Torsional, of one cylinder. If it is left out, it is estimated."""
    highest_order: Annotated[float, Field(strict=True, ge=1, le=48)] | None = None
    """Of the torsional vibration: 12 by default, or 15 for a two-stroke."""

    @property
    def make(self) -> tuple[str, str]:
        """The process and the fillets' treatment. The rule's "cast-rolled" is for steel, and holds both."""
        if self.process == "cast-rolled" and (self.material == _IRON or self.fillets):
            return "cast", self.fillets or "rolled"
        return self.process or ("cast" if self.material == _IRON else "free-forged"), self.fillets or "plain"

    @property
    def steel(self) -> CrankSteel:
        process, fillets = self.make
        return filled(CrankSteel, self, process_factor=PROCESS_FACTORS[process], treatment=TREATMENTS[fillets])

    def doubts(self) -> common.Doubts:
        keys = "pin_fillet_strength", "journal_fillet_strength", "oil_hole_strength"
        return common.as_amplitude(self, self.tensile_strength or math.inf, *keys, most=0.9 if self.fillets else 0.65)

    def _check(self) -> None:
        if self.counterweight_span > math.pi + 1e-9:
            raise KeyedError("counterweight_span", "It is more than 180°, where more metal takes unbalance away.")
        if self.material == _IRON and self.make[0] != "cast":
            raise KeyedError("process", "Nodular iron is cast. Remove this key.")
        if listed := CRANK_MATERIALS[self.material].tensile_strength:
            spread, rule = ((1.0, 1.25), "the grade 80-55-06") if self.material == _IRON else ((0.8, 1.0), "thin bar")
            self.estimate(
                "tensile_strength", estimates.Estimate(listed, "MPa", spread, f"that of {rule}", estimates.KIND)
            )
        if self.flywheel_mass and self.flywheel_diameter:
            self.estimate("flywheel_inertia", estimates.flywheel_inertia(self.flywheel_mass, self.flywheel_diameter))
        if self.flywheel_inertia is None:
            raise KeyedError("flywheel_inertia", "This is missing. Add it, or flywheel_mass with flywheel_diameter.")
        if self.tensile_strength is None:
            raise KeyedError("tensile_strength", f'This is missing. Add it, or a material such as "{_IRON}" or "4340".')
        for key, value in self:
            if key.endswith("_strength") and (value or 0) > self.tensile_strength:
                raise KeyedError(key, "It is above tensile_strength. Give the amplitude that the place bears for ever.")


class CranktrainInputs(ConrodInputs):
    """`[big_end]`, `[bolts]` and `[main_bearings]` have today's sizes, from which each design's follow."""

    engine: CranktrainEngine  # type: ignore[assignment]
    small_end: SmallEnd | None = None  # type: ignore[assignment]
    layout: Annotated[LayoutInput, "Where the throws and main bearings are."]
    crank: Annotated[Crank, "What the search does not vary."]
    main_bearings: Annotated[MainBearings, "Today's. The big ends have the same oil."]
    damper: Annotated[construction.Construction, "Its kind, and its fixed parts."] = construction.Construction()
    driveline: Annotated[tuple[DrivelinePart, ...], Field(max_length=MAX_DISCS), "What the engine drives."] = ()

    @model_validator(mode="before")
    @classmethod
    def _is_in_one_piece(cls, tables: Any) -> Any:
        """Asked first, so that nobody fills in the rest in vain."""
        if isinstance(tables, dict) and isinstance(big := tables.get("big_end"), dict) and big.get("split") is False:
            fault = "A one-piece big end needs a pressed-up crank, and those and rolling bearings are not covered."
            raise KeyedError("big_end.split", f'{fault} The problems "conrod" and "balance" do cover such an engine.')
        return tables

    @property
    def spaced_layout(self) -> LayoutInput:
        """Unless it says otherwise, two rods share their pin's length equally."""
        offset = self.layout.rod_offset
        if offset is None and self.layout.build(self.engine).layout.rods_on_throw.max() > 1:
            offset = self.crank.pin_length / 2
        return self.layout.model_copy(update={"rod_offset": offset})

    def crank_in_si(self, layout: Layout) -> CrankPart:
        crank, engine, journal = self.crank, self.engine, self.main_bearings.diameter
        return filled(
            CrankPart,
            crank,
            radius=engine.crank.radius,
            throws=len(layout.throw_cylinders),
            rods_on_pin=int(layout.rods_on_throw.max()),
            pitch=self.layout.pitch,
            swing_radius=crank.swing_radius or engine.rod_length - engine.crank.radius - SKIRT * engine.bore,
            material=CRANK_MATERIALS[crank.material],
            end_inertias=(crank.free_end_inertia or 0.0, crank.flywheel_inertia),
            end_shafts=(
                (crank.nose_length, crank.nose_diameter or journal),
                (crank.flange_length, crank.flange_diameter or journal),
            ),
        )

    def beam(self, layout: Layout, part: CrankPart) -> CrankBeam:
        """The flywheel is at the end of its flange, and beyond any bearing there."""
        crank, bearings, half = self.crank, self.layout.bearing_positions(layout), self.main_bearings.width / 2
        at = max(layout.throw_positions[-1] + part.pitch / 2 + crank.flange_length, bearings[-1]) + half
        weight = -_GRAVITY * (crank.flywheel_mass or 0.0) * np.exp(-1j * self.layout.lean)
        moment = part.end_inertias[1] * (crank.turn_rate or 0.0) * (2 if crank.propeller_blades < 3 else 1)
        return CrankBeam(layout, bearings, part, Overhang(at, weight, moment), self.main_bearings.stiffness or math.inf)

    def _check(self) -> None:
        given = self.layout
        if self.loads.compression:
            raise KeyedError("loads.compression", "The crank needs the whole cycle. Give piston_mass in its place.")
        if self.engine.big_end:
            self._check_loads()
        elif self.small_end is None:
            raise KeyedError("small_end", f"This table is missing. Add it. {_ROD_ENDS} Put those in [engine].")
        else:
            super()._check()
        if given.cylinders:
            raise KeyedError("layout.cylinders", "The throws must be alike, and evenly spaced. Give name and pitch.")
        if given.pitch is None:
            raise KeyedError("layout.pitch", "This is missing. Give the distance from one throw to the next.")
        layout = self.spaced_layout.build(self.engine).layout
        if any(abs(wrapped(layout.pins[rods] - layout.pins[rods[0]])).max() > 1e-9 for rods in layout.throw_cylinders):
            raise KeyedError(
                "layout.pin_offset" if given.pin_offset else "layout.name",
                "This crank has split pins, which IACS UR M53 does not cover. Use conrod, balance and damper alone.",
            )
        pin, rods = self.crank.pin_length, layout.rods_on_throw.max()
        if pin < (least := rods * self.big_end.width) * (1 - 1e-9):
            message = f"The big ends on one pin are {in_mm(least):g} mm wide. Check it and [big_end] width."
            raise KeyedError("crank.pin_length", message)
        if pin + self.main_bearings.width >= given.pitch:
            message = "[crank] pin_length and [main_bearings] width leave no room for the webs. Check all three."
            raise KeyedError("layout.pitch", message)
        throws, bearings = layout.throw_positions, given.bearing_positions(layout)
        if np.abs(bearings[:, None] - throws).min() < (pin + self.main_bearings.width) / 2:
            middles = ", ".join(f"{in_mm(x):g}" for x in (throws[0] - given.pitch / 2, *(throws + given.pitch / 2)))
            raise KeyedError("layout.bearings", f"One lies on a throw. The journals' middles are at {middles} mm.")
        if (shares := self.crank.counterweights) is not None and (len(shares) != len(throws) or not any(shares)):
            fix = f"Give one for each of the {len(throws)} throws, and not all zero: 1 for the whole, or 0 for none."
            raise KeyedError("crank.counterweights", fix)
