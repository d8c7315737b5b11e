"""The default question: what may vary and how far, what is reported, and what is required."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from optim import AtLeast, AtMost, Basis, Choice, Constraint, Real, Response, Variable
from problems.conrod.inputs import ConrodInputs
from problems.conrod.solver.part import BOLT_HEAD
from problems.inputs.units import bounded, convert, in_mm
from problems.mechanics.tolerances import machined

PLACES = {
    "small_end": "Small end",
    "neck": "Neck",
    "shank_in_plane": "Mid-shank in plane",
    "shank_out_of_plane": "Mid-shank out of plane",
    "shoulder": "Shoulder",
    "cap": "Cap",
}
_THESIS = Basis.source("Doležal (2024)")
_PRODUCTION = Basis.rule_of_thumb("production rods: 1.46 in the Mikron, and at most 1.5 to 1.8 in a 1300 cc motorcycle")
_EYE = Basis.rule_of_thumb("the piston pin's bending can take 40% of it; no C70 rod for a car or a diesel reaches 2.5")
# The safety that each place needs against both yield and fatigue, by [fatigue] service.
_REQUIRED = {
    "road": dict.fromkeys(PLACES, (1.5, _PRODUCTION)) | {"small_end": (2.0, _EYE)},
    "aircraft": dict.fromkeys(PLACES, (2.0, _THESIS))
    | dict.fromkeys(("small_end", "cap"), (2.5, _THESIS))
    | {"shoulder": (2.0, Basis.rule_of_thumb("as for the shank"))},
}
# The response by which the bolts count in each kind of least safety.
BOLT_SAFETIES = {"fatigue": "bolt_fatigue_safety", "yield": "bolt_proof_safety"}
# The rods of four fast engines that run have 1.35 or more against fatigue, and 1.9 or more against the other two.
_RUNNING = Basis.rule_of_thumb("four fast engines have 1.9 or more, less a fifth for scatter in the preload")
# As a share of the crankpin's diameter. It is several clearances: in an engine, the crankpin holds the sides apart.
_FREE_CLOSURE = 0.004
_CLOSING = Basis.rule_of_thumb("0.4% of the crankpin; rods of production weight close by 0.3 to 0.4% in this model")
_CHECKED_RANGE = {"rib_slenderness": 6.5, "neck_breadth": 1.5}
_CHECKED = Basis.source("the range in which the fast models were checked against the solid one")
# As a share of the cutter's diameter. In a slot of its own width, a cutter cuts on both sides at once and chatters.
_LEAST_SLOT = 1.1
# Rules of thumb for a milled outline: on a blend's radius [mm], and on the taper [deg].
_BLEND_TOLERANCE, _TAPER_TOLERANCE = 0.5, 0.1

# Each is negative for a shape that cannot exist.
_ROOM = {
    "flange_overhang": "Overhang of the flanges beyond the web",
    "neck_room": "Room for the neck within the small end",
    "foot_room": "Room for the shank between the shoulders",
    "side_room": "Room for the shank within the ends' width",
    "shoulder_room": "Shoulder radius beyond the least that reaches the boss",
    "rib_room": "Room for the rib on the cap",
    "boss_room": "Room for a bolt's head on its boss, and the boss on the big end",
    "straight_length": "Straight shank left between the blends",
}

_BOLT_RESPONSES = (
    Response("bolt_fatigue_safety", label="Bolts, fatigue safety"),
    Response("bolt_proof_safety", label="Bolts, safety against the proof load"),
    Response("joint_opening_safety", label="Safety against the joint opening"),
    Response("bolt_preload", "kN"),
    Response("bolt_torque", "N*m", "Torque to tighten the bolts"),
    Response("bolt_stretch", "mm", "Stretch to tighten the bolts"),
    Response("bolt_hole_wall", "mm", "Wall between a bolt's hole and the bore"),
)
RESPONSES = (
    Response("mass", "g", "Mass with shells and bolts"),
    Response("reciprocating_mass", "g"),
    Response("rotating_mass", "g"),
    Response("centre_of_mass", "mm", "Centre of mass from the big end"),
    Response("rod_fatigue_safety", label="Fatigue safety of rod and cap"),
    Response("fatigue_safety", label="Least fatigue safety"),
    Response("yield_safety", label="Least yield safety"),
    *(
        Response(f"{place}_{kind}_safety", label=f"{words}, {kind} safety")
        for kind in ("fatigue", "yield")
        for place, words in PLACES.items()
    ),
    *_BOLT_RESPONSES,
    Response("wall_buckling_safety", label="Safety against a flange or web buckling"),
    Response("neck_stress", "MPa", "Peak stress in the neck"),
    Response("bore_distortion", "um", "Big-end bore distortion"),
    Response("small_end_pressure", "MPa", "Small-end bearing pressure"),
    Response("big_end_pressure", "MPa", "Big-end bearing pressure"),
    Response("rib_slenderness", label="Rib height over the big end's wall"),
    Response("neck_breadth", label="Neck width over the small end's bore"),
    Response("thinnest_wall", "mm"),
    Response("tightest_blend", "mm", "Smallest blend radius"),
    Response("flange_gap", "mm", "Gap between the flanges for the cutter"),
    *(Response(name, "mm", words) for name, words in _ROOM.items()),
)
EDGE = Response("bore_edge_distortion", "um", "Big-end bore distortion at its edge")


def least_safeties(limited: Collection[str]) -> dict[str, list[str]]:
    """The safety factors of which each least one is taken: those with a limit, or all places if none has one."""

    def places(kind: str) -> list[str]:
        names = [f"{place}_{kind}_safety" for place in PLACES]
        return [name for name in names if name in limited] or names

    with_bolts = {f"{kind}_safety": places(kind) + [bolt] * (bolt in limited) for kind, bolt in BOLT_SAFETIES.items()}
    return {"rod_fatigue_safety": places("fatigue")} | with_bolts


def declared_responses(least: Mapping[str, list[str]], has_bolts: bool) -> tuple[Response, ...]:
    return tuple(
        replace(response, least_of=least[response.name]) if response.name in least else response
        for response in RESPONSES
        if has_bolts or response not in _BOLT_RESPONSES
    )


def default_variables(inputs: ConrodInputs) -> Iterator[Variable]:
    """Our own bounds. They scale with the two bores, and start at the thinnest wall that can be milled."""
    small, big, wall = inputs.small_end.bore, inputs.big_end.bore, inputs.milling.least_wall
    width, widest = inputs.big_end.width, max(1.6 * small, min(inputs.small_end.width, inputs.big_end.width))
    usual, milled = Basis.rule_of_thumb("the usual proportions of a rod"), _milling_basis(inputs, "least_wall")
    fits = Basis.physics("the big end's width")

    def size(name: str, low: float, high: float, label: str = "", step: float = 0.1, top: Basis = usual) -> Real:
        bounds, bottom = (in_mm(low), in_mm(high if high > low else 2 * low)), milled if low == wall else usual
        tolerance = _BLEND_TOLERANCE if name.endswith("_radius") else machined(*bounds)
        return bounded(name, (bounds[0], bottom), (bounds[1], top), "mm", step, label, tolerance=tolerance)

    yield Choice("section", ("I", "H"), label="Shank section")
    yield Choice("material", tuple(inputs.materials_in_si()))
    yield size("shank_depth", 0.4 * small, widest, "Shank depth across the flanges")
    yield size("flange_width", 0.25 * small, widest)
    yield size("flange_thickness", wall, 0.4 * small, step=0.05)
    yield size("web_thickness", wall, 0.4 * small, step=0.05)
    yield Real("taper", 0, 6, "deg", label="Shank taper", resolution=0.1, tolerance=_TAPER_TOLERANCE, basis=usual)
    yield size("small_end_wall", max(wall, 0.09 * small), 0.35 * small, "Small-end wall", step=0.05)
    bolt = inputs.bolts.size.diameter if inputs.bolts else None
    yield size("big_end_wall", max(wall, 0.04 * big), (0.18 if bolt else 0.3) * big, "Big-end wall", step=0.05)
    yield size("rib_height", 0.02 * big, 0.3 * big, "Cap rib height")
    yield size("rib_width", wall, width, "Cap rib width", top=fits)
    if bolt:
        yield size("boss_width", min(2 * bolt, (width + BOLT_HEAD * bolt) / 2), width, "Bolt boss width", top=fits)
    yield size("shoulder_radius", 0.5 * big, 3 * big, step=1)
    yield Choice("neck_radius", (in_mm(3 * small),), "mm", resolution=1, tolerance=_BLEND_TOLERANCE)
    if bolt:
        yield Choice("bolt_diameter", (in_mm(bolt),), "mm", resolution=1, default=in_mm(bolt))
        yield Choice("preload_factor", (100.0,), "%", resolution=1, default=100.0)


def default_constraints(inputs: ConrodInputs) -> Iterator[Constraint]:
    milling, big = inputs.milling, inputs.big_end
    usual, cutter = Basis.rule_of_thumb, _milling_basis(inputs, "cutter_radius")
    for kind in ("fatigue", "yield"):
        for place, (required, basis) in _REQUIRED[inputs.fatigue.service].items():
            yield AtLeast(f"{place}_{kind}_safety", required, basis=basis)
    if big.split:
        yield AtLeast("bolt_fatigue_safety", 1.2, basis=Basis.source("VDI 2230; four fast engines have 1.35 or more"))
        yield AtLeast("bolt_proof_safety", 1.5, basis=_RUNNING)
        yield AtLeast("joint_opening_safety", 1.5, basis=_RUNNING)
        shell = in_mm((big.bore - big.pin_diameter) / 2)
        yield AtLeast("big_end_wall", shell, basis=usual("no thinner than its shell"))
    yield AtLeast("wall_buckling_safety", 4.0, basis=usual("twice the shank's, for walls that are not flat"))
    if big.allowed_closure:
        closure = convert(big.allowed_closure * big.in_si().clearance, "m", "um")
        yield AtMost("bore_distortion", closure, basis=Basis.user("[big_end] allowed_closure"))
    else:
        closure = convert(_FREE_CLOSURE * big.pin_diameter, "m", "um")
        yield AtMost("bore_distortion", closure, basis=_CLOSING, of_baseline=1.0)
    for end in ("small_end", "big_end"):
        if limit := getattr(inputs, end).allowed_pressure:
            yield AtMost(f"{end}_pressure", convert(limit, "Pa", "MPa"), basis=Basis.user(f"[{end}] allowed_pressure"))
    yield from (AtMost(name, limit, basis=_CHECKED) for name, limit in _CHECKED_RANGE.items())
    yield AtLeast("thinnest_wall", in_mm(milling.least_wall), basis=_milling_basis(inputs, "least_wall"))
    yield AtLeast("tightest_blend", in_mm(milling.cutter_radius), basis=cutter)
    yield AtLeast("flange_gap", in_mm(_LEAST_SLOT * 2 * milling.cutter_radius), basis=cutter)
    yield from (AtLeast(name, 0, basis=Basis.physics("the shape cannot exist otherwise")) for name in _ROOM)


def _milling_basis(inputs: ConrodInputs, key: str) -> Basis:
    if key in inputs.milling.model_fields_set:
        return Basis.user(f"[milling] {key}")
    return Basis.rule_of_thumb(f"the default of [milling] {key}")
