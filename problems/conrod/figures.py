"""A rod's picture in mm, and its safety factors, loads, stress cycles and plane stress field."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from optim import Plot, plotting
from optim.drawings import Circle, Section, shapes
from optim.plots import Axis, Chart, Dots, Label, Limit, Line, Mark, overlaid, xy
from problems.conrod import defaults, exhibits
from problems.conrod.solver import loads
from problems.conrod.solver.handbook.checks import RodResults
from problems.conrod.solver.plane_stress.checks import PlaneResults, StressField, zones
from problems.conrod.solver.safety import von_mises
from problems.conrod.solver.shape import RodShape
from problems.conrod.solver.solid.outline import rings
from problems.mechanics.load_exhibits import CRANK_ANGLE
from problems.mechanics.wording import said

# A plane element's nodes in order round its rim; the ninth is its centre.
_RIM = [0, 4, 1, 5, 2, 6, 3, 7]
# Where each peak is named, as a share of the panel's width.
ACROSS = {"cap": 0.08, "shoulder": 0.4, "neck": 0.7, "small_end": 0.93}


def rod_figures(rods: dict[str, RodResults], cases: list[loads.LoadCase], required: Mapping[str, float]) -> list[Plot]:
    """Each rod is a batch of one, and the first is the subject. `required` holds the lower limits on responses."""
    subject = next(iter(rods.values()))
    pair = [overlaid({n: safeties(rod, required, kind) for n, rod in rods.items()}) for kind in ("fatigue", "yield")]
    forces = "The force along the rod in each load case. Compression is positive."
    return [
        plotting.plot("safety-by-place", "The safety factors at each place.", pair, (4.8, 4.6), shared=True),
        plotting.plot("rod-loads", forces, list(_loads(subject, cases)), (4.5, 3.4), shared=True),
        _haigh(subject),
        *([_stress_plot(subject.field, subject.shape)] if isinstance(subject, PlaneResults) else []),
    ]


def picture(shape: RodShape) -> Chart:
    """An I's pocket is filled. An H's slots lie behind its flange, so only their floors are drawn."""
    milled = [edge if shape.is_h else Section(edge) for edge in exhibits.milled(shape)]
    marks = [*shapes([Section(exhibits.plan(shape))]), *shapes(milled, "pale")]
    for ring in rings(shape):
        outside, bore = (Circle((ring.centre, 0), 2 * radius) for radius in (ring.outside, ring.bore))
        marks += shapes([Section(outside, [bore])])
    return Chart(marks, "x [mm]", "y [mm]", caption="The rod seen along the crankshaft, to scale.", equal=True)


def safeties(rod: RodResults, required: Mapping[str, float], kind: str = "fatigue") -> Chart:
    found = {f"{name}_{kind}_safety": getattr(rod.places[name], f"{kind}_safety").item() for name in defaults.PLACES}
    if rod.bolt:
        of_bolt = "fatigue_safety" if kind == "fatigue" else "proof_safety"
        found[f"bolt_{of_bolt}"] = getattr(rod.bolt, of_bolt).item()
    rows, names = range(len(found)), [*defaults.PLACES.values(), "Bolts"][: len(found)]
    limits = Dots([required.get(name, np.nan) for name in found], rows, "Required", "ink", "|")
    marks: list[Mark] = [Dots([*found.values()], rows), limits]
    marks += [Label(safety, row, f"{safety:.3g}", style="above") for row, safety in enumerate(found.values())]
    return Chart(marks, Axis(f"{kind.capitalize()} safety", log=True), Axis(names=names))


def _loads(rod: RodResults, cases: list[loads.LoadCase]) -> Iterator[Chart]:
    small = [case.loads.pin_force for case in cases]
    big = [case.loads.big_end_force(rod.masses.reciprocating, rod.masses.rotating)[0] for case in cases]
    for title, forces in (("Small end", small), ("Big end", big)):
        marks = [
            (Dots if len(case.angles) == 1 else Line)(np.degrees(case.angles), force / 1e3, case.name, tone)
            for tone, (case, force) in enumerate(zip(cases, forces, strict=True))
        ]
        yield Chart([Limit(y=0, style="-"), *marks], CRANK_ANGLE, "Force [kN]", title)


def _haigh(rod: RodResults) -> Plot:
    """A safe rod's cycles lie far inside the fatigue line, so they get a close-up beside the whole diagram."""
    steel, rule = rod.material, rod.shape.part.mean_stress_rule
    limit, elastic = steel.fatigue_limit.item() / 1e6, steel.yield_strength.item() / 1e6
    strength = elastic if rule == "soderberg" else steel.tensile_strength.item() / 1e6
    across, up = np.array([-1, 0, 1]), np.array([rule == "goodman-tensile", 1, 0])
    means, amplitudes = np.array([(place.mean, place.amplitude) for place in rod.places.values()])[..., 0].T / 1e6
    marks = [
        Line(strength * across, limit * up, "Fatigue line", "ink"),
        Line(strength * across / 2, limit * up / 2, "Fatigue safety of 2", "ink", "--"),
        Line(elastic * across, [0, elastic, 0], "Yield", "grey", ":"),
        *(Dots(means[tone], amplitudes[tone], defaults.PLACES[name], tone) for tone, name in enumerate(rod.places)),
    ]
    x, y, margin = "Mean stress [MPa]", "Stress amplitude [MPa]", 0.25 * amplitudes.max()
    whole = Chart(marks, x, Axis(y, 0, 1.15 * max(limit, amplitudes.max())), "Whole diagram")
    near = Axis(x, min(means.min(), 0) - margin, max(means.max(), 0) + margin)
    close = Chart(marks, near, Axis(y, 0, max(0.53 * limit, amplitudes.max() + margin)), "Close-up")
    caption = (
        "Haigh diagram of the worst stress cycle at each place. The fatigue safety is the factor by which a "
        "cycle's stresses could grow before they reach the fatigue line."
    )
    return plotting.plot("haigh-diagram", caption, [whole, close], (4.5, 4.2))


def _stress_plot(field: StressField, shape: RodShape) -> Plot:
    """Each element is shaded on its own, so that the jumps in stress at steps in thickness stay sharp."""
    from matplotlib.collections import PolyCollection

    figure, pair = plotting.panels((9, 6), 2)
    nodes, places = 1e3 * field.mesh.elements[[*_RIM, 8]].T, zones(field, shape)
    triangles = (9 * np.arange(len(nodes))[:, None, None] + [[k, (k + 1) % 8, 8] for k in range(8)]).reshape(-1, 3)
    for axes, title, state in zip(pair, ("Compression", "Tension"), (field.pushed, field.pulled), strict=True):
        stress = von_mises(state + field.fitted) / 1e6
        # Each node of the rim lies between two of the points at which the stress is known.
        at_nodes = np.column_stack([(stress + np.roll(stress, 1, axis=1)) / 2, stress.mean(axis=1)])
        peaks = {name: stress[zone].max() for name, zone in places.items()}
        style = {"shading": "gouraud", "cmap": "viridis", "vmin": 0, "vmax": max(peaks.values()), "rasterized": True}
        for half in (nodes.ravel(), nodes.conj().ravel()):
            shading = axes.tripcolor(*xy(half), triangles, at_nodes.ravel(), **style)
        axes.add_collection(PolyCollection(list(np.dstack(xy(nodes[:, :8]))), fc="none", ec="white", lw=0.2))
        for name, peak in peaks.items():
            name_peak(axes, name, peak, xy(1e3 * field.points[places[name] & (stress == peak)][0].conjugate()))
        axes.set(aspect="equal", title=title, frame_on=False, xticks=[], yticks=[])
        figure.colorbar(shading, ax=axes, label="Von Mises stress [MPa]", shrink=0.85)
    caption = "Von Mises stress under the greatest compression and tension. The mesh is drawn on one half."
    return Plot("stress-field", caption, figure)


def name_peak(axes: Any, name: str, stress: float, point: Any) -> None:
    text = f"{defaults.PLACES[name]}\n{said(stress, 'MPa', '.0f')}"
    arrow = {"arrowstyle": "->", "color": "k", "lw": 0.8}
    axes.annotate(text, point, (ACROSS[name], -0.03), "data", "axes fraction", arrow, size=9, ha="center", va="top")
