"""The damper solver against OpenTorsion, on the inline five at 201 speeds × 24 orders."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import opentorsion as ot

from benchmarks.solver_timing import least_seconds, random_designs
from benchmarks.tables import table
from optim.space import Array
from problems.damper.solver.dampers import PlainDamper
from problems.damper.solver.driveline import Part
from problems.damper.solver.excitation import Excitation
from problems.damper.solver.response import LumpedDamper, condense, lumped_damper, respond
from problems.damper.solver.shaft import MassElasticSystem
from problems.damper.solver.solve import excitation_of, solve
from problems.inputs.units import designs_in_si
from runs.campaign.load import load_campaign

SPEEDS, BATCH, REPEATS = 201, 50, 5


def opentorsion_response(
    shaft: MassElasticSystem, excitation: Excitation, damper: LumpedDamper, speeds: Array, parts: Sequence[Part] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """From `Assembly.ss_response`: the angles of the ring and the crankshaft's discs, and each section's true torque.

    Both are by speed and order. The parts are built from their true values, on OpenTorsion's own gear elements.
    """
    inertias = [damper.ring_inertia[0], shaft.inertias[0] + damper.hub_inertia[0], *shaft.inertias[1:]]
    disks = [ot.Disk(node, j, c=c) for node, (j, c) in enumerate(zip(inertias, [0, *shaft.dampings], strict=True))]
    stiffnesses, losses = [*damper.stiffness, *shaft.stiffnesses], [*damper.loss_factor, *shaft.loss_factors]
    dashpots = [*damper.damping, *0 * shaft.stiffnesses]
    ends, gears, wheels = [(node, node + 1) for node in range(len(stiffnesses))], [], {}
    ratios = [1.0] * len(shaft.inertias) + [part.speed_ratio for part in parts]
    nodes = list(range(1, len(inertias)))
    for part in parts:
        near, driver = nodes[-1] + 1, nodes[part.hung_on]
        if driver not in wheels:
            wheels[driver] = ot.Gear(driver, 0, 1.0)
        gears.append(ot.Gear(near, 0, ratios[part.hung_on] / part.speed_ratio, parent=wheels[driver]))
        disks.append(ot.Disk(near + 1, part.inertia, c=part.disc_damping, k=part.ground_stiffness))
        nodes.append(near + 1)
        ends.append((near, near + 1))
        stiffnesses.append(part.stiffness), losses.append(part.loss_factor), dashpots.append(part.damping)  # type: ignore[func-returns-value]

    def assembly(springs: Sequence[float], dampings: Sequence[float], discs: Sequence[ot.Disk]) -> ot.Assembly:
        shafts = [ot.Shaft(*pair, k=k, c=c) for pair, k, c in zip(ends, springs, dampings, strict=True)]
        return ot.Assembly(shafts, list(discs), gear_elements=[*wheels.values(), *gears] or None)

    whole = assembly(stiffnesses, dashpots, disks)
    hysteresis = assembly(np.multiply(stiffnesses, losses), dashpots, [ot.Disk(disk.node, 1) for disk in disks]).K
    to_nodes = whole.T(whole.E()) if parts else np.eye(len(inertias))
    frequency = np.outer(speeds, excitation.orders)
    torques = np.zeros((len(to_nodes), frequency.size), dtype=complex)
    for disc, torque in enumerate(excitation.disc_torques(len(nodes), speeds, None, None)):
        torques[nodes[disc]] = torque.ravel()
    damping = (lambda omega: whole.C + hysteresis / omega) if any(losses) else None
    angles = to_nodes @ whole.ss_response(to_nodes.T @ torques, frequency.ravel(), C_func=damping)[0]
    angles = angles.reshape(-1, *frequency.shape)
    sections = zip(ends[1:], stiffnesses[1:], losses[1:], dashpots[1:], strict=True)
    carried = [
        (k + 1j * (k * loss + frequency * c)) * (angles[far] - angles[near]) for (near, far), k, loss, c in sections
    ]
    return angles[: len(inertias)], np.array(carried)


@table("damper_speed")
def main() -> None:
    problem = load_campaign("inline5-damper").nominal
    engine, part, rng = problem.engine, problem.part, np.random.default_rng(0)
    shaft, excitation, speeds = part.shaft, excitation_of(engine, part, {}), np.linspace(*engine.speed_range, SPEEDS)
    designs = random_designs(problem, BATCH)
    sizes = designs_in_si(problem.variables, designs)
    rubber = part.damper.lumped(sizes)
    # OpenTorsion is quickest with a constant damping matrix, so the loss factor becomes a dashpot.
    dashpots = rubber.loss_factor * np.sqrt(rubber.stiffness * rubber.ring_inertia)
    each = [lumped_damper(rubber.ring_inertia, rubber.stiffness, damping=dashpots).take([row]) for row in range(BATCH)]
    plain = replace(part, damper=PlainDamper(0.0, 0.05))
    lumped = {"ring_inertia": rubber.ring_inertia, "damper_stiffness": rubber.stiffness, "damper_damping": dashpots}
    lumped["loss_factor"] = np.zeros(BATCH)
    own = {"inertias": shaft.inertias, "stiffnesses": shaft.stiffnesses, "reciprocating_mass": 0.52}
    varied = {name: values * rng.uniform(0.8, 1.2, (BATCH, *np.shape(values))) for name, values in own.items()}
    misfiring = replace(engine, unfired=problem.inputs.engine.unfired(engine.cycle))

    def theirs() -> Array:
        torques = opentorsion_response(shaft, excitation, each[0], speeds)[1]
        return np.abs(torques / shaft.section_moduli[:, None, None]).max(axis=0)

    def ours() -> list[Array]:
        condensed = condense(shaft, excitation, speeds)
        return [np.abs(respond(condensed, damper).stress).max(axis=0) for damper in each]

    work = {
        "OpenTorsion: order stresses, one solve": theirs,
        "Order stresses, one solve": ours,
        "Every response at its true peak, one solve": lambda: solve(engine, plain, lumped),
        "The same, with a shaft that differs by design": lambda: solve(engine, plain, lumped | varied),
        "A rubber damper in its four states": lambda: problem.evaluate(designs),
        "The same, with a shaft that differs": lambda: solve(engine, part, sizes | varied),
        "The same, and ten solves in misfire": lambda: solve(misfiring, part, sizes | varied),
    }
    times = least_seconds(work.values(), REPEATS) / [1, *[BATCH] * (len(work) - 1)]
    print("| Work | CPU ms per design | Times faster than OpenTorsion's one solve |\n|---|---|---|")
    for name, taken in zip(work, times, strict=True):
        print(f"| {name} | {1e3 * taken:.3g} | {times[0] / taken:.0f} |")
    difference = np.abs(ours()[0] - theirs()).max() / theirs().max()
    print(f"\nBest of {REPEATS}, in batches of {BATCH}. The order stresses differ by {difference:.0e} of the largest.")


if __name__ == "__main__":
    main()
