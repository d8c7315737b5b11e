import sys

import numpy as np
import pytest

from optim.space import free, from_unit, to_columns
from problems.conrod.solver.loads import critical_loads
from problems.conrod.solver.plane_stress.checks import zones
from problems.conrod.solver.plane_stress.mesh import rod_mesh, thickness
from problems.conrod.solver.plane_stress.plate import ElasticPlate, Pin, PlateMesh, contact_forces, grid_elements
from problems.conrod.solver.safety import von_mises

INNER, OUTER, WIDTH, MODULUS, PRESSURE = 0.01, 0.02, 0.025, 210e9, 100e6


def with_field(rod, design):
    found = rod.solved(design)
    return found, found.field


@pytest.fixture(scope="module")
def rod(mikron):
    return mikron("conrod-fe")


def half_ring(elements, around, outer=OUTER):
    rays = np.exp(1j * np.linspace(0, np.pi, 2 * around + 1))
    rays[-1] = -1
    grid = np.linspace(INNER, outer, 2 * elements + 1)[:, None] * rays
    mesh = PlateMesh(grid_elements(grid))
    return ElasticPlate(mesh, MODULUS, np.full(mesh.gauss_points.shape, WIDTH)), grid[0]


def lame_errors(elements):
    """The greatest errors, as shares, in a thick ring's stress and in its bore's growth under pressure."""
    plate, bore = half_ring(elements, 4 * elements)
    moved = plate.displacements(plate.mesh.press(bore, 0.0, np.full(len(bore), PRESSURE * WIDTH))[None])[0]
    scale, spread = PRESSURE * INNER**2 / (OUTER**2 - INNER**2), OUTER**2 / np.abs(plate.mesh.stress_points) ** 2
    exact = von_mises(scale * np.array([1 + spread, 1 - spread, 0 * spread]))
    growth = PRESSURE * INNER / MODULUS * ((OUTER**2 + INNER**2) / (OUTER**2 - INNER**2) + 0.3)
    grown = moved[plate.mesh.numbers(bore[len(bore) // 2])].imag
    return np.abs(von_mises(plate.stresses(moved)) / exact - 1).max(), abs(grown / growth - 1)


def test_a_thick_ring_converges_on_lames_solution_at_the_rate_of_quadratic_elements():
    coarse, fine = np.array(lame_errors(4)), np.array(lame_errors(8))
    assert (fine < [0.004, 1e-4]).all()
    # Stress errors fall with the square of the element's size, and displacement errors with its cube or better.
    assert (coarse / fine > [3.3, 8]).all()


@pytest.mark.slow
def test_a_loose_pin_presses_as_hertz_says():
    plate, bore = half_ring(30, 90, outer=0.03)
    # Hertz's theory is for an arc of contact that is short beside the ring's radius and wall.
    push, clearance = 30e3, 8e-4
    masses = plate.mesh.integrate(np.ones(plate.mesh.gauss_points.shape))
    inertia = -push / 2 * masses / masses.sum() + 0j
    forces = contact_forces(plate, [Pin(bore, 0.0, clearance, push)], inertia)[plate.mesh.numbers(bore)]
    assert 2 * forces.real.sum() == pytest.approx(push, rel=1e-6)
    # An elliptical pressure of half-width a = √(4·P·R/(π·E)) has a root-mean-square distance of a/2.
    half_width = np.sqrt(4 * push / WIDTH * INNER**2 / (clearance / 2) / (np.pi * MODULUS))
    spread = np.sqrt(np.average((INNER * np.angle(bore)) ** 2, weights=np.abs(forces)))
    assert 2 * spread == pytest.approx(half_width, rel=0.03)


@pytest.mark.parametrize(("name", "peak"), [("aluminium", 148.2), ("I", 337.2), ("H", 381.5)])
def test_the_necks_peak_is_near_the_published_three_dimensional_one(rod, published, name, peak):
    found, field = with_field(rod, published[name])
    assert von_mises(field.pushed)[zones(field, found.shape)["neck"]].max() / 1e6 == pytest.approx(peak, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["I", "H"])
def test_the_responses_converge_as_the_mesh_is_refined(mikron, published, solve, name):
    coarse, medium, fine = (solve(mikron("conrod-fe", mesh={"refinement": n}), published[name]) for n in (1, 2, 3))
    assert coarse == pytest.approx(fine, rel=0.025)
    assert medium == pytest.approx(fine, rel=0.005)


@pytest.mark.parametrize("name", ["I", "H"])
def test_the_middle_of_the_shank_carries_force_over_area(rod, published, name):
    found, field = with_field(rod, published[name])
    middle = np.abs(field.points.real - 0.083) < 0.005
    force, area = (
        critical_loads(rod.engine, rod.part.duty).force(found.masses.above_middle),
        found.shape.middle_section().area,
    )
    assert field.pushed[0][middle] == pytest.approx(-force.max() / area.item(), rel=0.01)
    assert field.pulled[0][middle] == pytest.approx(-force.min() / area.item(), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "variable"), [("I", "shank_depth"), ("H", "flange_width")])
def test_the_responses_have_no_remeshing_noise(rod, published, name, variable, monkeypatch):
    # The mesh alone: where a handbook check takes over from it there is a kink, which is not noise.
    monkeypatch.setattr("problems.conrod.solver.plane_stress.checks.safety.worse", lambda mesh, _: mesh)
    designs = [published[name] | {variable: size} for size in np.linspace(22, 26, 9)]
    found = rod.evaluate(to_columns(rod.variables, designs))
    for response in ("neck_stress", "shoulder_fatigue_safety", "cap_fatigue_safety", "bore_distortion"):
        assert np.abs(np.diff(np.log(found[response]), 3)).max() < 2e-3, response


def test_a_press_fit_and_crush_add_their_hoop_stresses(mikron):
    problem = mikron("conrod-fe", small_end={"fit_pressure": "30 MPa"}, big_end={"crush": "5000 N"})
    _, field = with_field(problem, problem.baseline)
    top, crown = (np.abs(field.points - x) < 3e-3 for x in (0.166 + 0.0115, -0.0251))
    # Half way through each wall the shank's bending drops out, which leaves p·r/h and the crush over the cap's area.
    assert field.fitted[1][top].mean() == pytest.approx(30e6 * 10 / 3, rel=0.1)
    assert field.fitted[1][crown].mean() == pytest.approx(5000 / 137.8e-6, rel=0.15)


def test_the_stress_field_is_drawn_without_ngsolve(rod, monkeypatch):
    # Another test may have loaded the solid model already, so bar it as well as the packages that it needs.
    for module in ("ngsolve", "netgen", "problems.conrod.solid_figure", "problems.conrod.solver.solid.checks"):
        monkeypatch.setitem(sys.modules, module, None)
    assert "stress-field" in [plot.name for plot in rod.figures({"Today": rod.baseline})]


def test_the_two_tiers_agree_on_the_cap_and_the_bore(rod, solve):
    elements, handbook = solve(rod), solve(rod.fast_model, rod.baseline)
    assert list(elements) == list(handbook)
    for name in ("mass", "cap_fatigue_safety", "bore_distortion"):
        assert elements[name] == pytest.approx(handbook[name], rel=0.15)


def test_every_rod_within_the_bounds_meshes_and_the_mesh_has_its_mass(other_engine):
    problem, part = other_engine.fast_model, other_engine.part
    designs = from_unit(problem.variables, np.random.default_rng(2).random((40, len(free(problem.variables)))))
    for row in range(40):
        found = problem.model.solve({name: values[row : row + 1] for name, values in designs.items()})
        shape, density = found.shape, found.material.density
        if min(room.item() for room in shape.room.values()) < 0:
            continue
        mesh = rod_mesh(shape)
        grid = PlateMesh(mesh.elements)
        assert not grid.folded
        holes = np.pi / 2 * part.bolts.diameter**2 * (shape.boss_top - shape.boss_seat).real
        meshed = 2 * grid.integrate(density * thickness(shape, mesh, grid.gauss_points)).sum() - density * holes
        fittings = part.big_end.shell_mass + found.masses.bolts
        assert meshed + fittings == pytest.approx(found.masses.total, rel=0.01)
