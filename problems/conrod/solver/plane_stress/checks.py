"""One rod's stresses by finite elements, under its greatest tension and its greatest compression."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from optim import Array, SolverError
from problems.conrod.solver import curves, safety
from problems.conrod.solver.handbook.checks import RodResults
from problems.conrod.solver.handbook.shank import slot_notch
from problems.conrod.solver.loads import RodLoads
from problems.conrod.solver.plane_stress.mesh import RodMesh, rod_mesh, thickness
from problems.conrod.solver.plane_stress.plate import LENGTHWISE, ElasticPlate, Pin, PlateMesh, contact_forces
from problems.conrod.solver.shape import RodShape


@dataclass(frozen=True)
class StressField:
    """Stress states (σx, σy, τ) [Pa], then a row per element and a column per point."""

    mesh: RodMesh
    points: curves.Points
    pulled: Array
    pushed: Array
    fitted: Array
    """What the small end's press fit and the shells' crush leave, with no load."""
    bore_distortion: float


@dataclass(frozen=True)
class PlaneResults(RodResults):
    field: StressField


def stress_field(rod: RodResults, loads: RodLoads, refinement: int) -> StressField:
    """The field of a batch of one, whose part holds plain floats.

    The two pins hold the rod in balance against its own inertia, so no support disturbs it. They press where contact
    puts them, but in tension a shell's oil film is a cosine over the cap, so that bore is free to close.
    """
    shape, small, big = rod.shape, rod.shape.part.small_end, rod.shape.part.big_end
    mesh, length = rod_mesh(shape, refinement), shape.length
    grid = PlateMesh(mesh.elements)
    if grid.folded:
        raise SolverError("This shape cannot be meshed: some elements turn inside out.")
    thick = thickness(shape, mesh, grid.gauss_points)
    plate = ElasticPlate(grid, rod.material.elastic_modulus.item(), thick)
    # The bosses are meshed without their holes, which stands for the bolts that fill them.
    masses = grid.integrate(rod.material.density * thick)

    def cosine(pin: Pin) -> curves.Points:
        ahead = np.copysign(1, pin.push) * (pin.bore.real - pin.centre)
        forces = grid.press(pin.bore, pin.centre, np.maximum(ahead, 0))
        return forces * pin.push / (2 * forces.real.sum())

    def inertia_and_pins(instant: np.intp) -> tuple[curves.Points, tuple[Pin, Pin]]:
        piston, crankpin = loads.piston[instant], loads.crankpin[instant]
        upper_shell = Pin(mesh.big_bore, 0.0, 0.0, big.shell_mass / 2 * crankpin)
        inertia = masses * (crankpin + (piston - crankpin) * grid.nodes.real / length) + cosine(upper_shell)
        push = small.bush_mass * piston - loads.pin_force[instant]
        piston_pin = Pin(mesh.small_bore, length, small.clearance, push)
        give = 2 * big.give / (big.bore * big.width)
        return inertia, (piston_pin, Pin(mesh.big_bore, 0.0, big.clearance, -push - 2 * inertia.real.sum(), give))

    inertia, pins = inertia_and_pins(loads.pin_force.argmin())
    pull = inertia + cosine(pins[1]) if shape.part.bolts else inertia
    pull += contact_forces(plate, pins[:1] if shape.part.bolts else pins, pull)
    inertia, pins = inertia_and_pins(loads.pin_force.argmax())
    push = inertia + contact_forces(plate, pins, inertia)
    fit = grid.press(mesh.small_bore, length, np.full(len(mesh.small_bore), small.fit_pressure * small.width))
    fit += grid.press(mesh.big_bore, 0.0, np.full(len(mesh.big_bore), 2 * big.crush / big.bore))
    moved = plate.displacements(np.array([pull, push, fit]))

    closure = 2 * np.interp(np.pi / 2, np.angle(mesh.big_bore), moved[0, grid.numbers(mesh.big_bore)].imag)
    pulled, pushed, fitted = (plate.stresses(case) for case in moved)
    return StressField(mesh, grid.stress_points, pulled, pushed, fitted, abs(closure))


def solve_plane(rod: RodResults, loads: RodLoads, refinement: int) -> PlaneResults:
    """The handbook's results, with the field's figures at each place that a plane model can judge.

    It cannot see a ring bend across its width, nor the bolt holes. The handbook's checks of that still count, and so
    does its closure where that is greater.
    """
    field, rule, places = stress_field(rod, loads, refinement), rod.shape.part.mean_stress_rule, dict(rod.places)
    for name, zone in zones(field, rod.shape).items():
        pulled, pushed, fitted = (state[:, None, zone] for state in (field.pulled, field.pushed, field.fitted))
        notch = slot_notch(rod.shape) if name == "shoulder" else 1.0
        places[name] = safety.safety_factors(notch * pulled, pushed, rod.material, rule, static=fitted)
    places |= {name: safety.worse(places[name], check) for name, check in rod.across_width.items()}
    rod = replace(rod, places=places, bore_distortion=np.maximum(rod.bore_distortion, field.bore_distortion))
    return PlaneResults(**vars(rod), field=field)


def zones(field: StressField, shape: RodShape) -> dict[str, NDArray[np.bool_]]:
    """Which points belong to each place.

    A boss meets the ring and the rib in sharp corners, where a plane model's stress has no limit and a real rod has
    fillets, so only the bore counts there. Beside the split nothing does, as the bolts' preload is not modelled.
    """
    regions, sectors = field.mesh.regions[:, None], field.mesh.sectors[:, None]
    # The shank's stress runs along it, so is least accurate on the sides that cross it.
    shank, upper = np.isin(regions, ("core", "side")) & LENGTHWISE, field.points.real > shape.length / 2
    bore = np.abs(field.points) < 1.001 * np.abs(field.mesh.big_bore[0])
    cap = (sectors == "rib") | (bore & np.isin(sectors, ("seat", "rib_root")))
    whole_ring = bore | np.isin(sectors, ("seat", "rib_root", "rib"))
    return {
        "small_end": (regions == "eye") & upper,
        "neck": shank & upper,
        "shoulder": (shank & ~upper) | (sectors == "flank"),
        "cap": cap if shape.part.bolts else whole_ring & (sectors != "flank") & ~shank,
    }
