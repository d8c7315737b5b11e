"""One design as each part takes it, with its tables, two views of a throw, and the journals' orbits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from optim import Plot, Table, Value, drawings, plotting
from optim.plots import Chart, Dots, Line, Mark, block
from problems.balance.exhibits import BalanceDesign
from problems.balance.solver.mechanism import Mechanism
from problems.cranktrain import defaults, drawing, notes
from problems.cranktrain.solver.outline import largest
from problems.cranktrain.solver.solve import Assembly
from problems.damper.exhibits import OneDesign
from problems.mechanics import crank_fatigue, wording
from problems.mechanics.crank_shape import CrankShape
from problems.mechanics.engine import PistonEngine
from problems.mechanics.wording import rpm_text, said_si

# The thickness at which a shell is drawn, as a share of its diameter.
_SHELL = 0.04


@dataclass(frozen=True, eq=False)
class OneCranktrain:
    assembly: Assembly
    """A batch of one."""
    values: Mapping[str, Any]
    """Its variables and responses, in their declared units."""

    @cached_property
    def engine(self) -> PistonEngine:
        """With this design's rod."""
        reciprocating, rotating = self.assembly.reciprocating_mass.item(), self.assembly.rotating_mass.item()
        return replace(self.assembly.engine, reciprocating_mass=reciprocating, rotating_mass=rotating)

    @cached_property
    def torsion(self) -> OneDesign:
        one, part = self.assembly, self.assembly.part.torsion
        names = ("inertias", "stiffnesses", "section_moduli")
        own: dict[str, Any] = {name: one.torsion_sizes[name][0] for name in names}
        return OneDesign(self.engine, replace(part, shaft=replace(part.shaft, **own)), one.crank.sizes)

    @cached_property
    def balance(self) -> BalanceDesign:
        crank, radius = self.assembly.crank, self.engine.crank.radius
        mass = crank.counterweight_masses.sum()
        system = replace(
            self.assembly.part.balance,
            throw_mass=crank.bare_unbalance.item() / radius,
            counterweight_radius=crank.counterweight_unbalances.sum() / mass if mass > 1e-9 else radius,
        )
        mechanism = Mechanism(self.engine, system, {"added_weights": self.assembly.added_weights[0]})
        return BalanceDesign(mechanism, self.assembly.crank_ratio.item(), 0.0)

    @property
    def bearing_names(self) -> list[str]:
        return ["Big end", *(f"Main {number + 1}" for number in range(len(self.assembly.part.balance.bearings)))]


def mass_table(one: OneCranktrain, baseline: OneCranktrain | None) -> Table:
    def column(design: OneCranktrain) -> list[float]:
        masses = [mass.item() for mass in design.assembly.masses.values()]
        return [*masses, sum(masses)]

    own = column(one)
    columns: dict[str, Sequence[Value]] = {"Part": [*one.assembly.masses, "Total"], "Mass [kg]": own}
    if baseline and (today := column(baseline)) != own:
        columns |= {"Baseline [kg]": today, "Change [kg]": np.subtract(own, today).round(9).tolist()}
    return wording.column_table("Where the mass is", columns)


def fatigue_table(one: OneCranktrain) -> Table:
    fatigue, torque = one.assembly.fatigue, wording.said(one.values["vibratory_torque"], "N·m", ".0f")
    rows = [*zip(defaults.PLACES.values(), fatigue.stresses, fatigue.strengths, fatigue.factors, strict=True)]
    rows.append(("Journal's oil hole", *one.assembly.journal_hole, one.values["journal_oil_hole_factor"]))
    headings = ["Place", "Equivalent amplitude [MPa]", "Fatigue strength [MPa]", "Factor"]
    note = f"The worst bending is paired with the worst vibratory torque, {torque}."
    note += f" {notes.LONG_STROKE}" if one.values["overlap_ratio"] < crank_fatigue.LEAST_OVERLAP else ""
    return wording.si_table("Crank fatigue, after IACS UR M53", headings, rows, note)


def throw_table(one: OneCranktrain) -> Table:
    crank, webs = one.assembly.crank, one.assembly.bending.at_pin
    columns = webs[::2], webs[1::2], crank.counterweight_masses, crank.throw_inertias
    rows = zip(map(str, range(1, len(webs))), *columns, strict=False)
    headings = ["Throw", "Front web [N·m]", "Rear web [N·m]", "Counterweights [kg]", "Inertia [kg·mm²]"]
    note = "Throws count from the free end. Each web has the amplitude of its bending, and the inertia is without rods."
    return wording.si_table("Each throw", headings, rows, note)


def film_table(one: OneCranktrain) -> Table:
    speeds, (big_end, mains), rows = one.assembly.part.speeds, one.assembly.films(), []
    bearings = [(big_end, 0, ""), *((mains, place, tilt) for place, tilt in enumerate(one.assembly.bending.tilts))]
    for name, (film, place, tilt) in zip(one.bearing_names, bearings, strict=True):
        films, pressures = film.least_film[:, place, 0], (film.specific_load, film.peak_pressure)
        peaks = [pressure[:, place].max() for pressure in pressures]
        rows.append([name, films.min(), speeds[films.argmin()], *peaks, film.friction[0, place, 0], tilt])
    headings = ["Bearing", "Least film [µm]", "At [rpm]", "Specific load [MPa]", "Film pressure [MPa]", "Friction [W]"]
    note = f"Mains count from the free end. Friction is that of one bearing at {wording.rpm_text(speeds[0])}."
    return wording.si_table("Oil films", [*headings, "Tilt [mrad]"], rows, note)


def picture(crank: CrankShape, tone: str | int = "own") -> Chart:
    throw = largest(crank)
    marks: list[Mark] = [*drawings.shapes([*drawing.section(throw), *drawing.web_view(throw)], tone)]
    for shaft, at in ((throw.pin, throw.rod_at), (throw.journal, throw.pitch / 2)):
        for left, up in product(np.array([-at, at]) - shaft.shell_width / 2, (-1, 1)):
            inner, outer = shaft.height + up * shaft.diameter * (0.5 + np.array([0, _SHELL]))
            marks.append(block(left, left + shaft.shell_width, inner, outer, tone="ink"))
    caption = "One throw between two journals, cut through its pin, and its web seen along the crank. Shells are black."
    return Chart(marks, "Along the crank [mm]", "From the axis [mm]", caption=caption, equal=True)


def sketch(designs: Mapping[str, OneCranktrain]) -> Plot:
    charts = [replace(picture(one.assembly.crank, n), title=name) for n, (name, one) in enumerate(designs.items())]
    return plotting.plot("crank-sketch", charts[0].caption, charts, (8, 3.6), across=1, shared=True)


def orbits(designs: Mapping[str, OneCranktrain]) -> Plot:
    """The first design is the subject."""
    films = {label: one.assembly.films(orbits=True) for label, one in designs.items()}
    paths = {label: np.dstack([np.asarray(film.orbit)[..., 0] for film in both]) for label, both in films.items()}
    label, subject = next(iter(designs.items()))
    least, charts = np.hstack([film.least_film[..., 0] for film in films[label]]), []
    rim = np.linspace(0, 2 * np.pi, 181)
    for place, (name, speed) in enumerate(zip(subject.bearing_names, least.argmin(axis=0), strict=True)):
        marks: list[Mark] = [Line(np.cos(rim), np.sin(rim), tone="ink"), Dots(0, 0, tone="ink")]
        for tone, (label, every) in enumerate(paths.items()):
            path = np.append(every[:, speed, place], every[0, speed, place])
            marks.append(Line(path.imag, path.real, label, tone))
        film, at = said_si(least[speed, place], "µm", ".2f"), rpm_text(subject.assembly.part.speeds[speed])
        charts.append(Chart(marks, title=f"{name}\n{film} at {at}", equal=True))
    caption = (
        "The path of each journal's centre within its clearance, at the speed of the first design's thinnest film. At "
        "the circle it would touch its shell. Up is towards the small end or the cylinders. The crank turns clockwise."
    )
    return plotting.plot("journal-orbits", caption, charts, (2.6, 2.9), across=4, shared=True)
