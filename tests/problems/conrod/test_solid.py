import shutil
from dataclasses import replace

import numpy as np
import pytest

from problems.conrod.solver.safety import von_mises

pytest.importorskip("ngsolve")

from benchmarks.conrod_solid import INDEPENDENT, body_stresses, calculix, design_of, figures, peaks, solved
from optim import InputError, SolverError
from optim.evaluating.in_process import screened
from optim.space import to_columns
from problems.conrod.solver.loads import critical_loads
from problems.conrod.solver.solid import checks
from problems.conrod.solver.solid.body import quarter
from problems.conrod.solver.solid.checks import zones
from problems.conrod.solver.solid.outline import Finish, floor_fillet, mm
from problems.mechanics import solid
from problems.mechanics.solid.mesh import SIDES, distance_to_corners, quality, untangled

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def problem(mikron):
    return mikron("conrod-3d")


@pytest.fixture(scope="module")
def rod(problem):
    return problem.model.solve(to_columns(problem.variables, [problem.baseline]))


def test_a_rod_with_thin_rings_agrees_with_an_independent_solid_model(mikron):
    # The plane model rates this rod's small end at 3.71 and its closure at 29.9 µm.
    fast = mikron()
    found = figures(solved(fast, design_of(fast, "Thin rings"), simplified=True))
    assert found == pytest.approx(INDEPENDENT["Thin rings"][1], rel=0.05)


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
def test_calculix_finds_the_same_field_on_the_same_mesh(rod):
    moved, stresses = calculix(rod)
    assert np.abs(rod.field.displacements[:2] - moved).max() < 1e-4 * np.abs(moved).max()
    assert peaks(rod, body_stresses(rod)) == pytest.approx(peaks(rod, stresses), rel=0.02)


def test_the_finer_mesh_that_checks_the_picks_moves_no_figure_by_five_percent(problem, rod):
    finer = problem.finer_model
    fine = finer.model.solve(to_columns(finer.variables, [problem.baseline]))
    assert len(fine.field.mesh.nodes) > 1.3 * len(rod.field.mesh.nodes)
    assert figures(rod) == pytest.approx(figures(fine), rel=0.05)
    assert finer.finer_model is None


def test_mid_shank_carries_the_force_over_its_area(problem, rod):
    loads, shape = critical_loads(problem.engine, problem.part.duty), rod.shape
    force = loads.force(rod.masses.above_middle)[0, loads.pin_force.argmax()]
    area = shape.middle_section().area.item() + (4 - np.pi) * (floor_fillet(shape) / 1e3) ** 2
    middle = np.abs(rod.field.mesh.nodes[:, 0] - mm(shape.length) / 2) < 5
    assert rod.field.stresses[1, 0, middle] == pytest.approx(-force / area, rel=0.04)


def test_only_inside_corners_are_left_out(rod):
    x, y, z = rod.field.mesh.nodes.T
    distance, from_bolt = distance_to_corners(rod.field.mesh), np.hypot(y - 28, z)
    hole_bottom = np.isclose(x, mm(rod.shape.boss_top.real)) & np.isclose(from_bolt, 4, atol=0.05)
    assert hole_bottom.any() and distance[hole_bottom].max() < 0.3
    # The edges of the shank and the small end are all ridges or fillets.
    assert distance[x > 60].min() > 30


def test_the_pins_hold_the_rod_in_balance(rod):
    along = rod.field.forces[:2, :, 0]
    assert (np.abs(along.sum(axis=1)) < 1e-5 * np.abs(along).sum(axis=1)).all()


def test_the_loaded_small_end_wraps_round_its_pin_without_entering_it(problem, rod):
    mesh, clearance = rod.field.mesh, mm(problem.part.small_end.clearance) / 2
    bore = mesh.on("small_bore")
    outwards = (mesh.nodes[bore, :2] - [mm(rod.shape.length), 0]) / (mm(problem.part.small_end.bore) / 2)
    opening = (rod.field.displacements[1, bore, :2] * outwards).sum(axis=1) + clearance
    forces = (rod.field.forces[1, bore, :2] * outwards).sum(axis=1)
    # The pin lies where it does no work against the gaps at which it presses.
    gaps = opening - outwards[:, 0] * (forces @ opening) / (forces @ outwards[:, 0])
    assert gaps.min() > -0.1 * clearance
    assert gaps[forces > 0.3 * forces.max()].max() < 0.1 * clearance
    assert gaps.max() > 2 * clearance


def test_a_second_solve_gives_the_same_digits(problem, rod):
    again = problem.model.solve(to_columns(problem.variables, [problem.baseline]))
    np.testing.assert_array_equal(again.field.stresses, rod.field.stresses)


def test_it_gives_the_fast_models_responses_and_the_closure_at_the_edge(problem, solve):
    found, fast = solve(problem), solve(problem.fast_model, problem.baseline)
    assert set(found) == {*fast, "bore_edge_distortion"} == {response.name for response in problem.responses}
    assert found["bore_edge_distortion"] > found["bore_distortion"]
    for name in ("mass", "reciprocating_mass"):
        assert found[name] == pytest.approx(fast[name], rel=0.06)


def test_the_figure_names_each_places_peak(problem, rod):
    *_, plot = problem.figures({"Baseline": problem.baseline})
    neck = von_mises(rod.field.stresses[1])[zones(rod.field, rod.shape)["neck"]].max()
    assert plot.name == "stressed-solid"
    assert f"Neck\n{neck / 1e6:.0f} MPa" in [text.get_text() for text in plot.figure.axes[0].texts]


def test_a_press_fit_gives_lames_stress_in_the_small_end_of_a_one_piece_rod(example, published):
    tables = {"big_end": {"split": False}, "small_end": {"fit_pressure": "40 MPa"}}
    problem = example("mikron-conrod", bolts=None, baseline=None, basis=None, **tables)
    design = {variable.name: published["I"][variable.name] for variable in problem.variables}
    found = solved(problem, design, refinement=0.5)
    x, y, _ = found.field.mesh.nodes[bore := found.field.mesh.on("small_bore")].T
    top = bore[(np.abs(y) < 3) & (x > mm(found.shape.length))]
    # Lamé's thick ring, p·(b² + a²)/(b² − a²). The shank stiffens the other side, which bends the top a little.
    assert found.field.stresses[2, 1, top].mean() == pytest.approx(40e6 * (13**2 + 10**2) / (13**2 - 10**2), rel=0.1)


def test_bolt_holes_take_their_own_volume_and_a_nut_its_spot_face(rod):
    shape, bolts = rod.shape, rod.shape.part.bolts
    filled = quarter(shape, Finish(bolt_holes=False)).mass
    hole = np.pi / 8 * mm(bolts.diameter) ** 2 * mm(shape.boss_top.real - shape.boss_seat.real)
    assert filled - 1e9 * rod.field.volume / 4 == pytest.approx(hole, rel=1e-3)
    with_nuts = replace(shape, part=replace(shape.part, bolts=replace(bolts, nuts=True)))
    assert filled - quarter(with_nuts, Finish()).mass > 1.05 * hole


def test_a_shank_all_but_as_wide_as_the_small_end_is_flush_with_it(mikron):
    # A search stops this near a limit. A step of a nanometre cannot be meshed.
    fast = mikron()
    shape = fast.model.solve(to_columns(fast.variables, [fast.baseline | {"shank_depth": 25 - 2e-6}])).shape
    assert min(edge.mass for edge in quarter(shape, Finish()).edges) > 0.01


def test_a_shank_a_little_wider_than_its_bosses_is_solved(case, solve):
    # Two fillets leave a sliver of a face between them. The mesher's surface has a hole there, on which it can crash.
    sizes = {"shank_depth": 30.14, "flange_width": 18.32, "flange_thickness": 2.32, "web_thickness": 10.28}
    sizes |= {"taper": 0.14, "small_end_wall": 3.16, "big_end_wall": 2.148, "rib_height": 3.39, "rib_width": 17.54}
    sizes |= {"section": "I", "material": "4340", "boss_width": 18, "shoulder_radius": 47.8}
    solid = case("diesel-1900", "conrod-3d")
    found, fast = solve(solid, sizes), solve(solid.fast_model, sizes)
    assert 1 < found["mass"] / fast["mass"] < 1.05
    assert fast["neck_stress"] > found["neck_stress"] / 1.1


def test_a_shape_that_cannot_be_meshed_fails_unless_it_cannot_exist(problem, solve, monkeypatch):
    def fail(*_):
        raise SolverError("No mesh.")

    monkeypatch.setattr(checks, "rod_mesh", fail)
    assert solve(problem, shank_depth=30)["side_room"] < 0
    with pytest.raises(SolverError, match="No mesh"):
        solve(problem, shank_depth=16)


def test_the_reports_figures_and_tables_never_call_the_kernel_in_this_process(problem, rod, monkeypatch):
    monkeypatch.setattr(checks, "quarter", None)
    assert "stressed-solid" in [plot.name for plot in problem.figures({"Part": problem.baseline})]
    assert list(problem.tables(problem.baseline))
    assert problem.solved(problem.baseline).masses.total == pytest.approx(rod.masses.total)


def test_without_the_extra_the_message_says_what_to_install(mikron, monkeypatch):
    monkeypatch.setattr(solid, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r'pip install "\.\[solid\]"'):
        mikron("conrod-3d")


def test_a_folded_element_is_mended_by_its_inner_side_alone():
    corners = np.array([[0, 1, 0], [0, -1, 0], [1, 0, 0.2], [-1, 0, 0.2]])
    nodes, element = np.vstack([corners, corners[SIDES].mean(axis=1)]), np.arange(10)[None]
    assert quality(nodes[element])[0] == pytest.approx(1)
    # The side between the upper corners sags through the element, as on a hollow fillet. The lower side is inside.
    nodes[6, 2] -= 0.3
    mended = untangled(nodes, element, np.arange(10) != 7, np.zeros((10, 3), dtype=bool))
    assert quality(nodes[element])[0].min() < 0 < 0.3 < quality(mended[element])[0].min()
    assert np.delete(mended - nodes, 7, axis=0) == pytest.approx(0, abs=0.01)


def test_a_shape_that_cannot_exist_is_screened_out(problem):
    designs = to_columns(problem.variables, [problem.baseline, problem.baseline | {"shank_depth": 30}])
    cheap, handbook = screened(problem, designs), problem.fast_model.evaluate(designs)
    assert cheap.solved.tolist() == [True, False]
    assert cheap["side_room"] == pytest.approx(handbook["side_room"])
