"""One rod's tables, its sheet for the workshop and its STEP files. Views are paths in mm, of the solid's own curves."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from optim import Design, Drawing, Table, Value, space
from optim.drawings import Arc, Caption, CentreLine, Circle, Diameter, Item, Linear, Outline, Radius, Section
from optim.plots import xy
from problems.conrod.defaults import PLACES
from problems.conrod.model import HANDBOOK, RodModel
from problems.conrod.solver import fasteners, loads
from problems.conrod.solver.curves import Path, arc, clipped, mirrored, moved, points, steps, traced
from problems.conrod.solver.handbook.checks import RodResults, rankine_factors
from problems.conrod.solver.part import BOLT_HEAD
from problems.conrod.solver.shape import SHOULDER_ANGLE, RodShape
from problems.conrod.solver.solid import outline
from problems.conrod.solver.solid.outline import Ring, mm
from problems.mechanics.materials import BOLT_CLASSES
from problems.mechanics.solid import write_solid
from problems.mechanics.tolerances import REFERENCE, REFERENCE_NOTE, Tolerances, strength_note
from problems.mechanics.wording import roughness, said, said_si, si_table

# Rules of thumb [mm]: on the distance between the centres, and on the sizes that no variable sets.
_CENTRES_TOLERANCE, _GENERAL_TOLERANCE = 0.05, 0.1
# About the share of the fatigue limit that a milled surface keeps.
_MILLED = 0.7
_WRITER = "problems.conrod.solver.solid.body:write_step"


def rod_tables(rod: RodResults, cases: list[loads.LoadCase]) -> list[Table]:
    """`rod` is a batch of one."""
    return [_stresses(rod), _sections(rod), _masses(rod), _loads(rod, cases)]


def _stresses(rod: RodResults) -> Table:
    headings = ["Place", "Amplitude [MPa]", "Mean [MPa]", "Peak [MPa]", "Fatigue safety", "Yield safety"]
    rows = [[PLACES[n], p.amplitude, p.mean, p.peak, p.fatigue_safety, p.yield_safety] for n, p in rod.places.items()]
    in_plane, out_of_plane = (factor.item() for factor in rankine_factors(rod.shape, rod.material))
    note = (
        f"A negative mean is compressive. Rankine's buckling factors at mid-shank are {in_plane:.3f} in the swing "
        f"plane and {out_of_plane:.3f} out of it."
    )
    if (bolts := rod.shape.part.bolts) and rod.bolt:
        note += (
            f" Each bolt is preloaded to {bolts.preload / (bolts.stress_area * bolts.proof_strength):.0%} of its proof "
            f"load, and its stress amplitude is {said_si(rod.bolt.amplitude.item(), 'MPa')}. Its torque is for a "
            f"friction coefficient of {bolts.friction:g}, and can miss the preload by a quarter. Its stretch is for a "
            "shank that is waisted to the thread's stress area. Prefer the bolt maker's figures."
        )
    return si_table("Stresses", headings, rows, note)


def _sections(rod: RodResults) -> Table:
    shape, rows = rod.shape, []
    for name, bar in (("Neck", shape.section_at(shape.neck)), ("Mid-shank", shape.middle_section())):
        rows.append([name, bar.area, bar.in_plane, bar.out_of_plane, bar.modulus])
    for name, ring in (("Shoulder", shape.shoulder_section()), ("Cap", shape.cap_section())):
        rows.append([name, ring.area, ring.second_moment, "", ring.outer_modulus])
    headings = ["Section", "Area [mm²]", "I in plane [mm⁴]", "I out of plane [mm⁴]", "W in plane [mm³]"]
    note = f"The shank leaves the small end {np.degrees(shape.embedding_angle.item()):.1f}° from its top."
    return si_table("Sections", headings, rows, note)


def _masses(rod: RodResults) -> Table:
    part, masses = rod.shape.part, rod.masses
    parts = {"Cap": masses.cap.item(), "Shells": part.big_end.shell_mass, "Bolts": masses.bolts.item()}
    if part.bolts is None:
        parts = {"Needle bearing": part.big_end.shell_mass}
    body = {"Body, with any bush": masses.total.item() - sum(parts.values())}
    return si_table("Masses", ["Part", "Mass [g]"], (body | parts).items())


def _loads(rod: RodResults, cases: list[loads.LoadCase]) -> Table:
    rows: list[list[Value]] = []
    for case in cases:
        big_end = case.loads.big_end_force(rod.masses.reciprocating, rod.masses.rotating)
        peaks = [(sign * force).max(initial=0).item() for force in (case.loads.pin_force, big_end) for sign in (1, -1)]
        rows.append([case.name, *peaks])
    headings = [f"{end} {kind} [N]" for end in ("Small-end", "Big-end") for kind in ("compression", "tension")]
    return Table("Greatest forces along the rod", ["Load case", *headings], rows)


def rod_drawings(model: RodModel, design: Design, tolerances: Tolerances, surface_factor: float) -> list[Drawing]:
    """The drawing of a design of any of the rod's problems. Only its solids need NGSolve."""
    rod = replace(model, method=HANDBOOK).solve(space.to_columns(model.variables, [design]))
    shape, metal = rod.shape, model.materials[str(design["material"])]
    pieces = ("rod", "cap") if shape.part.bolts else ("rod",)
    solids = {name: partial(write_solid, _WRITER, (shape, name)) for name in pieces}
    title = f"Connecting rod, {design['section']} section"
    finish = "polish or shot peen all over" if surface_factor > _MILLED else "a milled surface will do"
    mass = said_si(rod.masses.total.item(), "g", ".0f")
    notes = [
        *_notes(shape, tolerances.get("taper")),
        f"{strength_note(metal)} That is {surface_factor:.0%} of a smooth specimen's, so {finish}.",
        f"Hone both bores to H6 and {roughness(0.4)}, unless the bearings' maker asks otherwise. Keep them "
        f"parallel within {said(0.05, 'mm')} in {said(100, 'mm')} (all assumed).",
        f"The whole assembly weighs {mass}, and up to 5% more with its fillets. Match a set within 0.5% (assumed).",
        REFERENCE_NOTE,
        "Left out: oil holes, dowels and bearing tangs.",
    ]
    material = f"{design['material']}, {metal.origin.partition(',')[0]}".rstrip(", ")
    # It must not reach a variable whose own tolerance the campaign has dropped.
    general = _GENERAL_TOLERANCE if all(tolerances[v.name] for v in model.variables if v.tolerance) else None
    return [Drawing("rod", title, list(_views(shape, tolerances)), material, general, notes, solids)]


def _views(shape: RodShape, tolerances: Tolerances) -> Iterator[Item]:
    # The distance from one dimension line to the next.
    gap, half_height = mm(shape.length) / 22, mm(max(shape.boss_seat.imag, shape.rib_radius, shape.half_width))
    widest = mm(max(shape.part.big_end.width, shape.part.small_end.width))
    side_at = -1j * (half_height + 7 * gap + widest / 2)
    yield from _plan_items(shape, half_height, gap, tolerances)
    yield from _side_items(shape, side_at, gap, tolerances)
    yield from _section_items(shape, side_at - 1j * (widest / 2 + 4 * gap + mm(shape.half_width)), gap, tolerances)


def _plan_items(shape: RodShape, half_height: float, gap: float, tolerances: Tolerances) -> Iterator[Item]:
    (big, small), rib = outline.rings(shape), mm(shape.rib_radius)
    below, above = -1j * (half_height + gap), 1j * (half_height + gap)
    yield from (plan(shape), *milled(shape))
    yield centre_line(-rib - gap / 2, small.centre + small.outside + gap / 2)
    pocket = points(outline.pocket(shape)).real[[0, -1]] if outline.is_milled(shape) and not shape.is_h.item() else ()
    # The first may be so short that its text stands below its line, so the next row is left empty.
    for row, x in zip((0, 2, 3, 4), sorted([*pocket, small.centre / 2, small.centre]), strict=False):
        yield linear(0, x, below - 1j * gap * row, 0, _CENTRES_TOLERANCE if x == small.centre else None)
    # However tall the rib, the big end's diameters stay between the lines of the bolts.
    big_at = np.pi - np.arcsin(0.75 * big.bore / (rib + 1.5 * gap))
    for ring, outside_at in ((big, np.exp(1j * big_at)), (small, np.exp(0.8j))):
        centre = (ring.centre, 0.0)
        yield from (Circle(centre, 2 * radius) for radius in (ring.bore, ring.outside))
        yield centre_line(ring.centre - 1j * (ring.outside + gap / 2), ring.centre + 1j * (ring.outside + gap / 2))
        beyond = max(ring.outside, rib * (ring is big)) + 1.5 * gap
        yield Diameter(centre, 2 * ring.outside, xy(ring.centre + beyond * outside_at), label=REFERENCE)
        yield Diameter(centre, 2 * ring.bore, xy(ring.centre + beyond * np.conjugate(outside_at)))
    yield Radius((0, 0), rib, xy((rib + 1.5 * gap) * np.exp(2.95j)), label=REFERENCE)
    eye = small.centre + small.bore, small.centre + small.outside
    yield linear(*eye, below - 4j * gap, 0, tolerances.get("small_end_wall"))
    yield from _radius(outline.shoulder(shape), 1.5 * gap, tolerances.get("shoulder_radius"))
    yield from _radius(outline.neck(shape), 2.8 * gap, tolerances.get("neck_radius"))
    across = 1j * (mm(shape.half_width) + gap / 2)
    ray, flank, neck = np.exp(1j * SHOULDER_ANGLE), abs(mm(shape.shoulder_blend.start)), mm(_neck_cut(shape))
    cuts = {
        "A": (gap / 2 - big.bore, -rib - gap),
        "B": (np.conjugate(ray) * flank, np.conjugate(ray) * (big.bore - gap)),
    }
    cuts |= {name: (x - across, x + across) for name, x in (("C", small.centre / 2), ("D", neck))}
    for name, (start, end) in cuts.items():
        yield centre_line(start, end)
        yield Caption(name, xy(end + 0.5 * gap * (end - start) / abs(end - start)))
    if bolts := shape.part.bolts:
        seat, top, axis = mm(shape.boss_seat), mm(shape.boss_top), 0.5j * mm(bolts.spacing)
        for sign in (1, -1):
            ends = np.array([seat.real, outline.hole_end(shape)]) + sign * axis
            yield centre_line(ends[0] - gap / 2, ends[1])
            yield outline_of([*(ends - 0.5j * mm(bolts.diameter)), *(ends[::-1] + 0.5j * mm(bolts.diameter))])
            yield outline_of([sign * 1j * big.bore, sign * 1j * seat.imag], closed=False)
        yield linear(seat.real - axis, seat.real + axis, -rib - 7.3 * gap, 90)
        yield linear(np.conjugate(seat), seat, -rib - 8.5 * gap, 90)
        yield from (linear(1j * seat.imag, corner, above, 0) for corner in (seat, top))


def _side_items(shape: RodShape, origin: complex, gap: float, tolerances: Tolerances) -> Iterator[Item]:
    big, small = outline.rings(shape)

    def width(x: float, size: float, at: float, tolerance: float | None = None) -> Item:
        return linear(origin + x - 0.5j * size, origin + x + 0.5j * size, origin + at, 90, tolerance)

    yield outline_of(moved(side(shape), lambda point: origin + point))
    left, right = -mm(shape.rib_radius), small.centre + small.outside
    yield centre_line(origin + left - gap / 2, origin + right + gap / 2)
    yield from (width(-big.outside, big.width, left - 2.5 * gap), width(right, small.width, right + gap))
    if shape.part.bolts:
        seat, top, half = mm(shape.boss_seat.real), mm(shape.boss_top.real), 0.5j * mm(shape.boss_width)
        yield outline_of([origin + corner for corner in (seat - half, top - half, top + half, seat + half)])
        yield outline_of([origin - 0.5j * big.width, origin + 0.5j * big.width], closed=False)
        yield width(seat, mm(shape.boss_width), left - gap, tolerances.get("boss_width"))
    if shape.is_h.item() and (floors := _slot_floor(shape)):
        (start, end), half = points(floors).real[[0, -1]], 0.5j * mm(shape.thickness - shape.floor)
        yield outline_of([origin + corner for corner in (start - half, end - half, end + half, start + half)])


def _section_items(shape: RodShape, origin: complex, gap: float, tolerances: Tolerances) -> Iterator[Item]:
    """Each dimension is that of one variable, so that no chain of them can allow more than its tolerance."""
    big, length = outline.rings(shape)[0], mm(shape.length)
    cap, shoulder, shank, neck = origin + (length + big.width) * np.array([-0.17, 0.2, 0.53, 0.83])
    edge, core, face, floor = map(mm, (shape.half_width, shape.core, shape.thickness / 2, shape.floor / 2))
    top = (mm(shape.rib_radius) - big.bore) / 2
    flank = abs(mm(shape.shoulder_blend.start))
    sections = {
        "A: cap": (cap, ring_section(shape, mm(shape.rib_width), outline.rib_fillet(shape), mm(shape.rib_radius))),
        "B: shoulder": (shoulder, ring_section(shape, mm(shape.thickness), outline.ring_fillet(shape), flank)),
        "C: mid-shank": (shank, shank_section(shape, shape.length / 2)),
        "D: neck": (neck, shank_section(shape, _neck_cut(shape))),
    }
    for name, (at, path) in sections.items():
        yield Section(outline_of(moved(path, partial(np.add, at))))
        yield Caption(name, xy(at - 1j * (max(edge, top) + 3.6 * gap)))
        if name[0] in "BD":
            corner = complex(points(path).real.max(), points(path).imag.max())
            yield replace(linear(at + corner.conjugate(), at + corner, at + corner + gap, 90), label=REFERENCE)
    rib, corner = mm(shape.rib_width) / 2, big.width / 2 - 1j * top
    wall = corner + 1j * (big.outside - big.bore)
    yield linear(cap - rib + 1j * top, cap + rib + 1j * top, cap + 1j * (top + gap), 0, tolerances.get("rib_width"))
    yield linear(cap + corner, cap + wall, cap + corner + 2 * gap, 90, tolerances.get("big_end_wall"))
    yield linear(cap - np.conjugate(wall), cap - rib + 1j * top, cap - corner - gap, 90, tolerances.get("rib_height"))
    corner, is_h = face - 1j * edge, shape.is_h.item()
    along, across = ("shank_depth", "flange_width") if is_h else ("flange_width", "shank_depth")
    yield linear(shank - np.conjugate(corner), shank + corner, shank + corner - 1.2j * gap, 0, tolerances.get(along))
    yield linear(shank + corner, shank + np.conjugate(corner), shank + corner + 1.5 * gap, 90, tolerances.get(across))
    if not outline.is_milled(shape):
        return
    flange, web = tolerances.get("flange_thickness"), tolerances.get("web_thickness")
    above, beside, rim = shank + 1j * (edge + gap), shank - face - gap, shank - corner
    if is_h:
        yield linear(rim, rim + floor, above, 0, flange)
        yield linear(shank - 1j * core, shank + 1j * core, beside, 90, web)
    else:
        yield linear(shank - floor, shank + floor, above, 0, web)
        yield linear(rim, shank - face + 1j * core, beside, 90, flange)


def _notes(shape: RodShape, on_taper: float | None) -> Iterator[str]:
    size = partial(said, unit="mm", spec=".3g")
    cutter, taper = mm(shape.part.cutter_radius), 2 * np.degrees(np.arctan(shape.slope.item()))
    angle = f"{taper:.2f}°" + (f" ±{on_taper:g}°" if on_taper else "")
    edges = "are parallel, with" if round(taper, 2) == 0 else "close towards the small end, with"
    yield f"The shank's edges {edges} {angle} between them. Both flanges are alike."
    yield f"Fillets round the rings have a radius of {size(outline.ring_fillet(shape))}."
    if outline.rib_fillet(shape) != outline.ring_fillet(shape):
        yield f"Those beside the rib have a radius of {size(outline.rib_fillet(shape))}."
    if outline.is_milled(shape):
        yield f"Fillets between flange and web have a radius of {size(outline.floor_fillet(shape))}."
        if shape.is_h.item():
            yield (
                f"The slots lie behind the flange, and their floors are drawn. Each floor stays {size(cutter / 2)} "
                f"from the rings, and turns on a radius of {size(2 * cutter)}."
            )
        else:
            yield "The pockets have round ends, and their sides are parallel to the shank's edges."
    if bolts := shape.part.bolts:
        diameter, pitch, depth = mm(bolts.diameter), mm(bolts.pitch), size(outline.hole_end(shape), spec=".1f")
        tensile, proof = (said_si(value, "MPa", ".0f") for value in (bolts.tensile_strength, bolts.proof_strength))
        grade = next((name for name, one in BOLT_CLASSES.items() if one.proof_strength == bolts.proof_strength), None)
        yield (
            f"Two bolts of {size(diameter, spec='.4g')} with a rolled thread of pitch {size(pitch)}: tensile strength "
            f"{tensile}, proof {proof}{f', as in class {grade}' if grade else ''}. The solids have plain holes."
        )
        if (wall := mm(bolts.hole_wall(shape.part.big_end.bore))) < 1 - 1e-6:
            yield f"WARNING: a hole of the bolt's own size leaves {size(wall)} to the bore, and may break through."
        if bolts.nuts:
            face = size(BOLT_HEAD * diameter)
            yield f"Drill through. Seat each nut on a spot face of {face}, {depth} from the split."
        else:
            yield f"Ream the cap to a close fit on the bolts, and tap the rod {depth} deep."
        torque = said(bolts.preload * fasteners.torque_per_newton(bolts), "N·m", ".3g")
        yield f"Tighten each bolt to {said(bolts.preload, 'N', '.0f')}, about {torque}, before the big end is bored."


def outline_of(path: Path, closed: bool = True) -> Outline:
    later = [xy(step.end) if step.via is None else Arc(xy(step.via), xy(step.end)) for step in steps(path)]
    return Outline([xy(points(path)[0]), *later], closed)


def _radius(blend: Path, offset: float, tolerance: float | None) -> Iterator[Item]:
    """Of a concave blend, unless it is straight."""
    if len(blend) == 3:
        start, middle, end = points(blend)
        bend = (end - start) / (middle - start)
        centre = start + (middle - start) * (bend - abs(bend) ** 2) / (2j * bend.imag)
        radius = abs(centre - middle)
        at = middle + (centre - middle) * min(offset / radius, 0.9)
        yield Radius(xy(centre), radius, xy(at), tolerance=tolerance)


def linear(start: complex, end: complex, at: complex, angle: float, tolerance: float | None = None) -> Linear:
    return Linear(xy(start), xy(end), xy(at), angle, tolerance=tolerance)


def centre_line(start: complex, end: complex) -> Item:
    return CentreLine(xy(start), xy(end))


def plan(shape: RodShape) -> Outline:
    """The outline, seen along the crankshaft."""
    length, neck = mm(shape.length), outline.neck(shape)
    cap = [*outline.rib(shape)[:-1], *(outline.boss(shape)[:-1] if shape.part.bolts else ())]
    eye = arc(length, points(neck)[-1], length + mm(shape.eye_radius))
    return outline_of(mirrored([*cap, *outline.shoulder(shape), *neck[:-1], *eye]))


def milled(shape: RodShape) -> list[Outline]:
    """In the plan: an I's pocket, or the floor of each of an H's slots."""
    if not shape.is_h.item():
        return [outline_of(mirrored(outline.pocket(shape)))] if outline.is_milled(shape) else []
    floor = _slot_floor(shape)
    return [outline_of(path, closed=False) for path in (floor, moved(floor, np.conjugate)) if path]


def _slot_floor(shape: RodShape) -> Path:
    side = traced([*outline.shoulder(shape), *outline.neck(shape), mm(shape.length + 1j * shape.eye_radius)])
    slot = outline.slot(shape) if outline.is_milled(shape) else []
    return clipped(slot, lambda point: np.interp(point.real, side.real, side.imag) - point.imag)


def _neck_cut(shape: RodShape) -> float:
    """Where the blend starts, or before that the last place at which the shank is milled to its full section."""
    path = outline.slot(shape)[-5] if shape.is_h.item() else outline.pocket(shape)[3]
    return min(shape.neck.item(), points([path]).real.item() / outline.MM)


def side(shape: RodShape) -> Path:
    """The outline, seen across the rod in its swing plane, as x + i·z."""
    big, small = outline.rings(shape)
    middle, fillet = (big.outside + small.centre - small.outside) / 2, outline.ring_fillet(shape)
    rib = _web(big, mm(shape.rib_width), outline.rib_fillet(shape), mm(shape.rib_radius))
    foot = _web(big, mm(shape.thickness), fillet, middle)
    neck = _web(small, mm(shape.thickness), fillet, small.centre - middle)
    top = small.centre + small.outside
    cap, eye = moved(rib[:1:-1], _flipped), moved(neck[-3:1:-1], lambda point: small.centre + _flipped(point))
    return mirrored([*cap, *foot[2:-1], *eye, top + 0.5j * small.width, top])


def ring_section(shape: RodShape, web: float, fillet: float, top: float) -> Path:
    """Through the big end where a web of this width stands on it, up to the radius `top`, as z + i·y.

    It is centred on the origin.
    """
    ring = outline.rings(shape)[0]
    half = _web(ring, web, fillet, top)
    return moved(mirrored(half), lambda point: 1j * (point - (ring.bore + top) / 2))


def shank_section(shape: RodShape, x: float) -> Path:
    """At this x [m], as z + i·y."""
    edge, core = mm(shape.edge_at(np.array(x))), mm(shape.core_at(np.array(x)))
    face, floor, fillet = mm(shape.thickness) / 2, mm(shape.floor) / 2, outline.floor_fillet(shape)
    if not outline.is_milled(shape):
        quarter: Path = [1j * edge, face + 1j * edge, face]
    elif shape.is_h.item():
        quarter = [*_channel(core, face - floor, fillet, edge), edge + 1j * face, 1j * face]
        quarter = moved(quarter, lambda point: 1j * np.conjugate(point))
    else:
        quarter = [1j * edge, face + 1j * edge, *_channel(floor, core, fillet, face)[::-1]]
    return mirrored(mirrored(quarter), _flipped)


def _channel(floor: float, wall: float, fillet: float, top: float) -> Path:
    """Half of a milled channel that opens towards +x: from the middle of its floor to its rim at x = `top`."""
    centre = floor + fillet + 1j * (wall - fillet)
    path = [floor, *arc(centre, centre - fillet, centre + 1j * fillet), top + 2 * fillet + 1j * wall]
    return clipped(path, lambda point: top - point.real)


def _web(ring: Ring, width: float, fillet: float, top: float) -> Path:
    """Half of a ring's section with a web that ends at the radius `top`, as radius + i·z."""
    path = ring.section(width, fillet, top + 2 * fillet)
    return [*clipped(path, lambda point: top - point.real), top]


def _flipped(point: complex) -> complex:
    return -np.conjugate(point)
