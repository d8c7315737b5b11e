"""The tables of a connecting-rod campaign."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, StrictBool, ValidatorFunctionWrapHandler, field_validator

from optim import Basis
from problems.conrod.bolt_inputs import Bolts
from problems.conrod.solver.part import BOLT_HEAD, BigEndBearing, Duty, MeanStressRule, RodPart, SmallEndBearing
from problems.inputs.common import CheckedSection, LengthOrZero, MassOrZero, Material, PressureOrZero, filled
from problems.inputs.engine import Engine, PressureSource
from problems.inputs.fields import Count, Force, KeyedError, Length, Mass, Pressure, Ratio, Section, Speed, quantity
from problems.mechanics import pressure, slider_crank
from problems.mechanics.materials import ROD_MATERIALS, ROD_STEELS, STEEL, Metal
from problems.mechanics.wording import said_si

# Our own rules. A later peak and a lower ratio both load the rod more.
_PEAK_ANGLE, _COMPRESSION_RATIO = np.radians(15), 10.0
# A share of the top speed. Our own rule.
DEFAULT_OVERSPEED = 1.1


class PeakPressure(PressureSource):
    """A peak, with or without its angle and the compression ratio."""

    def _check(self) -> None:
        if (self.peak or 0.0) <= self.intake_pressure:
            raise KeyedError("peak", "It is not above the atmosphere's pressure. Check its unit.")
        if not 0 <= (self.peak_angle or 0.0) <= np.pi / 3:
            raise KeyedError("peak_angle", "Give an angle from 0 to 60° after top dead centre.")

    def cycle(self, crank: slider_crank.SliderCrank | None, spans: Sequence[float]) -> pressure.PressureCycle:
        """The peak is held from top dead centre to its angle, with a polytrope on each side."""
        assert crank and self.peak
        span, ratio = spans[0], self.compression_ratio or _COMPRESSION_RATIO
        late = _PEAK_ANGLE if self.peak_angle is None else self.peak_angle
        angles = np.radians(np.arange(-np.degrees(span) / 2, np.degrees(span) / 2, 0.5))
        held, volume = (pressure.relative_volume(crank, ratio, at) for at in (np.clip(angles, 0, late), angles))
        trapped = pressure.trapped_share(angles, round(span / np.pi)) * (angles >= -np.pi)
        rise = np.maximum(self.peak * (held / volume) ** pressure.POLYTROPIC_EXPONENT - self.intake_pressure, 0)
        note = (
            f"The cylinder pressure stays at its peak of {said_si(self.peak, 'bar', '.4g')} from top dead centre to "
            f"{np.degrees(late):.3g}° after it, and follows a compression ratio of {ratio:g} on each side. This "
            "loads the rod a little more than a real cycle does."
        )
        return pressure.PressureCycle(span, angles, (self.intake_pressure + trapped * rise)[None, :], notes=(note,))


class RodEngine(Engine):
    """Its pressure may be a peak alone, which is all that loads a rod much."""

    @field_validator("pressure", mode="wrap")
    @classmethod
    def _peak_is_enough(cls, value: Any, read: ValidatorFunctionWrapHandler) -> Any:
        if isinstance(value, dict) and "peak" in value and set(value) <= {"peak", "peak_angle", "compression_ratio"}:
            return PeakPressure.model_validate(value)
        return read(value)


class Loads(Section):
    """The piston that the engine's cycle drives, or else the peak forces on the small end."""

    piston_mass: Annotated[Mass | None, "With its pin and rings, and nothing of the rod."] = None
    overspeed: Annotated[Speed | None, "Reached with the throttle closed; 110% of top speed by default."] = None
    compression: Annotated[Force | None, "The peak force on the small end, in place of the cycle."] = None
    tension: Annotated[Force | None, "The same in tension."] = None


class SmallEnd(CheckedSection):
    bore: Annotated[Length, "In the rod itself, so outside any bush."]
    width: Annotated[Length, "Of the eye."]
    pin_diameter: Annotated[Length | None, "If there is a bush."] = None
    bush_mass: Annotated[MassOrZero, "If there is a bush."] = 0.0
    fit_pressure: Annotated[PressureOrZero, "Of a pressed-in bush or pin, when hot."] = 0.0
    clearance: Annotated[LengthOrZero | None, "On the diameter; 1/2000 of the pin by default."] = None
    allowed_pressure: Annotated[Pressure | None, "A limit on force over projected area."] = None

    def in_si(self) -> SmallEndBearing:
        """The default clearance, a two-thousandth of the pin's diameter, is our own rule."""
        pin = self.pin_diameter or self.bore
        clearance = pin / 2000 if self.clearance is None else self.clearance
        return filled(SmallEndBearing, self, pin_diameter=pin, clearance=clearance)

    def _check(self) -> None:
        self._check_ceilings(pin_diameter="bore")


class BigEnd(CheckedSection):
    bore: Annotated[Length, "In the rod itself, so outside the shells."]
    width: Annotated[Length, "Of the rod's big end."]
    pin_diameter: Annotated[Length, "Of the crankpin."]
    split: Annotated[StrictBool, "False for one piece on needles, which then take the place of the shells."] = True
    shell_width: Annotated[Length | None, "The big end's width by default."] = None
    shell_mass: Annotated[Mass | None, "Of both halves; that of solid steel by default."] = None
    crush: Annotated[float, quantity("force", "not negative")] = 0.0
    """The force with which the shells' ends press on each other, at one side."""
    clearance: Annotated[Length | None, "On the diameter; 1/1000 of the pin by default."] = None
    allowed_closure: Annotated[Ratio | None, "The share of the clearance that the bore may lose."] = None
    allowed_pressure: Annotated[Pressure | None, "A limit on force over projected area."] = None

    def in_si(self) -> BigEndBearing:
        """The defaults are our own rules.

        Shells are solid steel, needles and their cage fill 60% of their space, and the clearance is a thousandth of
        the pin's diameter. Under a pressure, needles give as would a layer of their thickness with a modulus of 8 GPa:
        that is Palmgren's line contact (recalled), for a cage that is 70% full.
        """
        pin, width = self.pin_diameter, self.shell_width or self.width
        solid = STEEL.density * math.pi / 4 * (self.bore**2 - pin**2) * width
        mass = self.shell_mass or (solid if self.split else 0.6 * solid)
        clearance = self.clearance or pin / 1000
        give = 0.0 if self.split else (self.bore - pin) / 2 / 8e9 * self.width / width
        return filled(BigEndBearing, self, clearance=clearance, shell_width=width, shell_mass=mass, give=give)

    def _check(self) -> None:
        self._check_ceilings(pin_diameter="bore", shell_width="width")
        if self.crush and not self.split:
            raise KeyedError("crush", "A one-piece big end has no shells to crush. Remove it.")


class Milling(Section):
    least_wall: Annotated[Length, Basis.rule_of_thumb("the thinnest wall that mills without chatter")] = 2e-3
    """The thinnest wall that can be milled."""
    cutter_radius: Annotated[Length, Basis.rule_of_thumb("a cutter that is stiff enough for the depth")] = 3e-3
    """Of the cutter that must fit between the flanges."""


class Fatigue(Section):
    service: Annotated[Literal["road", "aircraft"], "Chooses the default safeties."] = "road"
    mean_stress_rule: Annotated[MeanStressRule, "How a mean stress lowers the strength."] = "goodman"
    surface_factor: Annotated[Ratio, Field(le=2), Basis.rule_of_thumb("polished or peened")] = 1.0
    """Multiplies the material's fatigue limit, for finish, size and treatment."""
    neck_concentration: Annotated[Ratio, Field(ge=1), Basis.source("the 3D models of Doležal (2024)")] = 1.27
    """Peak stress over force per area. The default is our fit to the three 3D models of Doležal (2024)."""


class ConrodInputs(CheckedSection):
    engine: Annotated[RodEngine, "Its sizes, speeds and cylinder pressure."]
    loads: Annotated[Loads, "The piston, or the peak forces."]
    small_end: Annotated[SmallEnd, "The sizes at the piston pin."]
    big_end: Annotated[BigEnd, "The sizes at the crankpin."]
    bolts: Annotated[Bolts | None, "The cap's two bolts."] = None
    milling: Annotated[Milling, "What can be made."] = Milling()
    fatigue: Annotated[Fatigue, "How fatigue is judged."] = Fatigue()
    materials: Annotated[dict[str, Material], "Your own, by name."] = Field(default_factory=dict)

    def materials_in_si(self) -> dict[str, Metal]:
        """The built-in materials and the campaign's, with the surface factor applied to each fatigue limit.

        Needles run in the rod's own bore, which must be hardened, so only the steels are built in for those.
        """
        built_in = ROD_MATERIALS if self.big_end.split else ROD_STEELS
        metals = built_in | {name: filled(Metal, material) for name, material in self.materials.items()}
        factor = self.fatigue.surface_factor
        return {name: replace(metal, fatigue_limit=factor * metal.fatigue_limit) for name, metal in metals.items()}

    def in_si(self) -> RodPart:
        """The rod as its solver takes it, with every default filled in."""
        loads, speeds, big = self.loads, self.engine.speed_range, self.big_end
        overspeed = loads.overspeed or (DEFAULT_OVERSPEED * speeds[1] if speeds else 0.0)
        # No rod outweighs a steel bar as long as itself, with the section of its big end's bore.
        heaviest = STEEL.density * self.engine.rod_length * big.bore * big.width
        ratio = getattr(self.engine.pressure, "compression_ratio", None) or _COMPRESSION_RATIO
        ratio = ratio if self.engine.strokes == 2 else 1.0
        return RodPart(
            Duty(loads.piston_mass, overspeed, heaviest, loads.compression, loads.tension, ratio),
            self.small_end.in_si(),
            big.in_si(),
            self.bolts.in_si(big.bore) if self.bolts else None,
            self.milling.cutter_radius,
            self.fatigue.neck_concentration,
            self.fatigue.mean_stress_rule,
        )

    def _check(self) -> None:
        self._check_loads()
        self._check_bolts()
        if self.engine.rod_length <= (least := self.big_end.bore + 1.5 * self.small_end.bore):
            fault = f"The two bores leave no room for a shank. The rod must be over {least * 1e3:g} mm long."
            raise KeyedError("engine.rod_length", fault)

    def _check_loads(self) -> None:
        loads, engine = self.loads, self.engine
        if loads.compression or loads.tension:
            self._require("loads.compression", "loads.tension", fix="Give both peak forces, or neither.")
            if loads.piston_mass:
                raise KeyedError("loads.piston_mass", "The peak forces include the piston's inertia. Remove it.")
        else:
            instead = "or give the peak forces as compression and tension in [loads]."
            self._require("loads.piston_mass", fix=f"Add the mass of the piston and its pin, {instead}")
            self._require("engine.bore", "engine.speed_range", "engine.pressure", fix=f"Add it, {instead}")
        if loads.overspeed and engine.speed_range and loads.overspeed < engine.speed_range[1]:
            raise KeyedError("loads.overspeed", "It is below the top of [engine] speed_range. Raise it.")

    def _check_bolts(self) -> None:
        big = self.big_end
        if big.split:
            self._require("bolts", fix="Add it, or write split = false in [big_end] for one piece.")
        if self.bolts is None:
            return
        if not big.split:
            raise KeyedError("bolts", "A one-piece big end has no bolts. Remove this table, or [big_end] split.")
        bolts, key = self.bolts.in_si(big.bore), self.bolts.tightened_by
        if bolts.spacing <= (least := big.bore + bolts.diameter):
            raise KeyedError("bolts.spacing", f"The holes would cut into the bore. Give more than {least * 1e3:g} mm.")
        if BOLT_HEAD * bolts.diameter >= big.width:
            size = "thread" if self.bolts.thread else "diameter"
            raise KeyedError(f"bolts.{size}", "The bolt's head would be wider than the big end. Check both.")
        most = bolts.yield_load if bolts.to_yield else bolts.stress_area * bolts.proof_strength
        if bolts.preload >= most:
            fault = f"is not below the bolt's {'yield' if bolts.to_yield else 'proof'} load of {most:.0f} N."
            raise KeyedError(f"bolts.{key}", f"A preload of {bolts.preload:.0f} N {fault} Lower it, or raise grade.")
        if big.crush >= bolts.preload:
            raise KeyedError("big_end.crush", "It must be below the bolts' preload, or the cap will not close.")


class Mesh(Section):
    refinement: Annotated[Count, Field(le=4), "Each element is split this many times each way."] = 1


class ConrodFEInputs(ConrodInputs):
    mesh: Annotated[Mesh, "Of the finite elements."] = Mesh()
