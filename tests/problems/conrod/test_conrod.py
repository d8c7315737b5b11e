import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optim import InputError, Real, search
from optim.batch import excess
from optim.evaluating.evaluation import evaluate
from optim.space import free, from_unit, to_columns
from problems.conrod.problem import ConrodFE
from problems.conrod.solver.handbook.checks import check_rods
from problems.conrod.solver.loads import critical_loads
from problems.conrod.solver.shape import build_shape
from problems.inputs.engine_problem import adopt
from runs.output.theme import theme

# The aluminium rod has through-bolts: its printed masses leave 65 g for the two, with their nuts.
THROUGH_BOLTS = {"nuts": True, "grip": "23 mm", "mass": "32.5 g"}
GIVEN_FORCES = {"piston_mass": None, "compression": "34530 N", "tension": "1326 N", "overspeed": None}


@pytest.fixture(scope="module")
def rod(mikron):
    return mikron()


def broken(problem, design):
    batch = evaluate(problem, to_columns(problem.variables, [design]))
    assert batch.solved.all(), batch.failures
    return {goal.name for goal, over in zip(problem.constraints, excess(problem, batch)[0], strict=True) if over > 0}


@pytest.mark.parametrize(
    ("name", "bolts", "mass", "centre"),
    [("aluminium", THROUGH_BOLTS, 469, 32.52), ("I", {}, 610.5, 38.48), ("H", {}, 542.2, 33.60)],
)
def test_the_published_rods_have_their_printed_mass_and_centre_of_mass(
    mikron, published, solve, name, bolts, mass, centre
):
    found = solve(mikron(bolts=bolts), published[name])
    assert (found["mass"], found["centre_of_mass"]) == pytest.approx((mass, centre), rel=0.05)
    assert found["reciprocating_mass"] + found["rotating_mass"] == pytest.approx(found["mass"])


def test_the_published_rods_have_their_printed_sections(rod, published):
    shape = rod.model.solve(to_columns(rod.variables, published.values())).shape
    middle = shape.middle_section()
    assert 1e6 * shape.section_at(shape.neck).area == pytest.approx([292.4, 129.6, 115.6], rel=3e-3)
    assert 1e6 * middle.area == pytest.approx([292.4, 133.3, 120.0], rel=3e-3)
    assert 1e12 * middle.in_plane == pytest.approx([25533.5, 12870.7, 5042.0], rel=3e-3)
    assert 1e12 * middle.out_of_plane == pytest.approx([4390.9, 1236.6, 4864.7], rel=3e-3)


def test_the_baseline_falls_short_of_its_published_fatigue_safety(rod, solve):
    # Published as 2.06. The solid model, whose fillet at the small end is of the cutter's radius, gives 1.88.
    assert 0.9 < solve(rod)["fatigue_safety"] / 1.88 < 1
    assert broken(rod, rod.baseline) <= {"neck_fatigue_safety", "neck_yield_safety", "shoulder_fatigue_safety"}


def test_given_peak_forces_give_safeties_somewhat_below_the_published_ones(mikron, published, solve):
    problem = mikron(loads=GIVEN_FORCES, engine={"bore": None, "pressure": None, "speed_range": None})
    found = [solve(problem, design)["neck_fatigue_safety"] for design in published.values()]
    # Our fillets, of the cutter's radius, are notches that the published rods may not have.
    assert ((np.array(found) / [1.46, 2.34, 2.06] > [0.75, 0.9, 0.8]) & (np.array(found) < [1.46, 2.34, 2.06])).all()
    assert "own inertia is left out" in problem.warnings[0]


def test_given_peak_forces_and_a_speed_stand_in_for_the_cycle(mikron, rod, solve):
    forces = {"piston_mass": None, "compression": "34543 N", "tension": "3160.6 N"}
    given_forces, cycle = solve(mikron(loads=forces)), solve(rod)
    assert given_forces == pytest.approx(cycle, rel=0.045)
    assert given_forces["bore_distortion"] == pytest.approx(cycle["bore_distortion"], rel=1e-4)


def test_the_cap_carries_the_piston_with_its_pin_and_the_rods_own_mass(rod, solve):
    found, cap = solve(rod), rod.model.solve(to_columns(rod.variables, [rod.baseline])).masses.cap.item()
    swung = (0.491 + found["reciprocating_mass"] / 1e3) * (1 + 48 / 166) + found["rotating_mass"] / 1e3 - cap
    on_a_bolt = swung * 0.048 * (3080 * np.pi / 30) ** 2 / 2
    # The joint opens before the bolt reaches its proof load, so the bolt then carries all.
    assert 36 * 830 / found["bolt_proof_safety"] == pytest.approx(on_a_bolt)


@given(st.floats(1, 14), st.floats(1.9, 8))
def test_the_rib_never_lies_under_a_bolts_head(rod, rib_height, wall):
    design = rod.baseline | {"rib_height": rib_height, "big_end_wall": wall}
    assert rod.model.solve(to_columns(rod.variables, [design])).shape.rib_start.imag <= (0.056 - 0.012) / 2 + 1e-12


def test_a_users_material_and_surface_factor_set_the_fatigue_safety(mikron, solve):
    weak = {
        "elastic_modulus": "210 GPa",
        "density": "7850 kg/m^3",
        "tensile_strength": "1100 MPa",
        "yield_strength": "900 MPa",
        "fatigue_limit": "441 MPa",
    }
    own = solve(mikron(materials={"Weak": weak}), material="Weak")
    assert own == pytest.approx(solve(mikron(fatigue={"surface_factor": 0.7})))
    assert own["fatigue_safety"] < 1.7


def test_a_press_fit_and_crush_cost_safety_where_they_act(mikron, rod, solve):
    fitted, plain = solve(mikron(small_end={"fit_pressure": "30 MPa"}, big_end={"crush": "5132 N"})), solve(rod)
    # Lamé's 117 MPa in the bore, and 5132 N over the cap's 137.8 mm².
    # Under the shank the pin's pressure acts across the first, so the von Mises stress gains a little less.
    assert 100 < 900 / fitted["small_end_yield_safety"] - 900 / plain["small_end_yield_safety"] < 117
    assert 900 / fitted["cap_yield_safety"] == pytest.approx(37.2 + 900 / plain["cap_yield_safety"], abs=0.1)
    assert fitted["joint_opening_safety"] == pytest.approx(plain["joint_opening_safety"] / 2)


@pytest.mark.slow
@pytest.mark.parametrize("tier", ["conrod", "conrod-fe"])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"flange_thickness": 9}, "flange_gap"),
        ({"section": "I", "flange_thickness": 9}, "flange_gap"),
        ({"web_thickness": 30}, "flange_overhang"),
        ({"taper": 40}, "flange_overhang"),
        ({"flange_width": 30}, "neck_room"),
        ({"flange_width": 38, "small_end_wall": 10}, "foot_room"),
        ({"shank_depth": 28}, "side_room"),
        ({"shoulder_radius": 10}, "shoulder_room"),
        ({"boss_width": 10}, "boss_room"),
        ({"rib_height": 60}, "rib_room"),
        ({"rib_width": 40}, "rib_room"),
        ({"shoulder_radius": 900}, "straight_length"),
        ({"big_end_wall": 200}, "straight_length"),
        ({"big_end_wall": 0}, "thinnest_wall"),
        ({"neck_radius": 1}, "tightest_blend"),
    ],
)
def test_a_shape_that_cannot_be_made_is_infeasible_with_its_reason(mikron, tier, change, reason):
    problem = mikron(tier)
    assert reason in broken(problem, problem.baseline | change)


@given(data=st.data())
def test_any_sizes_give_finite_responses_and_a_positive_mass(rod, solve, data):
    names = [variable.name for variable in rod.variables if isinstance(variable, Real)] + ["neck_radius"]
    sizes = {name: data.draw(st.floats(0, 300)) for name in names}
    with np.errstate(divide="raise", invalid="raise"):
        found = solve(rod, section=data.draw(st.sampled_from("IH")), **sizes)
    assert np.isfinite(list(found.values())).all()
    assert found["mass"] > 0


def test_a_design_does_not_depend_on_its_batch(other_engine):
    problem = pickle.loads(pickle.dumps(other_engine)).fast_model
    designs = from_unit(problem.variables, np.random.default_rng(1).random((3000, len(free(problem.variables)))))
    together = problem.evaluate(designs)
    assert list(together) == [response.name for response in problem.responses]
    for row in range(0, 3000, 271):
        alone = problem.evaluate({name: values[row : row + 1] for name, values in designs.items()})
        assert {name: values[0] for name, values in alone.items()} == {k: v[row] for k, v in together.items()}


def test_every_value_of_the_part_can_differ_by_design(mikron):
    smaller = {
        "small_end": {"bore": "19 mm", "width": "24 mm", "bush_mass": "9 g", "fit_pressure": "20 MPa"},
        "big_end": {"bore": "45 mm", "width": "30 mm", "pin_diameter": "41 mm", "shell_width": None, "crush": "2 kN"},
        "bolts": {"thread": "M7x0.75", "spacing": "54 mm", "grip": None, "mass": None, "stress_area": None},
    }
    first, second = mikron(), mikron(**smaller)

    def joined(table):
        one, other = (vars(getattr(problem.part, table)) for problem in (first, second))
        values = {key: np.array([one[key], other[key]]) for key in one if key not in ("nuts", "to_yield")}
        return replace(getattr(first.part, table), **values)

    def figures(part, count):
        sizes = first.model.sizes(to_columns(first.variables, [first.baseline] * count))
        shape = build_shape(first.engine.crank.rod_length, part, replace(sizes, bolt_diameter=None))
        rods = check_rods(shape, sizes.material, critical_loads(first.engine, part.duty))
        groups = [rods.shape.room, *map(vars, [rods.masses, rods.bolt, *rods.places.values()])]
        others = [rods.bore_distortion, rods.small_end_pressure, rods.big_end_pressure, rods.wall_buckling_safety]
        return np.array([*others, *(values for group in groups for values in group.values())])

    together = figures(replace(first.part, **{table: joined(table) for table in smaller}), 2)
    alone = [figures(replace(problem.part, duty=first.part.duty), 1) for problem in (first, second)]
    assert together == pytest.approx(np.hstack(alone), rel=1e-9)


@pytest.mark.slow
def test_the_defaults_find_a_rod_for_another_engine_that_finite_elements_bear_out(other_engine, solve):
    lightest = search(other_engine.fast_model, budget=1500, seed=0).front.sort_values("mass").iloc[0]
    checked = solve(other_engine, dict(lightest))
    assert lightest["rod_fatigue_safety"] >= 1.5
    for name in ("fatigue_safety", "bore_distortion"):
        assert lightest[name] == pytest.approx(checked[name], rel=0.3)


@pytest.mark.parametrize("tier", ["conrod", "conrod-fe"])
def test_the_finer_model_is_the_solid_one(mikron, tier):
    pytest.importorskip("ngsolve")
    problem = mikron(tier, variables={"bolt_diameter": ["8 mm", "9 mm"]})
    assert type(problem.finer_model).__name__ == "Conrod3D"
    assert problem.finer_model.variables == problem.variables


@pytest.mark.slow
def test_the_search_finds_a_lighter_rod_than_the_baseline_that_finite_elements_confirm(rod, solve):
    pick, baseline = search(rod, budget=2000, seed=0).pick.recommended(), solve(rod)
    assert pick["mass"] < baseline["mass"]
    elements = adopt(ConrodFE(rod.inputs), rod)
    # The pick lies on or near several limits, so the two models' small differences can take it just past one.
    assert excess(elements, evaluate(elements, to_columns(rod.variables, [dict(pick)]))).max() < 0.01


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"loads": {"piston_mass": None}}, r"\[loads\] piston_mass: This is missing"),
        ({"loads": {"compression": "30 kN"}}, r"\[loads\] tension: This is missing"),
        ({"loads": {"compression": "30 kN", "tension": "3 kN"}}, r"\[loads\] piston_mass: .* Remove it"),
        ({"loads": {"overspeed": "2500 rpm"}}, r"\[loads\] overspeed: It is below"),
        ({"engine": {"pressure": None}}, r"\[engine\] pressure: This is missing"),
        ({"engine": {"rod_length": "70 mm"}}, r"\[engine\] rod_length: .* over 77 mm"),
        ({"small_end": {"pin_diameter": "22 mm"}}, r"\[small_end\] pin_diameter"),
        ({"big_end": {"pin_diameter": "48 mm"}}, r"\[big_end\] pin_diameter"),
        ({"big_end": {"shell_width": "40 mm"}}, r"\[big_end\] shell_width"),
        ({"big_end": {"crush": "11 kN"}}, r"\[big_end\] crush"),
        ({"bolts": {"spacing": "54 mm"}}, r"\[bolts\] spacing: .* more than 55 mm"),
        ({"bolts": {"preload": "31 kN"}}, r"\[bolts\] preload: .* yield load of 30780 N"),
        ({"big_end": {"width": "11 mm", "shell_width": None}}, r"\[bolts\] thread"),
        ({"bolts": {"stress_area": "60 mm^2"}}, r"\[bolts\] stress_area"),
        ({"bolts": {"proof_strength": "970 MPa"}}, r"\[bolts\] proof_strength"),
        ({"fatigue": {"mean_stress_rule": "gerber"}}, r"\[fatigue\] mean_stress_rule"),
        ({"fatigue": {"neck_concentration": 0.5}}, r"\[fatigue\] neck_concentration"),
    ],
)
def test_bad_input_names_its_key(mikron, tables, message):
    with pytest.raises(InputError, match=message):
        mikron(**tables)


@pytest.mark.parametrize("example", ["mikron-conrod", "mikron-conrod-fe"])
def test_the_examples_evaluate(crankopt, example):
    found = json.loads(crankopt("evaluate", example, "--json").out)
    # The published mass, and the solid model's safety.
    assert found["mass"] == pytest.approx(542.2, rel=0.05)
    assert 0.9 < found["fatigue_safety"] / 1.88 < 1
    assert "Throttle closed, 3080 rpm" in crankopt("evaluate", example, "--all").out


@pytest.mark.slow
@pytest.mark.parametrize(("tier", "loads", "subject"), [("conrod", GIVEN_FORCES, "I"), ("conrod-fe", {}, "H")])
def test_the_figures_draw(mikron, published, tier, loads, subject):
    with theme():
        plots = list(mikron(tier, loads=loads).figures({"Chosen": published[subject], "$^$": published["aluminium"]}))
        for plot in plots:
            plot.figure.draw_without_rendering()
    shared = ["safety-by-place", "rod-loads", "haigh-diagram"]
    assert [plot.name for plot in plots] == shared + ["stress-field"] * (tier == "conrod-fe")
