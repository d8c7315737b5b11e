"""The default variables, responses and limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from optim import Array, AtLeast, AtMost, Basis, Choice, Constraint, Minimize, Real, Response, Rule, Variable
from problems.apex_spring.solver.spring import LEAST_OF_LEAVES, Part
from problems.inputs.units import bounded, in_declared_units, in_mm
from problems.mechanics.wording import RPM

OVERSPEED = 0.05
# Rules of thumb [mm], for a leaf whose ends are cut to a stop and whose edges are ground.
_SPAN_TOLERANCE, _WIDTH_TOLERANCE = 0.1, 0.02

_RESPONSES = (
    Response("stiffness", "N/mm", "Stiffness"),
    Response("installed_force", "N", "Installed force"),
    Response("least_force", "N", "Spring force, worst case"),
    Response("required_force", "N", "Force that a new seal needs"),
    Response("lift_off_margin", "N", "Worst-case lift-off margin"),
    Response("full_load_margin", "N", "Lift-off margin at full load"),
    Response("firing_margin", "N", "Full-load margin, firing side"),
    Response("lift_off_speed", "rpm", "Speed at which the seal lifts"),
    Response("worn_out_lift_off_speed", "rpm", "Speed at which a worn-out seal lifts"),
    Response("least_preload", "mm", "Preload, worst case"),
    Response("friction_power", "W", "Friction power"),
    Response("tip_pressure", "MPa", "Tip contact pressure"),
    Response("bending_stress", "MPa", "Bending stress as installed"),
    Response("peak_stress", "MPa", "Bending stress, worst case"),
    Response("yield_safety", "", "Safety against yield"),
    Response("set_safety", "", "Safety against set when hot"),
    Response("fatigue_safety", "", "Safety against fatigue"),
    Response("temperature_limit", "°C", "Material's temperature limit"),
    Response("natural_frequency", "Hz", "First natural frequency"),
    Response("order_separation", "%", "Frequency above shaft order 2"),
    Response("side_clearance", "mm", "Clearance in the groove"),
    Response("end_clearance", "mm", "Clearance in the pocket"),
    Response("flat_clearance", "mm", "Travel left before it is flat"),
    Response("width_ratio", "", "Width over thickness"),
    Response("mass", "g", "Spring mass"),
)
# A round figure can meet the limits on these exactly, so the last-digit noise of changing units must not fail it.
_ROUNDED = ("temperature_limit", "side_clearance", "width_ratio")


def responses(part: Part) -> tuple[Response, ...]:
    """A nested pair also has each leaf's own figures."""
    if not part.short_pocket_length:
        return _RESPONSES
    whole = [
        replace(each, least_of=(f"long_{each.name}", f"short_{each.name}")) if each.name in LEAST_OF_LEAVES else each
        for each in _RESPONSES
    ]
    of_a_leaf = [
        Response(f"{leaf}_{each.name}", each.unit, f"{each.label}, {leaf} leaf")
        for each in _RESPONSES
        if each.name in ("installed_force", *LEAST_OF_LEAVES)
        for leaf in ("long", "short")
    ]
    return (*whole, Response("nesting_gap", "mm", "Gap between the leaves"), *of_a_leaf)


def as_declared(declared: Sequence[Response], solved: Mapping[str, ArrayLike]) -> dict[str, Array]:
    """Responses in their declared order and units."""
    converted = in_declared_units(declared, {each.name: solved[each.name] for each in declared if each.name in solved})
    return {name: values.round(12) if name.endswith(_ROUNDED) else values for name, values in converted.items()}


def variables(part: Part, installed_height: float) -> tuple[Variable, ...]:
    """The bounds reach past the clearances in the groove and the pocket, so that constraints decide, not bounds."""
    groove, height = in_mm(part.groove_width), in_mm(installed_height)
    thickness, span, free_height = _leaf(part, "", in_mm(part.pocket_length), 0.9 * height, height)
    width = _size("width", groove / 4, groove, 0.01, _WIDTH_TOLERANCE, Basis.physics("it must fit the groove"))
    material = Choice("material", list(part.materials), label="Material", basis=Basis.user("[materials]"))
    if not part.short_pocket_length:
        return thickness, width, span, free_height, material
    # The short leaf shares this height with the long one.
    shared = height + in_mm(part.short_pocket_depth)
    short = _leaf(part, "short_", in_mm(part.short_pocket_length), 0.5 * shared, 0.55 * shared)
    return thickness, width, span, free_height, *short, material


def _leaf(part: Part, prefix: str, pocket: float, thickest: float, lowest: float) -> tuple[Real, Real, Real]:
    """A leaf's thickness, span and free height. The arguments are in mm."""
    groove, tolerance = in_mm(part.groove_width), in_mm(part.thickness_tolerance)
    thickest, highest = min(groove, thickest), lowest + 0.1 * pocket
    thinnest = max(min(groove / 10, thickest / 5), min(2 * tolerance, thickest / 2))
    fits = Basis.physics("it must fit the pocket")
    shallow = Basis.rule_of_thumb("a shallow arch, as in the range checked by finite elements")
    shortest = min(max(0.3 * pocket, 2.5 * highest), 0.9 * pocket)
    return (
        _size(f"{prefix}thickness", thinnest, thickest, 0.01, tolerance, fits),
        _size(f"{prefix}span", shortest, pocket, 0.1, _SPAN_TOLERANCE, fits),
        # The height's tolerance is shared equally between the leaf and its pocket.
        _size(f"{prefix}free_height", lowest, highest, 0.01, in_mm(part.height_tolerance) / 2, shallow),
    )


def _size(name: str, low: float, high: float, step: float, tolerance: float, high_basis: Basis) -> Real:
    label = name.replace("short_", "short leaf's ").replace("_", " ").capitalize()
    lowest = round(low, 3), Basis.rule_of_thumb("set below any useful size")
    return bounded(name, lowest, (round(high, 3), high_basis), "mm", step, label, tolerance=tolerance or None)


def constraints(part: Part, top_speed: float, has_wear_limit: bool) -> Iterator[Constraint]:
    """The limits, in the responses' units."""
    usual = Basis.rule_of_thumb
    temperature = float(as_declared(_RESPONSES, {"temperature_limit": part.temperature})["temperature_limit"])
    yield AtLeast("lift_off_margin", 0, basis=Basis.physics("below it the seal leaves the housing"))
    yield AtLeast("least_preload", 0, basis=Basis.physics("below it a leaf is loose"))
    yield AtLeast("side_clearance", 0.1, basis=usual("room for heat and deposits"))
    yield AtLeast("end_clearance", 0.3, basis=usual("room for heat and the span's tolerance"))
    yield AtLeast("flat_clearance", 0.2, basis=usual("the seal must never bottom"))
    yield AtLeast("width_ratio", 1.2, basis=usual("a strip near square can roll onto its side"))
    yield AtLeast("yield_safety", 1.2, basis=usual("a usual margin on yield"))
    yield AtLeast("set_safety", 1, basis=usual("the built-in metals' set stresses are assumed"))
    yield AtLeast("fatigue_safety", 1.5, basis=usual("usual for a hot spring; the built-in fatigue data are assumed"))
    yield AtLeast("temperature_limit", temperature, basis=Basis.user("[spring] temperature"))
    if has_wear_limit:
        yield AtLeast("firing_margin", 0, basis=Basis.physics("below it a worn-out seal lets combustion gas past"))
        stock = usual("a third of top speed; springs of Mazda's heights give a 13B 34% and a 12A 51%")
        yield AtLeast("worn_out_lift_off_speed", round(top_speed / 3 / RPM), basis=stock)
    pockets = {"end_clearance": part.pocket_length}
    if part.short_pocket_length:
        yield AtLeast("nesting_gap", 0.1, basis=usual("the leaves must touch only at their crowns, in any tolerance"))
        pockets = {"long_end_clearance": part.pocket_length, "short_end_clearance": part.short_pocket_length}
    centred = usual("a tenth of the pocket, whose shoulders must keep the leaf centred")
    yield from (AtMost(name, round(0.1 * in_mm(length), 3), basis=centred) for name, length in pockets.items())


def rule(top_speed: float) -> Rule:
    """The inward pull goes with the square of speed, so 5 % in speed is 10 % in force."""
    speed = round((1 + OVERSPEED) * top_speed / RPM)
    return Rule(
        f"the spring with the least friction that holds a worn seal on up to {speed:,} rpm, "
        f"{OVERSPEED:.0%} above top speed",
        Minimize("friction_power"),
        [AtLeast("lift_off_speed", speed, basis=Basis.rule_of_thumb("a reserve for overspeed"))],
    )
