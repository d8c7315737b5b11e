"""The `cranktrain` problem. It takes variables, limits and notes from each part's own question for today's engine."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optim import Array, AtLeast, AtMost, Columns, Design, Drawing, Minimize, Plot, Problem, Table, plots
from optim.problem import Check, Question, quantity, rows
from optim.space import count_of, take, to_columns
from problems.balance import defaults as balance_defaults
from problems.balance.exhibits import balance_tables
from problems.balance.figures import order_bars, polar_plots
from problems.balance.inputs.layout import FittedLayout
from problems.balance.solver.mechanism import BalanceSystem, Mechanism
from problems.balance.solver.solve import solve as solve_balance
from problems.conrod.exhibits import rod_drawings, rod_tables
from problems.conrod.figures import rod_figures
from problems.conrod.model import HANDBOOK, RodModel
from problems.conrod.problem import Conrod, Conrod3D
from problems.conrod.solver.handbook.checks import RodResults
from problems.cranktrain import defaults, drawing, exhibits, notes
from problems.cranktrain.exhibits import OneCranktrain
from problems.cranktrain.inputs import CranktrainInputs
from problems.cranktrain.solver.outline import as_solid
from problems.cranktrain.solver.solve import Assembly, CranktrainPart, rod_on_pin, solve
from problems.damper.exhibits import damper_drawings, damper_tables
from problems.damper.figures import damper_figures, stress_curve
from problems.damper.inputs import Crankshaft, DamperInputs
from problems.damper.inputs.engine import WeighedEngine
from problems.damper.notes import cautions
from problems.damper.problem import Damper
from problems.inputs.engine_problem import EngineProblem, adopt
from problems.inputs.fields import KeyedError
from problems.inputs.units import designs_in_si, in_declared_units, to_si
from problems.mechanics import estimates
from problems.mechanics.crank_shape import CrankPart, CrankShape
from problems.mechanics.crank_throw import connected_inertia
from problems.mechanics.engine import PistonEngine
from problems.mechanics.layout import Layout
from problems.mechanics.load_exhibits import crank_load_figures, crank_load_tables
from problems.mechanics.solid import in_kernel, require_ngsolve

# They would need a second sweep of every design. The figures show them.
_BARE_STRESSES = ("bare_order_stress", "bare_combined_stress")
# [m]. It keeps the rod's results finite for a pin or a shell with no size.
_LEAST_SIZE = 1e-3
_OF_THE_CRANK = ("engine.stroke", "layout.*", "crank.*_length", "crank.counterweight*", "crank.material")
_OF_ITS_ENDS = ("crank.nose_diameter", "crank.flange_diameter")
# The designs that are solved at once, which bounds the memory.
_BLOCK = 32


class Cranktrain(EngineProblem):
    """The crank, rods, bearings, counterweights and damper together: least mass against bearing friction."""

    Inputs = CranktrainInputs
    part_inputs = (*Conrod.part_inputs, *Damper.part_inputs, *_OF_THE_CRANK, *_OF_ITS_ENDS)
    objectives = (Minimize("total_mass"), Minimize("bearing_friction"))
    in_words = "A cranktrain of {total_mass} with {bearing_friction} of bearing friction."
    service_limits = ("counterweight_reach", "barred_to")
    solid = False

    def __init__(self, inputs: CranktrainInputs, fine: bool = False) -> None:
        """With `fine`, any rubber is solved by its finer model."""
        self.inputs, fitted = inputs, inputs.spaced_layout.build(inputs.engine)
        self.rod, self.damper = _rod_question(inputs, self.solid), _damper_question(inputs, fitted, fine)
        # With its rods kept, a question that declares nothing stands for the rod's.
        rod, crank = self.rod or Problem(), inputs.crank_in_si(fitted.layout)
        self.own_sizes, self.scatters = self.damper.own_sizes, self.damper.scatters
        self.default_ranges = self.damper.default_ranges
        self.title = "; ".join(filter(None, ("the throws as solids" * self.solid, rod.title, self.damper.title)))
        self.headline = ("crank_fatigue_factor", "least_oil_film", "crank_mass", *["rod_mass"] * bool(self.rod))
        assert isinstance(self.damper.engine, PistonEngine)
        self.engine, self.part = self.damper.engine, _cranktrain_in_si(inputs, fitted.layout, crank, self.damper)

        self._sizes = (*defaults.crank_variables(inputs, crank), *self.damper.variables)
        of_rod = (replace(v, label=defaults.of_rod(v.label or v.name)) for v in rod.variables)
        self.variables = (*self._sizes, *of_rod)
        self.constraints = (
            *defaults.crank_constraints(inputs, crank),
            *self.damper.constraints,
            *defaults.rod_constraints(inputs, rod.constraints),
        )
        self.fast_model = Cranktrain(inputs) if self.solid else None
        engine, system = replace(self.engine, cycle=None, rotating_mass=0.0), self.part.balance
        self._shaking = solve_balance(engine, system, {"crank_ratio": np.array([0.0, 0.5])})
        self._balance = balance_defaults.responses(Mechanism(engine, system), self._shaking)
        self.settle()
        names = [item.name for item in (*self.variables, *self.responses)]
        if twice := [name for name in names if names.count(name) > 1]:
            raise KeyedError("driveline", f'"{twice[0]}" would mean two things. Rename the part that it starts with.')
        self.assumptions = (*fitted.notes, *notes.assumptions(inputs, self.part, rod, self.damper))
        self.warnings = tuple(notes.warnings(inputs, rod, self.damper))
        self.limits = notes.caveats(rod, self.damper, self.solid)

    def settle(self) -> None:
        of_rod = [defaults.KEPT_ROD]
        if self.rod:
            adopt(self.rod, replace(Question.of(self.rod), constraints=self.constraints))
            of_rod = [*map(defaults.rod_response, self.rod.responses), defaults.CLOSURE]
        if self.fast_model:
            adopt(self.fast_model, self)
        torsion = (response for response in self.damper.responses if response.name not in _BARE_STRESSES)
        self.responses = [*defaults.OWN, *[defaults.BY_RULE] * self.part.suits_rule, *self._balance, *torsion, *of_rod]

    def spelt_out(self, name: str, entry: Any, of_baseline: bool) -> Any:
        part = self.rod if self.rod and name == "material" else self.damper
        known, entry = len(part.warnings), part.spelt_out(name, entry, of_baseline)
        self.warnings = (*self.warnings, *part.warnings[known:])
        return entry

    def following(self, question: Question, tables: Mapping[str, Mapping[str, Any]]) -> Question:
        """What was measured of today's crank: its counterweights' radius sets their share, and its mass is a check."""
        given, today = self.inputs.crank, dict(question.baseline or {})
        if today and given.counterweight_radius and "counterweight_share" not in tables["baseline"]:
            face = self._plain(today | {"counterweight_share": 100}).counterweight
            cubes = np.array([given.counterweight_radius, face.outer_radius.max()]) ** 3 - face.inner_radius**3
            today["counterweight_share"] = round(100 * max(float(cubes[0] / cubes[1]), 0), 6)
        warnings = [*question.warnings, *notes.unlimited_shaking(question, self._shaking)]
        if today and given.mass:
            warnings += notes.weighed(given.mass, np.sum([*self._plain(today).masses.values()]))
        return replace(question, baseline=today or None, warnings=tuple(warnings))

    @property
    def finer_model(self) -> Problem | None:  # type: ignore[override]
        return None if self.solid else adopt(Cranktrain3D(self.inputs), self)

    def finer_checks(self) -> Sequence[Check]:
        """The rubber is checked alone too, since that needs no solid model."""
        torsion = [response.name for response in self.damper.responses]
        rubber = Check.of(lambda: self.damper.finer_model and adopt(Cranktrain(self.inputs, fine=True), self), torsion)
        return [*rubber, *super().finer_checks()]

    def evaluate(self, designs: Columns) -> dict[str, Array]:
        size = 1 if self.solid else _BLOCK
        blocks = [self._solve(take(designs, slice(at, at + size)))[0] for at in range(0, count_of(designs), size)]
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

    def cautions(self, design: Design) -> Iterable[str]:
        return list(cautions(self._one(design).torsion, self.inputs.engine.running_speed, self.constraints))

    def tables(self, design: Design) -> Iterable[Table]:
        one = self._one(design)
        yield exhibits.mass_table(one, self._one(self.baseline) if self.baseline else None)
        yield from (exhibits.fatigue_table(one), exhibits.throw_table(one), exhibits.film_table(one))
        for table in rod_tables(self._solved_rod(design), self.rod.load_cases) if self.rod else ():
            yield replace(table, title=defaults.of_rod(table.title))
        yield from (*damper_tables(one.torsion), *balance_tables(one.balance), *crank_load_tables(one.engine))

    def figures(self, designs: Mapping[str, Design]) -> Iterable[Plot]:
        solved = {label: self._one(design) for label, design in designs.items()}
        yield from (exhibits.sketch(solved), exhibits.orbits(solved))
        if self.rod:
            rods = {label: self._solved_rod(design) for label, design in designs.items()}
            yield from rod_figures(rods, self.rod.load_cases, self.limits_of(AtLeast))
        yield from damper_figures({label: one.torsion for label, one in solved.items()}, self.limits_of(AtMost))
        balanced = {label: one.balance for label, one in solved.items()}
        yield from (*polar_plots(balanced), *order_bars(balanced))
        yield from crank_load_figures(next(iter(solved.values())).engine)

    def part_picture(self, design: Design) -> plots.Chart:
        return exhibits.picture(self._plain(design))

    def key_curve(self, design: Design) -> plots.Chart:
        return stress_curve(self._one(design).torsion, self.limits_of(AtMost))

    def drawings(self, design: Design) -> Iterable[Drawing]:
        tolerances, one = self.tolerances_of(design), self._one(design)
        yield drawing.crank_drawing(self._plain(design), self.inputs, self.part.beam, tolerances)
        if self.rod:
            rod = self._rod(to_columns(self.variables, [design]))
            yield from rod_drawings(rod, design, tolerances, self.inputs.fatigue.surface_factor)
        room = getattr(quantity(self, "outer_diameter"), "high", np.inf)
        yield from damper_drawings(one.torsion, self.inputs.damper.compound, tolerances, room)

    def _rod(self, designs: Columns) -> RodModel:
        """The rod on the crankpins of these designs."""
        assert self.rod
        sizes = designs_in_si(self._sizes, designs)
        pin, shell = (np.maximum(sizes[name], _LEAST_SIZE) for name in ("pin_diameter", "big_end_shell_width"))
        # The drawing and the solid model take plain numbers.
        part = rod_on_pin(self.rod.part, *((pin.item(), shell.item()) if len(pin) == 1 else (pin, shell)))
        return replace(self.rod.model, part=part)

    def _solved_rod(self, design: Design) -> RodResults:
        rod = self._rod(columns := to_columns(self.variables, [design]))
        return in_kernel("problems.conrod.model:RodModel.solve", rod, columns) if self.solid else rod.solve(columns)

    def _weighed(self, designs: Columns, solid: bool) -> tuple[dict[str, Array], Array, Array]:
        """The rod's responses, and the mass [kg] at its small and its big end."""
        if not self.rod:
            ends = np.outer([self.inputs.engine.small_end, self.inputs.engine.big_end], np.ones(count_of(designs)))
            return {}, ends[0], ends[1]
        model, own = self._rod(designs), {variable.name: designs[variable.name] for variable in self.rod.variables}
        if solid:
            rod = in_kernel("problems.conrod.model:RodModel.evaluate", model, own)
        else:
            rod = replace(model, method=HANDBOOK).evaluate(own)
        found = {defaults.ROD_NAMES.get(name, name): values for name, values in rod.items()}
        found[defaults.CLOSURE.name] = rod["bore_distortion"] / 1e4 / model.part.big_end.pin_diameter
        return found, rod["reciprocating_mass"] / 1e3, rod["rotating_mass"] / 1e3

    def _plain(self, design: Design) -> CrankShape:
        """Its counterweights suit the handbook's rod, so that every model and drawing has the same crank."""
        columns = to_columns(self.variables, [design])
        return CrankShape(self.part.crank, designs_in_si(self._sizes, columns), self._weighed(columns, False)[2])

    def _solve(self, designs: Columns) -> tuple[dict[str, Array], Assembly]:
        rod, small_end, big_end = self._weighed(designs, self.solid)
        crank = CrankShape(self.part.crank, designs_in_si(self._sizes, designs), big_end)
        if self.solid:
            crank = as_solid(self._plain(rows(designs)[0]))
        assembly = Assembly(self.engine, self.part, crank, self.part.piston_mass + small_end, big_end)
        solved, declared = solve(assembly), self.responses
        found = in_declared_units(declared, {r.name: solved[r.name] for r in declared if r.name in solved})
        return found | rod, assembly

    def _one(self, design: Design) -> OneCranktrain:
        responses, assembly = self._solve(to_columns(self.variables, [design]))
        return OneCranktrain(assembly, {**design, **{name: values.item() for name, values in responses.items()}})


class Cranktrain3D(Cranktrain):
    """The cranktrain with its throws and its rod as solids, by finite elements in three dimensions."""

    solid = slow = True

    def __init__(self, inputs: CranktrainInputs) -> None:
        require_ngsolve("The crank's solid model")
        super().__init__(inputs, fine=inputs.damper.kind == "rubber")


def _rod_question(inputs: CranktrainInputs, solid: bool) -> Conrod | None:
    """None if today's is kept. The big end's pressure always has a limit, since the search can narrow its shell."""
    if inputs.engine.big_end:
        return None
    allowed = inputs.big_end.allowed_pressure or to_si(defaults.SPECIFIC_LOAD.limit, "MPa", "pressure")
    limited = inputs.model_copy(update={"big_end": inputs.big_end.model_copy(update={"allowed_pressure": allowed})})
    return Conrod3D(limited, refinement=1) if solid else Conrod(limited)


def _damper_question(inputs: CranktrainInputs, fitted: FittedLayout, fine: bool) -> Damper:
    """For a crank and rod of usual proportions, which set the damper's bounds and hub, and fill in two estimates."""
    engine, piston, crank = inputs.engine, inputs.loads.piston_mass, inputs.crank_in_si(fitted.layout)
    assert fitted.firing is not None and piston
    in_order = fitted.firing[np.array(engine.firing_order) - 1]
    intervals = np.diff(in_order, append=in_order[0] + engine.cycle_span)
    reciprocating, rotating = piston + (engine.small_end or 0.3 * piston), engine.big_end or 0.8 * piston
    shape = CrankShape(crank, _usual_sizes(inputs, crank), np.array([rotating]))
    throws = shape.throw_inertias[:, 0] + crank.rods_on_pin * connected_inertia(engine.crank, rotating, reciprocating)
    inputs.estimate("crank.free_end_inertia", estimates.free_end_inertia(float(throws.mean())))
    crankshaft = Crankshaft.model_construct(
        inertias=(inputs.crank.free_end_inertia, *throws, crank.end_inertias[1]),
        stiffnesses=tuple(shape.stiffnesses[0]),
        cylinders_at=tuple(number + 2 for number in fitted.layout.throws),
        cylinder_damping=inputs.crank.cylinder_damping,
        stress_diameter=inputs.big_end.pin_diameter,
        highest_order=inputs.crank.highest_order or (12 if engine.strokes == 4 else 15),  # as IACS UR M53 asks
    )
    changes: dict[str, Any] = {"firing_intervals": tuple(intervals), "reciprocating_mass": reciprocating}
    with_rod = WeighedEngine.model_construct(engine.model_fields_set, **dict(engine) | changes)
    given = DamperInputs(engine=with_rod, crankshaft=crankshaft, damper=inputs.damper, driveline=inputs.driveline)
    if damping := given.crankshaft.estimated.get("cylinder_damping"):
        inputs.estimate("crank.cylinder_damping", damping)
    return Damper(given, fine)


def _cranktrain_in_si(inputs: CranktrainInputs, layout: Layout, crank: CrankPart, damper: Damper) -> CranktrainPart:
    rated, (low, high) = inputs.engine.rated, inputs.engine.speeds
    balance = BalanceSystem(layout, inputs.layout.bearing_positions(layout), high, crank.radius, inputs.layout.lean)
    big, main, piston = inputs.big_end.in_si(), inputs.main_bearings.in_si(), inputs.loads.piston_mass
    assert piston
    return CranktrainPart(
        piston_mass=piston,
        crank=crank,
        steel=inputs.crank.steel,
        beam=inputs.beam(layout, crank),
        torsion=damper.part,
        balance=balance,
        big_end=replace(main, diameter=big.pin_diameter, width=big.shell_width, clearance=big.clearance, lands=1),
        main=main,
        speeds=tuple(dict.fromkeys((rated, high, (low + high) / 2, low))),
    )


def _usual_sizes(inputs: CranktrainInputs, crank: CrankPart) -> dict[str, Any]:
    pin, journal = inputs.big_end.pin_diameter, inputs.main_bearings.diameter
    sizes = {
        "pin_diameter": pin,
        "journal_diameter": journal,
        "crank_web_thickness": 0.4 * (crank.pitch - crank.pin_length - inputs.main_bearings.width),
        "crank_web_width": 1.3 * max(pin, journal),
        "counterweight_share": 0.5,
        **dict.fromkeys(("pin_fillet", "journal_fillet"), 0.05 * pin),
        **dict.fromkeys(("pin_bore", "journal_bore"), 0.0),
    }
    return {name: np.array([size]) for name, size in sizes.items()}
