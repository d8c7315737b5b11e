"""The connecting rod, by handbook checks, by plane-stress finite elements and as a solid."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from optim import Array, AtLeast, Columns, Design, Drawing, Maximize, Minimize, Plot, Problem, Rule, Table, plots, space
from problems.conrod import exhibits, figures, notes
from problems.conrod.defaults import EDGE, declared_responses, default_constraints, default_variables, least_safeties
from problems.conrod.inputs import ConrodFEInputs, ConrodInputs
from problems.conrod.model import HANDBOOK, PLANE, SOLID, RodModel
from problems.conrod.solver import loads, shape
from problems.conrod.solver.handbook.checks import RodResults
from problems.inputs import engine_problem, units
from problems.mechanics.load_exhibits import crank_load_tables
from problems.mechanics.materials import ROD_STEELS
from problems.mechanics.solid import KERNEL_TIME_LIMIT, in_kernel, require_ngsolve

# The mesh on which the picks are checked, since a search can profit from the scatter of a coarser one.
_CHECKING_REFINEMENT = 2
# The most solved rods that are kept for the tables and figures, which all ask for the same few.
_KEPT = 4
_BOLT_SIZES = ("bolts.spacing", "bolts.thread", "bolts.diameter")


class Conrod(engine_problem.EngineProblem):
    """A milled connecting rod: least mass for its fatigue safety, by handbook checks."""

    Inputs = ConrodInputs
    part_inputs = ("engine.rod_length", "*_end.bore", "*_end.width", "big_end.split", "milling.*", *_BOLT_SIZES)
    objectives = (Minimize("mass"), Maximize("rod_fatigue_safety"))
    # The limits hold the safety that a rod needs, and metal beyond that only loads the bearings.
    rule = Rule("the lightest rod found that meets every limit", Minimize("mass"))
    in_words = "A rod of {mass} in {material}, with an {section} section."
    limits: Sequence[str] = notes.HANDBOOK_CAVEATS + notes.SHARED_CAVEATS
    method = HANDBOOK

    def __init__(self, inputs: ConrodInputs, refinement: int | None = None) -> None:
        self.inputs, self.engine, self.part = inputs, inputs.engine.in_si(), inputs.in_si()
        self.variables, self.constraints = tuple(default_variables(inputs)), tuple(default_constraints(inputs))
        self.assumptions, self.warnings = tuple(notes.assumptions(inputs)), tuple(notes.warnings(inputs))
        self.headline = ("bore_distortion", *(("bolt_fatigue_safety", "bolt_torque") if inputs.bolts else ()))
        refinement = refinement or (inputs.mesh.refinement if isinstance(inputs, ConrodFEInputs) else 1)
        materials = inputs.materials_in_si()
        self.model = RodModel(self.engine, self.part, materials, self.variables, {}, self.method, refinement)
        self.fast_model = None if self.method == HANDBOOK else Conrod(inputs)
        self.settle()

    @property
    def load_cases(self) -> list[loads.LoadCase]:
        return loads.load_cases(self.engine, self.part.duty)

    def settle(self) -> None:
        """A safety whose limit is dropped does not count in the least ones."""
        least = least_safeties({goal.name for goal in self.constraints})
        self.model = replace(self.model, least=least)
        self.responses = (*declared_responses(least, self.part.bolts is not None), *[EDGE] * (self.method == SOLID))
        self._solved: dict[tuple[Any, ...], RodResults] = {}
        if self.fast_model is not None:
            engine_problem.adopt(self.fast_model, self)

    @property
    def finer_model(self) -> Problem | None:  # type: ignore[override]
        if self.method != SOLID:
            return engine_problem.adopt(Conrod3D(self.inputs, refinement=1), self)
        if self.model.refinement >= _CHECKING_REFINEMENT:
            return None
        finer = engine_problem.adopt(Conrod3D(self.inputs, _CHECKING_REFINEMENT), self)
        finer.title = "the solid on a finer mesh"
        return finer

    def spelt_out(self, name: str, entry: Any, of_baseline: bool) -> Any:
        """`steel` is any of the built-in ones. Today's rod needs one, and gets the middle one."""
        if name != "material" or "steel" in self.inputs.materials:
            return entry
        if of_baseline and entry == "steel":
            self.warnings = (*self.warnings, "The baseline's steel is taken to be 42CrMo4. Name it if you know it.")
            return "42CrMo4"
        names = entry if isinstance(entry, list) else [entry]
        others = [one for one in names if one not in ("steel", *ROD_STEELS)]
        return [*others, *ROD_STEELS] if "steel" in names else entry

    def evaluate(self, designs: Columns) -> dict[str, Array]:
        return self.model.evaluate(designs)

    def solved(self, design: Design) -> RodResults:
        """All that the checks find for one design, in SI."""
        if (key := tuple(space.complete(self.variables, design).values())) not in self._solved:
            found = self._solve(space.to_columns(self.variables, [design]))
            self._solved = dict([*self._solved.items(), (key, found)][-_KEPT:])
        return self._solved[key]

    def _solve(self, design: Columns) -> RodResults:
        return self.model.solve(design)

    def tables(self, design: Design) -> Iterable[Table]:
        rod = self.solved(design)
        yield from exhibits.rod_tables(rod, self.load_cases)
        if piston := self.part.duty.piston_mass:
            reciprocating, rotating = piston + rod.masses.reciprocating.item(), rod.masses.rotating.item()
            yield from crank_load_tables(replace(self.engine, reciprocating_mass=reciprocating, rotating_mass=rotating))

    def drawings(self, design: Design) -> Iterable[Drawing]:
        return exhibits.rod_drawings(self.model, design, self.tolerances_of(design), self.inputs.fatigue.surface_factor)

    def figures(self, designs: Mapping[str, Design]) -> Iterable[Plot]:
        rods = {label: self.solved(design) for label, design in designs.items()}
        return figures.rod_figures(rods, self.load_cases, self.limits_of(AtLeast))

    def part_picture(self, design: Design) -> plots.Chart:
        return figures.picture(self._by_handbook(design).shape)

    def key_curve(self, design: Design) -> plots.Chart:
        chart = figures.safeties(self._by_handbook(design), self.limits_of(AtLeast))
        return replace(chart, caption="The fatigue safety at each place, by the handbook's checks.")

    def _by_handbook(self, design: Design) -> RodResults:
        return replace(self.model, method=HANDBOOK).solve(space.to_columns(self.variables, [design]))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solved": {}}


class ConrodFE(Conrod):
    """A milled connecting rod: least mass for its fatigue safety, by plane-stress finite elements."""

    Inputs = ConrodFEInputs
    slow = True
    limits = notes.PLANE_CAVEATS + notes.SHARED_CAVEATS
    method = PLANE


class Conrod3D(Conrod):
    """A milled connecting rod: least mass for its fatigue safety, by finite elements in three dimensions."""

    Inputs = ConrodFEInputs
    limits = notes.SOLID_CAVEATS
    method = SOLID
    design_time_limit = KERNEL_TIME_LIMIT

    def __init__(self, inputs: ConrodInputs, refinement: int | None = None) -> None:
        require_ngsolve("The rod's solid model")
        super().__init__(inputs, refinement)
        self.headline = (*self.headline, EDGE.name)
        self.title = "the rod as a solid" if refinement else ""

    def screen(self, designs: Columns) -> dict[str, Array]:
        """Whether the shape can exist. A limit of milling waits for the solve: a forged baseline may break it."""
        room = shape.build_shape(self.engine.crank.rod_length, self.part, self.model.sizes(designs)).room
        return units.in_declared_units(self.responses, {name: room[name] for name in room if name != "flange_gap"})

    def _solve(self, design: Columns) -> RodResults:
        return in_kernel("problems.conrod.model:RodModel.solve", self.model, design)

    def figures(self, designs: Mapping[str, Design]) -> Iterable[Plot]:
        from problems.conrod.solid_figure import solid_plot
        from problems.conrod.solver.solid.checks import SolidResults

        yield from super().figures(designs)
        if isinstance(rod := self.solved(next(iter(designs.values()))), SolidResults):
            yield solid_plot(rod)
