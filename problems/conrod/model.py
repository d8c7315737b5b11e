"""The rod's solver with all that it is given: designs go in and responses come out, in their declared units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optim import Array, Columns, InputError, SolverError, Variable, errors
from problems.conrod.defaults import EDGE, RESPONSES
from problems.conrod.solver import fasteners, loads
from problems.conrod.solver.handbook.checks import RodResults, check_rods
from problems.conrod.solver.part import RodPart
from problems.conrod.solver.plane_stress.checks import solve_plane
from problems.conrod.solver.shape import RodSizes, build_shape
from problems.inputs.units import designs_in_si, in_declared_units
from problems.mechanics.engine import PistonEngine
from problems.mechanics.materials import Metal

HANDBOOK, PLANE, SOLID = "handbook", "plane stress", "solid"
_WALLS = ("flange_thickness", "web_thickness", "small_end_wall", "big_end_wall", "rib_width")


@dataclass(frozen=True, eq=False)
class RodModel:
    engine: PistonEngine
    part: RodPart
    """For the handbook's checks, any `PerDesign` value of it may differ by design."""
    materials: Mapping[str, Metal]
    variables: Sequence[Variable]
    """For their units."""
    least: Mapping[str, Sequence[str]]
    """The safety factors of which each least one is taken."""
    method: str = HANDBOOK
    refinement: int = 1

    def evaluate(self, designs: Columns) -> dict[str, Array]:
        if self.method == HANDBOOK:
            return self._responses(designs)
        count = len(designs["section"])
        solved = [self._responses({name: values[[row]] for name, values in designs.items()}) for row in range(count)]
        return {name: np.concatenate([responses[name] for responses in solved]) for name in solved[0]}

    def solve(self, designs: Columns) -> RodResults:
        """The shapes of a batch and all that the checks find, in SI. Finite elements take a batch of one.

        A shape that cannot exist may have no mesh. It then keeps the handbook's results.
        """
        sizes, critical = self.sizes(designs), loads.critical_loads(self.engine, self.part.duty)
        rod = check_rods(build_shape(self.engine.crank.rod_length, self.part, sizes), sizes.material, critical)
        try:
            if self.method == PLANE:
                return solve_plane(rod, critical, self.refinement)
            if self.method == SOLID:
                from problems.conrod.solver.solid.checks import solve_solid

                return solve_solid(rod, critical, self.refinement)
        except SolverError:
            if min(room.item() for room in rod.shape.room.values()) >= 0:
                raise
        return rod

    def sizes(self, designs: Columns) -> RodSizes:
        """A batch as the solver takes it."""
        sizes = designs_in_si(self.variables, designs)
        names, which = np.unique(sizes.pop("material"), return_inverse=True)
        for name in set(names) - set(self.materials):
            raise InputError(f'There is no material "{name}". {errors.suggest(name, self.materials)}')
        metals = [vars(self.materials[name]) for name in names]
        figures = {key: np.array([metal[key] for metal in metals])[which] for key in metals[0] if key != "origin"}
        return RodSizes(is_h=sizes.pop("section") == "H", material=Metal(origin="", **figures), **sizes)

    def _responses(self, designs: Columns) -> dict[str, Array]:
        rods = self.solve(designs)
        shape, masses, places, small, big = rods.shape, rods.masses, rods.places, self.part.small_end, self.part.big_end
        solved = {
            "mass": masses.total,
            "reciprocating_mass": masses.reciprocating,
            "rotating_mass": masses.rotating,
            "centre_of_mass": shape.length * masses.reciprocating / masses.total,
            **{f"{name}_fatigue_safety": place.fatigue_safety for name, place in places.items()},
            **{f"{name}_yield_safety": place.yield_safety for name, place in places.items()},
            **_bolt_responses(rods),
            "wall_buckling_safety": rods.wall_buckling_safety,
            "neck_stress": places["neck"].peak,
            "bore_distortion": rods.bore_distortion,
            "small_end_pressure": rods.small_end_pressure,
            "big_end_pressure": rods.big_end_pressure,
            "rib_slenderness": (shape.rib_radius - shape.ring_radius) / (shape.ring_radius - big.bore / 2),
            "neck_breadth": 2 * shape.edge_at(shape.neck) / small.bore,
        }
        if self.method == SOLID:
            solved[EDGE.name] = getattr(rods, "edge_distortion", rods.bore_distortion)
        for name, parts in self.least.items():
            solved[name] = np.min([solved[part] for part in parts], axis=0)
        # These stay in the variables' unit: a trip through SI could put a size that is at its limit just below it.
        least_sizes = {
            "thinnest_wall": np.min([designs[name] for name in _WALLS], axis=0),
            "tightest_blend": np.minimum(designs["neck_radius"], designs["shoulder_radius"]),
        }
        declared = (*RESPONSES, EDGE)
        found = in_declared_units(declared, solved | shape.room) | least_sizes
        return {response.name: found[response.name] for response in declared if response.name in found}


def _bolt_responses(rods: RodResults) -> dict[str, Array]:
    bolts, checks = rods.shape.part.bolts, rods.bolt
    if bolts is None or checks is None:
        return {}
    each = np.ones_like(checks.amplitude)
    return {
        "bolt_fatigue_safety": checks.fatigue_safety,
        "bolt_proof_safety": checks.proof_safety,
        "joint_opening_safety": checks.opening_safety,
        "bolt_preload": each * bolts.preload,
        "bolt_torque": each * bolts.preload * fasteners.torque_per_newton(bolts),
        "bolt_stretch": bolts.preload * fasteners.stretch_per_newton(bolts, rods.shape.added_grip),
        "bolt_hole_wall": each * bolts.hole_wall(rods.shape.part.big_end.bore),
    }
