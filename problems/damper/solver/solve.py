"""The solver's entry: an engine, its crankshaft and driveline, and a batch of designs, all in SI."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optim import Array, InputError
from problems.damper.solver import class_rules, dampers, response, warming
from problems.damper.solver.driveline import Part, Sizes, blade_torques, part_results, size_results, with_driveline
from problems.damper.solver.excitation import Drive, Excitation, OtherDrive, inertia_orders, piston_excitation
from problems.damper.solver.gauges import DAMPER_HEAT, FREE_END, STRESSES, class_gauges, gear_gauges, part_gauges
from problems.damper.solver.peaks import Sweep
from problems.damper.solver.shaft import MassElasticSystem, modes, shared_if_equal


@dataclass(frozen=True, eq=False)
class DampedCrankshaft:
    """A crankshaft, the kind of damper on its free end, and what it drives."""

    shaft: MassElasticSystem
    """From the free end to the flywheel. Its inertias include the rods and pistons."""
    throw_discs: tuple[int, ...]
    """The disc that stands for each of the engine's throws, counted from 0 at the free end."""
    highest_order: float
    damper: dampers.AnyDamper
    driveline: tuple[Part, ...] = ()
    rated_speed: float = np.inf
    """[rad/s], for propellers and for the limits of class."""

    def system(self, sizes: Sizes, warm: bool = False) -> MassElasticSystem:
        """The crankshaft and the driveline at these sizes, with the couplings cold or warm."""
        may_differ = ("inertias", "stiffnesses", "section_moduli")
        own = {name: sizes.get(name, getattr(self.shaft, name)) for name in may_differ}
        flywheel = np.eye(self.shaft.flywheel + 1)[-1]
        own["inertias"] = own["inertias"] + np.multiply.outer(sizes.get("added_flywheel_inertia", 0.0), flywheel)
        crankshaft = replace(self.shaft, **{name: shared_if_equal(values) for name, values in own.items()})  # type: ignore[arg-type]
        system = with_driveline(crankshaft, self.driveline, sizes, self.rated_speed, warm)
        if (crankshaft.inertias < 0).any() or (system.stiffnesses <= 0).any():
            raise ValueError("An inertia or a stiffness is negative. Check the flywheel and the shafts' bores.")
        return system

    def systems(self, sizes: Sizes) -> list[MassElasticSystem]:
        """With the couplings cold, and then warm if that changes any."""
        softens = any(part.warm_stiffness != 1 for part in self.driveline)
        return [self.system(sizes, warm) for warm in (False, True)[: 1 + softens]]


def solve(engine: Drive, part: DampedCrankshaft, sizes: Sizes) -> dict[str, Array]:
    """Each response's largest value over the speed range and the rubber's states, in SI, with an entry per design.

    `sizes` are those that the class of `part.damper` lists. Any of these may differ by design too:

    - `inertias`, `stiffnesses` and `section_moduli` of the crankshaft, a row for each design;
    - `reciprocating_mass`, which changes the inertia torque only: its share of `inertias` is the caller's;
    - `added_flywheel_inertia`; a part's `NAME_diameter` or `NAME_stiffness`; and `NAME`, a catalogue's coupling.
    """
    systems = part.systems(sizes)
    sweep, states = sweep_normal_firing(engine, part, sizes, systems)
    peaks, shaft, count = sweep.peaks, systems[0], _count(sizes)
    if "damper_heat" in peaks:
        peaks["damper_heat"] = np.maximum(peaks["damper_heat"], states.heat_between)
    as_read = "free_end_amplitude", "order_stress", "combined_stress", "damper_heat", "damper_torque"
    results = {
        **{name: peaks[name] for name in as_read if name in peaks},
        **part.damper.results(sizes, peaks, speed_range(engine)[1]),
        **part_results(part.driveline, shaft, sizes, peaks, misfire=False),
        **size_results(part.driveline, sizes),
        **class_results(sweep, part.rated_speed),
    }
    if sweep.excitation.unfired_gas is not None:
        gauges = [gauge for gauge in sweep.gauges if gauge in (*STRESSES, DAMPER_HEAT)]
        gears = gear_gauges(part.driveline, sizes, part.rated_speed)
        misfire = Sweep([*gauges, *part_gauges(shaft), *gears], sweep.excitation, speed_range(engine), count)
        peaks = misfire.run(systems, states.extremes, misfire=True).peaks
        results |= {f"misfire_{gauge.name}": peaks[gauge.name] for gauge in gauges}
        results |= part_results(part.driveline, shaft, sizes, peaks, misfire=True)
    return {name: found if np.shape(found) == (count,) else np.full(count, found) for name, found in results.items()}


def sweep_normal_firing(
    engine: Drive, part: DampedCrankshaft, sizes: Sizes, systems: Sequence[MassElasticSystem]
) -> tuple[Sweep, warming.States]:
    """The finished sweep, and the damper's states."""
    excitation, (low, high) = excitation_of(engine, part, sizes), speed_range(engine)
    states = warming.damper_states(part.damper, sizes, systems[0], excitation, (low, high))
    rules = class_gauges(part.driveline, sizes, part.rated_speed)
    gauges = [*STRESSES, FREE_END, *part.damper.gauges, *part_gauges(systems[0]), *rules]
    gauges += gear_gauges(part.driveline, sizes, part.rated_speed)
    kinks = [share * part.rated_speed for share in (class_rules.HIGHEST_BARRED, class_rules.FLAT_FROM) if rules]
    return Sweep(gauges, excitation, (low, *kinks, high), _count(sizes)).run(systems, states.dampers), states


def class_results(sweep: Sweep, rated_speed: float) -> dict[str, Array]:
    """The barred speeds are zero for a design that needs none."""
    peaks = sweep.peaks
    if "barring" not in peaks:
        return {}
    barred = [np.array(class_rules.barred_ranges(curves, rated_speed) or [(0.0, 0.0)]) for curves in sweep.curves]
    return {name: peaks[name] for name in ("transient_stress_ratio", "continuous_stress_ratio")} | {
        "barred_from": np.array([ranges.min() for ranges in barred]),
        "barred_to": np.array([ranges.max() for ranges in barred]),
        "barred_width": np.array([np.diff(ranges).sum() for ranges in barred]),
    }


def solve_bare(engine: Drive, part: DampedCrankshaft, sizes: Sizes) -> dict[str, Array]:
    """The largest stresses [Pa] without the damper: one entry, or one for each design if the shaft differs."""
    systems, excitation = part.systems(sizes), excitation_of(engine, part, sizes)
    count = _count(sizes) if response.differs_by_design(systems[0], excitation) else 1
    sweep = Sweep(STRESSES, excitation, speed_range(engine), count)
    return {f"bare_{name}": values for name, values in sweep.run(systems, [response.NO_DAMPER]).peaks.items()}


def lowest_frequency(part: DampedCrankshaft, sizes: Sizes) -> Array:
    """[Hz], without the damper."""
    return modes(part.system(sizes))[0][..., 0] / (2 * np.pi)


def excitation_of(engine: Drive, part: DampedCrankshaft, sizes: Sizes) -> Excitation:
    """The torques of the cylinders and the propellers."""
    blades = blade_torques(part.driveline, part.shaft.flywheel, part.rated_speed)
    if isinstance(engine, OtherDrive):
        return replace(engine.excitation, blades=engine.excitation.blades + blades)
    excitation = piston_excitation(engine, part.highest_order, part.throw_discs, blades)
    if "reciprocating_mass" not in sizes:
        return excitation
    inertia = np.outer(sizes["reciprocating_mass"], inertia_orders(engine.crank, 1.0, excitation.orders, np.ones(1)))
    return replace(excitation, inertia=inertia)


def speed_range(engine: Drive) -> tuple[float, ...]:
    """The lowest and the highest speed [rad/s]."""
    if engine.speed_range is None:
        raise InputError("Torsional vibration needs the engine's speeds. Add speed_range to [engine].")
    return engine.speed_range


def _count(sizes: Sizes) -> int:
    return max(map(len, sizes.values()), default=1)
