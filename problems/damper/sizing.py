"""Our own sizing rules: what the default bounds, walls and limits take from the engine."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optim import Array
from problems.damper.inputs import DamperInputs, construction
from problems.damper.inputs.engine import DamperEngine
from problems.damper.solver import gauges, rings, shaft, solve
from problems.damper.solver.dampers import AnyDamper, NoDamper, PlainDamper, RubberDamper, ViscousDamper
from problems.damper.solver.excitation import Drive
from problems.damper.solver.response import NO_DAMPER, condense, respond
from problems.inputs.units import two_figures


@dataclass(frozen=True)
class EngineScale:
    """In SI."""

    diameter: float
    """Of the largest damper that is likely to fit."""
    pin_diameter: float
    modal_inertia: float
    frequency: float
    """Of the mode that the damper is for."""
    crank_frequency: float
    """Of the lowest mode that twists the crank itself."""


def engine_scale(inputs: DamperInputs, engine: Drive, part: solve.DampedCrankshaft) -> EngineScale:
    """Tried on engines from a small twin to a ship's.

    The damper is for the mode that stresses the crankshaft most. That is usually the crank's own: the lowest that
    twists it by over 30% of the free end's amplitude. In a ship it is the shaft line's. The diameter is the largest of
    80 mm, 2 strokes, 3.5 crankpin diameters, the size that gives half the modal inertia, and the size that carries the
    peak gas torque.
    """
    beyond = min(int(inputs.cylinder_discs.max()) + 1, part.shaft.flywheel)
    frequencies, shapes = shaft.modes(part.shaft)
    crank_frequency = frequencies[np.argmax(np.ptp(shapes[:, : beyond + 1], axis=1) > 0.3 * shapes[:, 0])]
    system = part.system({})
    frequencies, shapes = shaft.modes(system)
    mode = _most_stressed(engine, part, frequencies, int(np.abs(frequencies - crank_frequency).argmin()))
    modal_inertia = system.inertias @ (shapes[mode] / np.abs(shapes[mode, :beyond]).max()) ** 2
    pin = inputs.crankshaft.diameters[:beyond].min()
    # The widest and thickest steel ring within the default bounds has an inertia of about 140 kg/m³ · diameter⁵.
    for_inertia = (0.5 * modal_inertia / 140) ** 0.2
    diameter = max(0.08, 3.5 * pin, for_inertia)
    if isinstance(given := inputs.engine, DamperEngine):
        # At a given shear stress, rubber carries a torque that goes with diameter³: 170 mm for a car's 1200 N·m.
        diameter = max(diameter, 2 * given.stroke, 0.016 * (given.cycle.peak * given.swept / 2) ** (1 / 3))
    return EngineScale(diameter, pin, modal_inertia, frequencies[mode], crank_frequency)


def _most_stressed(engine: Drive, part: solve.DampedCrankshaft, frequencies: Array, crank_mode: int) -> int:
    """The mode, up to the crank's own, with the highest stress at a critical speed.

    The crank's own counts even if it has none within the range, by its stress at the nearest speeds.
    """
    system, excitation, (low, high) = part.system({}), solve.excitation_of(engine, part, {}), solve.speed_range(engine)
    stresses = []
    for mode, frequency in enumerate(frequencies[: crank_mode + 1]):
        reach = (0, np.inf) if mode == crank_mode else (low, high)
        columns, speeds = shaft.critical_speeds(frequency, excitation.all_orders, reach)
        stress = gauges.crank_stress(respond(condense(system, excitation, speeds.clip(low, high)), NO_DAMPER))
        stresses.append(np.abs(stress[:, np.arange(len(speeds)), columns]).max(initial=0))
    return int(np.argmax(stresses))


def own_sizes(given: construction.Construction, scale: EngineScale) -> dict[str, float]:
    """The walls and radii of `[damper]` [m], with our own sizes for those that are not given."""
    usual = {
        "gyration_radius": two_figures(0.4 * scale.diameter),
        "hub_bore": float(scale.pin_diameter),
        "hub_web": two_figures(max(3e-3, 0.01 * scale.diameter)),
        "hub_rim": two_figures(max(3e-3, 0.0075 * scale.diameter)),
        "housing_wall": two_figures(max(1.5e-3, 0.012 * scale.diameter)),
    }
    return {key: getattr(given, key) or size for key, size in usual.items()}


def damper_in_si(inputs: DamperInputs, sizes: Mapping[str, float], fine: bool) -> AnyDamper:
    """The `[damper]` table as the solver takes it."""
    given = inputs.damper
    if given.kind == "none":
        return NoDamper()
    if given.kind == "plain":
        return PlainDamper(given.hub_inertia, sizes["gyration_radius"], given.table.in_si() if given.table else None)
    unknown = given.hub_in_first_disc is True
    hub = rings.Hub(
        bore=sizes["hub_bore"],
        web_thickness=sizes["hub_web"],
        rim_thickness=sizes["hub_rim"],
        density=given.hub_density,
        extra_inertia=given.hub_inertia,
        included_inertia=inputs.shaft.inertias[0] + given.hub_inertia if unknown else float(given.hub_in_first_disc),
        included_is_known=not unknown,
    )
    if given.kind == "rubber":
        return RubberDamper(hub, given.ring_density, given.rubber, given.ring_position == "outside", fine)
    housing = given.housing_density, sizes["housing_wall"]
    return ViscousDamper(hub, given.ring_density, *housing, given.oil_temperature, given.oil.film)
