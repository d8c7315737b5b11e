"""The design question: which leaf spring keeps a Wankel's apex seal on the housing with the least friction?"""

from collections.abc import Iterable, Mapping

from optim import Array, Columns, Design, Drawing, Maximize, Minimize, Plot, Table, plots
from problems.apex_spring import defaults, exhibits, notes
from problems.apex_spring.inputs import ApexSpringInputs
from problems.apex_spring.solver.spring import Results, solve
from problems.inputs import engine_problem, units


class ApexSpring(engine_problem.EngineProblem):
    """A Wankel apex seal's leaf spring: the least friction against the greatest margin to lift-off."""

    Inputs = ApexSpringInputs
    part_inputs = ("spring.count", "spring.ends", "spring.*pocket_length")
    objectives = (Minimize("friction_power"), Maximize("lift_off_margin"))
    limits = notes.LIMITS
    in_words = "A spring of {stiffness} in {material}, which presses with {installed_force} as installed."

    def __init__(self, inputs: ApexSpringInputs) -> None:
        self.inputs = inputs
        # Built here, since a worker that receives this problem may not be able to read the pressure file.
        self.engine, self.part = inputs.in_si()
        self.variables = defaults.variables(self.part, inputs.spring.installed_height)
        self.responses = defaults.responses(self.part)
        worn_out = ["worn_out_lift_off_speed"] if inputs.seal.wear_limit else []
        self.headline = ("installed_force", "lift_off_speed", *worn_out)
        if inputs.spring.thickness_tolerance:
            self.scatters = dict.fromkeys(("thickness", "short_thickness"), '[spring] thickness_tolerance = "0 mm"')
        if inputs.spring.height_tolerance:
            off = '[spring] height_tolerance = "0 mm"'
            heights = ("free_height", "short_free_height", "spring.installed_height", "spring.short_pocket_depth")
            self.scatters = {**self.scatters, **dict.fromkeys(heights, off)}
        self.rule = defaults.rule(self.engine.speed_range[1])
        self.constraints = tuple(defaults.constraints(self.part, self.engine.speed_range[1], bool(worn_out)))
        self.assumptions = tuple(notes.assumptions(inputs, self.engine))
        self.warnings = tuple(notes.warnings(inputs, self.engine, self.part))

    def evaluate(self, designs: Columns) -> dict[str, Array]:
        solved = solve(self.engine, self.part, units.designs_in_si(self.variables, designs))
        return defaults.as_declared(self.responses, solved.responses)

    def tables(self, design: Design) -> Iterable[Table]:
        spring, name = self._one(design), str(design["material"])
        return (
            exhibits.workshop(spring, self.part.materials[name], self.inputs),
            exhibits.seal_forces(spring, self.engine),
            exhibits.material(spring, name, self.part.materials[name]),
            exhibits.motion(self.engine),
        )

    def figures(self, designs: Mapping[str, Design]) -> Iterable[Plot]:
        springs = {label: self._one(design) for label, design in designs.items()}
        return list(exhibits.spring_figures(springs, self.engine))

    def part_picture(self, design: Design) -> plots.Chart:
        return exhibits.picture(self._one(design))

    def key_curve(self, design: Design) -> plots.Chart:
        return exhibits.margin_against_speed(self._one(design), self.engine)

    def drawings(self, design: Design) -> Iterable[Drawing]:
        return (exhibits.sheet(self._one(design), str(design["material"]), self.part, self.tolerances_of(design)),)

    def _one(self, design: Design) -> Results:
        return solve(self.engine, self.part, self.sizes_of(design))
