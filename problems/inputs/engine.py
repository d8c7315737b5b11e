"""The `[engine]` table, which every piston-engine problem shares, and its `pressure`: a file, or figures to fit."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import degrees, isclose, pi, radians
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from optim import Array, InputError
from problems.inputs import fields
from problems.inputs.common import CheckedSection, Doubts, MassOrZero, Power, Torque, errors_at, filled, only_if
from problems.inputs.fields import Angle, Count, CylinderPressure, InputFile, KeyedError, Length, Mass, Offset, Pressure
from problems.inputs.pressure import options, reader
from problems.mechanics import engine, estimates, layout, wording
from problems.mechanics.pressure import PressureCycle, fit_cycle
from problems.mechanics.slider_crank import SliderCrank, piston_area

MAX_CYLINDERS = 64
_FITTED, _LOADS = ("peak", "peak_angle", "imep", "compression_ratio"), ("torque", "power", "bmep")
# Our own rules: the compression ratios that tell the fuel, and the most IMEP over intake for petrol and diesel.
_PETROL_TO, _DIESEL_FROM, _MOST_WORK = 13, 15, (17.5, 11.5)
# The fastest racing engines' pistons average about 27 m/s (recalled).
_FASTEST_PISTON = 30.0
_Boost = Annotated[float, fields.gas_pressure("not negative", zero=fields.ATMOSPHERE)]
_Imep = Annotated[float, fields.quantity("pressure", plausible=(1e5, 5e7))]
ROTARY_SPAN, _FOUR_STROKE_SPAN = 6 * pi, 4 * pi
# A Wankel chamber's volume is a pure sine wave, as a piston's would be with an endless rod.
ROTARY_CRANK = SliderCrank(1.0, 1e4)


class PressureSource(options.ReadingOptions):
    """Where the cylinder pressure comes from: a file, or figures to which a cycle is fitted."""

    other_names: ClassVar = {"boost": ("boost_pressure",), "intake_pressure": ("map", "manifold_pressure")}

    file: Annotated[InputFile | None, "A measured trace."] = None
    torque: Annotated[Torque | None, "The engine's greatest."] = None
    power: Annotated[Power | None, "The engine's, at `rated_speed`."] = None
    rated_speed: Annotated[fields.Speed | None, "At which it gives that power."] = None
    bmep: Annotated[Pressure | None, "The brake mean effective pressure."] = None
    fuel: Annotated[Literal["petrol", "diesel"] | None, "By default it is told from the compression ratio."] = None
    boost: Annotated[_Boost | None, "Above the atmosphere, as a boost gauge shows it."] = None
    intake_pressure: Annotated[float, fields.gas_pressure(), "Absolute, in place of `boost`."] = 1e5
    imep: Annotated[_Imep | None, "The indicated mean effective pressure; else from torque, power or BMEP."] = None
    peak: Annotated[CylinderPressure | None, "Absolute. If it is left out, it is estimated."] = None
    peak_angle: Annotated[Angle | None, "After top dead centre. If it is left out, it is estimated."] = None

    @property
    def intake(self) -> float:
        """Absolute [Pa]."""
        return self.intake_pressure if self.boost is None else fields.ATMOSPHERE + self.boost

    @property
    def is_diesel(self) -> bool:
        return self.fuel == "diesel" or (self.fuel is None and (self.compression_ratio or 0) >= _DIESEL_FROM)

    def _check(self) -> None:
        given, fitting = self.model_fields_set, {*_FITTED, *_LOADS, "rated_speed", "fuel", "boost", "intake_pressure"}
        self._check_one_of("intake_pressure", "boost")
        if self.file is not None:
            if stray := given & fitting - {"compression_ratio"}:
                raise KeyedError(min(stray), "This is for a fitted cycle, but there is a file too. Remove one.")
        elif not given & {"imep", *_LOADS}:
            raise KeyedError("imep", "This is missing. Give it, or torque, power with rated_speed, bmep or a file.")
        elif self.compression_ratio is None:
            raise KeyedError("compression_ratio", "This is missing. Add it, as in compression_ratio = 10.5.")
        elif stray := given - fitting:
            raise KeyedError(min(stray), "This says how to read a file, but there is none. Remove it.")
        elif not (self.fuel or {"peak", "peak_angle"} <= given) and _PETROL_TO < self.compression_ratio < _DIESEL_FROM:
            raise KeyedError("fuel", 'This compression ratio could be either kind\'s. Add fuel = "petrol" or "diesel".')

    def complete(self, swept: float | None, rated_speed: float | None, rotary: bool = False) -> None:
        """Estimate what a fit lacks. The engine sweeps `swept` [m³] on its working strokes, for each radian."""
        if not (self.compression_ratio and self.model_fields_set & {"imep", *_LOADS}):
            return
        if self.imep is None:
            speed = self.rated_speed or rated_speed
            if self.power and not speed:
                raise KeyedError("pressure.rated_speed", "This is missing. Add the speed at which it gives that power.")
            if not (self.bmep or swept):
                fix = "Add bore and firing_order, which is [1] for a single, or give bmep."
                raise KeyedError("firing_order", f"Torque and power need the engine's displacement. {fix}")
            at_power = (self.power or 0) / (speed or 1)
            bmep = self.bmep or max(self.torque or 0, at_power) / (swept or 1)
            self.estimate("imep", estimates.indicated_pressure(bmep, at_full_power=not (self.bmep or self.torque)))
        assert self.imep
        if self.peak is None and (doubt := next(self.doubts(), None)):
            raise KeyedError(f"pressure.{doubt[0]}", doubt[1])
        self.estimate("peak", estimates.peak_pressure(self.imep, self.intake, self.compression_ratio, self.is_diesel))
        self.estimate("peak_angle", estimates.peak_angle(self.is_diesel, 1.5 if rotary else 1))

    def doubts(self) -> Doubts:
        if self.imep and self.imep > _MOST_WORK[self.is_diesel] * self.intake:
            imep, intake = (wording.said_si(pressure, "bar", ".3g") for pressure in (self.imep, self.intake))
            fault = f"An intake at {intake} absolute has too little air for an IMEP of {imep}, so the cycle is wrong."
            fix = "Give the boost as a gauge shows it, in place of any intake_pressure, or check the load."
            yield "boost", f"{fault} {fix}"

    def uses(self, key: str) -> bool:
        return key != "intake_pressure" or (self.file is None and self.boost is None)

    def cycle(self, crank: SliderCrank, spans: Sequence[float]) -> PressureCycle:
        """Read or fit the cycle. `spans` are the cycle lengths [rad] that a file may have; a fit takes the first."""
        if self.file is None:
            return _cycle(self, crank, tuple(spans), wording.in_inches())
        with self.file.open("rb") as file:
            return _cycle(self, crank, tuple(spans), wording.in_inches(), hashlib.file_digest(file, "sha256").digest())

    def rotary_cycle(self) -> PressureCycle:
        """In one chamber of a Wankel, over 1080° of the shaft."""
        stretch = ROTARY_SPAN / _FOUR_STROKE_SPAN
        if self.peak_angle is None:
            cycle = self.cycle(ROTARY_CRANK, (ROTARY_SPAN, _FOUR_STROKE_SPAN))
        else:
            four_stroke = self.model_copy(update={"peak_angle": self.peak_angle / stretch})
            try:
                cycle = four_stroke.cycle(ROTARY_CRANK, (_FOUR_STROKE_SPAN,))
            except InputError as error:
                raise InputError(f"{error} (The fit uses a 720° cycle, so this angle is 2/3 of peak_angle.)") from None
        if isclose(cycle.span, ROTARY_SPAN):
            return cycle
        peak = degrees(cycle.peak_angle * stretch)
        note = f"The 720° cycle is stretched to 1080° of the shaft. Its peak is then {peak:.3g}° after top dead centre."
        return replace(cycle, span=ROTARY_SPAN, angles=cycle.angles * stretch, notes=(*cycle.notes, note))


@lru_cache(maxsize=64)
def _cycle(source: PressureSource, crank: SliderCrank, spans: tuple[float, ...], *also: object) -> PressureCycle:
    """Remembered by all that it depends on, so it is never stale. `also` is its notes' units and the file's hash."""
    if source.file is not None:
        return reader.read_pressure(source.file, source, spans, crank).cycle
    peak, angle, imep, ratio = (getattr(source, key) for key in _FITTED)
    return fit_cycle(crank, ratio, peak, angle, imep, source.intake, round(spans[0] / pi))


def _split_order(value: Any) -> Any:
    """`1-3-4-2`, `1 3 4 2` or `1342` as a list."""
    text = str(value).strip() if isinstance(value, str | int) else ""
    if re.fullmatch("[0-9]+", text):
        if len(text) > 9:
            raise InputError('With ten cylinders or more, set the numbers apart, as in "1-10-9-4-3-6-5-8-7-2".')
        return [int(digit) for digit in text]
    if re.fullmatch(r"[0-9]{1,3}((\s*[-–,]\s*|\s+)[0-9]{1,3})+", text):
        return [int(number) for number in re.findall("[0-9]+", text)]
    return value


_EACH_ONCE = only_if(
    lambda order: sorted(order) == list(range(1, len(order) + 1)),
    "{} must name each cylinder once, counting from 1. Check the numbers.",
)
_Cylinders = Annotated[tuple[Count, ...], Field(min_length=1, max_length=MAX_CYLINDERS)]
FiringOrder = Annotated[_Cylinders, BeforeValidator(_split_order), _EACH_ONCE]
Speeds = Annotated[tuple[float, ...], fields.quantities("rotational speed")]
_LOW_THEN_HIGH = 'Give the lowest speed and then a higher one, such as ["1000 rpm", "6000 rpm"].'
SpeedRange = Annotated[Speeds, only_if(lambda speeds: len(speeds) == 2 and speeds[0] < speeds[1], _LOW_THEN_HIGH)]


class Engine(CheckedSection):
    """A piston engine. Its arguments are the keys of `[engine]`, each with its unit; its attributes are in SI.

    A problem subclasses this and declares again, without a default, the keys that it needs.

    >>> np.degrees(Engine(stroke="86.9 mm", rod_length="138 mm", firing_order=[1, 3, 4, 2]).firing_angles)
    array([  0., 540., 180., 360.])
    """

    other_names: ClassVar = {
        'speed_range = ["lowest", "highest"]': ("redline", "rev_limit", "max_speed", "top_speed", "max_rpm", "rpm"),
        "cylinder_offset": ("offset", "desaxe", "crank_offset", "bore_offset"),
        "piston_pin_offset": ("pin_offset", "wrist_pin_offset", "gudgeon_pin_offset"),
        "pressure = { torque = ..., compression_ratio = ... }": ("torque", "max_torque", "peak_torque"),
        "pressure = { power = ..., rated_speed = ..., compression_ratio = ... }": ("power", "horsepower"),
    }

    stroke: Annotated[Length, "Twice the crank radius, even where an offset makes the piston travel a little further."]
    rod_length: Annotated[Length, "Between the centres of its two bores."]
    cylinder_offset: Annotated[Offset, "From the crank's axis; positive if it straightens the rod when firing."] = 0.0
    piston_pin_offset: Annotated[Offset, "From the piston's axis; positive towards the thrust side."] = 0.0
    bore: Annotated[Length | None, "Of a cylinder."] = None
    reciprocating_mass: Annotated[Mass | None, "Of one cylinder: the piston group and the rod's small end."] = None
    rotating_mass: Annotated[MassOrZero | None, "Of one cylinder: the rod's big end, with its bearing."] = None
    strokes: Annotated[Literal[2, 4], "In one working cycle."] = 4
    firing_order: Annotated[FiringOrder | None, 'Such as "1-3-4-2".'] = None
    firing_intervals: Annotated[tuple[float, ...], fields.quantities("angle", "not negative")] | None = None
    """The angle from each firing to the next, where they are uneven."""
    speed_range: Annotated[SpeedRange | None, "The lowest speed and the highest."] = None
    pressure: Annotated[PressureSource | None, "In a cylinder at full load: from a data sheet, or a trace."] = None
    crankcase_pressure: Annotated[float, fields.gas_pressure("not negative"), "Absolute."] = 1e5

    @property
    def crank(self) -> SliderCrank:
        return SliderCrank(self.stroke / 2, self.rod_length, self.cylinder_offset - self.piston_pin_offset)

    @property
    def cycle_span(self) -> float:
        """The crank angle [rad] of one working cycle."""
        return self.strokes * pi

    @property
    def swept_per_radian(self) -> float | None:
        """[m³] on the working strokes. Times the brake mean pressure, it is the torque."""
        if self.bore is None or self.firing_order is None:
            return None
        return len(self.firing_order) * piston_area(self.bore) * self.crank.stroke / self.cycle_span

    @property
    def firing_angles(self) -> Array:
        """When each cylinder fires [rad]. Without a firing order the engine is a single."""
        return layout.firing_angles(self.firing_order or (1,), self.cycle_span, self.firing_intervals)

    @property
    def cycle(self) -> PressureCycle:
        if self.pressure is None:
            raise InputError("This needs the cylinder pressure. Add pressure to [engine].")
        return self.pressure.cycle(self.crank, [self.cycle_span])

    def top_speed_for(self, key: str) -> float:
        """The top of the speed range [rad/s], in place of this dotted key, which was left out."""
        if self.speed_range is None:
            raise KeyedError(key, "This is missing. Add it, or speed_range to [engine].")
        return self.speed_range[1]

    def in_si(self) -> engine.PistonEngine:
        """The engine as solvers take it. A problem keeps this, since a worker may not see the pressure file."""
        firing, cycle = self.firing_angles, None if self.pressure is None else self.cycle
        firings = {"firing": firing, "throws": tuple(range(len(firing))), "order_is_known": bool(self.firing_order)}
        return filled(engine.PistonEngine, self, crank=self.crank, cycle_span=self.cycle_span, cycle=cycle, **firings)

    def doubts(self) -> Doubts:
        """The proportions are our own rules, for engines up to a truck's."""
        if self.speed_range and (speed := self.stroke * self.speed_range[-1] / pi) > _FASTEST_PISTON:
            yield "speed_range", f"The pistons would average {speed:.0f} m/s, more than in any racer. Check its unit."
        if self.bore and self.stroke < 0.6 * self.bore and self.rod_length > 2.9 * self.stroke:
            yield "stroke", "It is short for this bore and rod. It must be twice the crank's radius."
        if self.bore and self.bore < 0.2 and np.max(self.reciprocating_mass or 0) > 4000 * self.bore**3:
            yield "reciprocating_mass", "It is very heavy for this bore. It must be that of one cylinder."

    def _check(self) -> None:
        if (room := self.rod_length - self.stroke / 2) <= 0:
            fault = f"A rod of {self.rod_length * 1e3:g} mm is not longer than the crank radius"
            raise KeyedError("rod_length", f"{fault} of {self.stroke * 500:g} mm, so it cannot turn. Check stroke too.")
        if abs(self.crank.offset) >= room * (1 - 1e-9):
            fault = f"The rod cannot follow the crank with an offset of {room * 1e3:g} mm or more. Check the offset."
            raise KeyedError("cylinder_offset" if self.cylinder_offset else "piston_pin_offset", fault)
        count, intervals = len(self.firing_order or (1,)), self.firing_intervals
        if intervals is not None and (len(intervals) != count or abs(sum(intervals) - self.cycle_span) > radians(0.1)):
            fault = f"There are {len(intervals)} that add up to {degrees(sum(intervals)):g}°."
            fix = f"Give {count}, one after each cylinder of firing_order, that add up to {180 * self.strokes}°."
            raise KeyedError("firing_intervals", f"{fault} {fix}")
        if self.pressure is not None:
            rated_speed = getattr(self, "rated_speed", None)
            self.pressure.complete(self.swept_per_radian, rated_speed, rotary=self.crank is ROTARY_CRANK)
            with errors_at("pressure"):
                _ = self.cycle
