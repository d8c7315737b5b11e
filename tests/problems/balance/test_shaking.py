"""Layouts against closed forms, and against the numerically differentiated motion of their parts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems.balance.inputs import BalanceInputs
from problems.balance.problem import Balance
from problems.balance.solver.mechanism import ANGLES, Mechanism
from problems.balance.solver.shaking import inertia_loads, superpose
from problems.balance.solver.solve import solve as solve_in_si
from problems.inputs.validation import validate
from problems.mechanics.engine_loads import engine_loads
from problems.mechanics.named_layouts import PATTERNS

RADIUS, ROD, MASS, BIG_END, SPEED, PITCH = 0.03, 0.11, 0.48, 0.19, 200 * np.pi, 0.09
ENGINE = {"stroke": "60 mm", "rod_length": "110 mm", "reciprocating_mass": "480 g", "rotating_mass": "190 g"}
FIRST = MASS * RADIUS * SPEED**2
# The second order's series in λ, from the handbooks.
SECOND = FIRST * np.polyval([35 / 512, 0, 15 / 128, 0, 1 / 4, 0, 1, 0], RADIUS / ROD)


def balance(layout, engine=(), **tables):
    if isinstance(layout, str):
        layout = {"name": layout, "pitch": "90 mm"} | ({"bank_angle": "90 deg"} if layout == "v-twin" else {})
    data = {"engine": ENGINE | dict(engine), "operation": {"speed": "6000 rpm"}, "layout": layout} | tables
    return Balance(validate(BalanceInputs, data))


def balancer(*places, **more):
    shafts = [{"x": f"{x} mm", "y": f"{y} mm"} for x, y in places]
    return {"shafts": shafts, "shaft_diameter": "20 mm", "weight_radius": "35 mm"} | more


def from_motion(mechanism, crank_ratio, balancer_ratio, masses):
    """Force and moment as the rates of change of momentum and angular momentum, from positions alone."""
    layout, system, offset = mechanism.layout, mechanism.system, mechanism.engine.crank.offset

    def parts(angle):
        """Masses, and their places (x, y, z), by plain geometry."""

        def at(radius, direction, z, x=0.0, y=0.0):
            return np.array([x + radius * np.sin(direction), y + radius * np.cos(direction), z + 0 * angle])

        cylinders = (layout.banks, layout.pins, layout.positions, layout.throws)
        for piston, big_end, bank, pin, z, throw in zip(*masses, *cylinders, strict=True):
            across, along = at(RADIUS, angle + pin - bank, z)[:2]
            yield (
                piston,
                at(
                    along + np.sqrt(ROD**2 - (across - offset) ** 2),
                    bank,
                    z,
                    offset * np.cos(bank),
                    -offset * np.sin(bank),
                ),
            )
            yield big_end + system.throw_mass / layout.throws.count(throw), at(RADIUS, angle + pin, z)
        at_zero, per_ratio = mechanism.counterweights()
        for weight, z in zip(at_zero + crank_ratio * per_ratio, system.counterweight_positions, strict=True):
            yield abs(weight) / 0.05, at(0.05, angle + np.angle(weight), z)
        for shaft in system.shafts:
            for weight, z in zip(mechanism.balancer_weights(shaft), system.balancer.planes, strict=True):
                direction = shaft.speed_ratio * angle + np.angle(weight)
                yield balancer_ratio * abs(weight) / 0.02, at(0.02, direction, z, shaft.centre.imag, shaft.centre.real)

    step, force, moment = 2e-4, 0, 0
    for (mass, before), (_, now), (_, after) in zip(*(parts(ANGLES + k * step) for k in (-1, 0, 1)), strict=True):
        inertia = -mass * (before - 2 * now + after) * (SPEED / step) ** 2
        force, moment = force + inertia, moment + np.cross(now - [[0], [0], [layout.middle]], inertia, axis=0)
    # The crank turns from y towards x, which is negative about z.
    return force[:2], np.array([moment[1], -moment[0], -moment[2]])


def assert_matches_motion(problem, crank_ratio, balancer_ratio, masses=None):
    masses = masses or np.outer([MASS, BIG_END], np.ones(len(problem.system.layout.throws)))
    mechanism = Mechanism(problem.engine, problem.system)
    terms, factors = inertia_loads(mechanism), np.array([[1, crank_ratio, balancer_ratio]])
    force, couple = from_motion(mechanism, crank_ratio, balancer_ratio, masses)
    np.testing.assert_allclose(superpose(terms.force, factors)[0], force, atol=1e-5 * FIRST)
    np.testing.assert_allclose(superpose(terms.couple, factors)[0], couple, atol=1e-5 * FIRST * PITCH)


@pytest.mark.parametrize("name", PATTERNS)
def test_named_layouts_match_the_motion_of_their_parts(name):
    assert_matches_motion(balance(name), 0.37, 0.0)


@pytest.mark.parametrize("name", ["single", "v-twin", "inline-3"])
def test_offset_cylinders_match_the_motion_of_their_parts(name):
    shafts = balancer((70, 20), order=2)
    assert_matches_motion(balance(name, {"cylinder_offset": "15 mm"}, balancer=shafts), 0.37, 0.1)


def test_unequal_cylinders_match_the_motion_of_their_parts():
    masses = [[0.4, 0.5, 0.45, 0.55], [0.15, 0.25, 0.2, 0.1]]
    keys = ("reciprocating_mass", "rotating_mass")
    engine = {key: {"values": each, "unit": "kg"} for key, each in zip(keys, masses, strict=True)}
    assert_matches_motion(balance("v4-180", engine, balancer=balancer((70, 20))), 0.8, 0.2, masses)


def test_a_shaft_is_timed_to_the_first_order_of_an_offset_cylinder():
    single = balance("single", {"cylinder_offset": "15 mm"}, balancer=balancer((70, 20)))
    mechanism = Mechanism(single.engine, single.system)
    pistons, _, shaft = (np.fft.fft(y + 1j * x)[-1] for x, y in inertia_loads(mechanism).force[0])
    assert np.angle(-shaft / pistons) == pytest.approx(0, abs=1e-9)


angles = st.integers(-180, 180)


@given(st.lists(st.tuples(angles, angles), min_size=1, max_size=5), st.sampled_from([1, 2]), st.floats(0, 1))
def test_any_layout_matches_the_motion_of_its_parts(cylinders, order, ratio):
    spelt = [
        {"bank_angle": f"{bank} deg", "pin_angle": f"{pin} deg", "position": f"{n * n * 13} mm", "throw": n // 2 + 1}
        for n, (bank, pin) in enumerate([(10, 0.5), *cylinders])
    ]
    shafts = balancer((70, 20), (-50, 35), order=order)
    assert_matches_motion(
        balance({"cylinders": spelt}, balancer=shafts, crank={"throw_mass": "0.3 kg"}), 1 - ratio, ratio
    )


@pytest.mark.parametrize(
    ("name", "forces", "couples"),
    [
        # The textbook table of free forces and couples, in one cylinder's force of that order, and times the pitch.
        ("single", (1, 1), (0, 0)),
        ("parallel-twin-360", (2, 2), (0, 0)),
        ("parallel-twin-270", (2**0.5, 0), (0.5**0.5, 1)),
        ("parallel-twin-180", (0, 2), (1, 0)),
        ("v-twin", (1, 2**0.5), (0, 0)),
        ("boxer-twin", (0, 0), (1, 1)),
        ("inline-3", (0, 0), (3**0.5, 3**0.5)),
        ("inline-4", (0, 4), (0, 0)),
        ("inline-4-crossplane", (0, 0), (10**0.5, 0)),
        ("boxer-4", (0, 0), (0, 2)),
        ("inline-5", (0, 0), (0.449, 4.980)),
        ("inline-6", (0, 0), (0, 0)),
        ("flat-6", (0, 0), (2 * 3**0.5, 0)),
        ("boxer-6", (0, 0), (0, 0)),
        ("v8-crossplane", (0, 0), (10**0.5, 0)),
        # These add the banks, each an inline engine from the rows above, as vectors.
        ("v4-360", (2, 2 * 2**0.5), (0, 0)),
        ("v4-180", (0, 2 * 2**0.5), (1, 0)),
        ("v6-60", (0, 0), (1.5, 1.5)),
        ("v6-60-odd-fire", (0, 0), (1.5 * 3**0.5, 1.5)),
        ("v6-90-odd-fire", (0, 0), (3**0.5, 6**0.5)),
        ("v6-90-even-fire", (0, 0), (1.5 * 2**0.5, 1.5 * 2**0.5)),
        ("v8-flatplane", (0, 4 * 2**0.5), (0, 0)),
        ("v12", (0, 0), (0, 0)),
    ],
)
def test_named_layouts_leave_their_textbook_forces_and_couples(solve, name, forces, couples):
    solved = solve(balance(name), crank_ratio=0)
    for kind, expected, arm in (("force", forces, 1), ("couple", couples, PITCH)):
        found = solved[f"first_order_{kind}"] / FIRST / arm, solved[f"second_order_{kind}"] / SECOND / arm
        assert found == pytest.approx(expected, rel=1e-4, abs=1e-9)


def test_a_right_angled_twin_keeps_only_its_second_order(solve):
    solved = solve(balance("v-twin"), crank_ratio=100)
    assert [solved["first_order_force"], solved["second_order_force"]] == pytest.approx([0, 2234.9], abs=0.05)


@given(st.integers(10, 180))
def test_the_classic_pin_offset_cancels_a_twins_first_order(solve, bank):
    twin = balance({"name": "v-twin", "bank_angle": f"{bank} deg"})
    solved = solve(twin, pin_offset=2 * bank - 180, crank_ratio=100 * np.sin(np.radians(bank)))
    assert solved["first_order_force"] == pytest.approx(0, abs=1e-6)


def test_a_pin_offset_is_the_same_as_a_key_or_as_a_variable(solve):
    fired = {"bore": "80 mm", "firing_order": [1, 2]}
    fired["pressure"] = {"peak": "70 bar", "peak_angle": "13 deg", "imep": "12 bar", "compression_ratio": 10.5}
    twin = {"name": "v-twin", "bank_angle": "60 deg", "rod_offset": "20 mm"}
    as_key = solve(balance(twin | {"pin_offset": "-30 deg"}, fired), crank_ratio=60)
    assert as_key == pytest.approx(solve(balance(twin, fired), crank_ratio=60, pin_offset=-30))


def test_two_shafts_at_twice_crank_speed_cancel_a_fours_second_order(solve):
    four = balance("inline-4", balancer=balancer((-60, -80), (60, -80), order=2))
    solved = solve(four, crank_ratio=0, balancer_ratio=100 * SECOND / FIRST)
    assert [solved["second_order_force"], solved["peak_couple"]] == pytest.approx([0, 0], abs=0.05)


@pytest.mark.parametrize(("name", "reach", "ratio"), [("inline-3", 90, 3**0.5 / 2), ("parallel-twin-270", 45, 1)])
def test_one_shaft_cancels_a_first_order_couple(solve, name, reach, ratio):
    # With the weights at the end cylinders, a triple's need √3/4 each and a twin's one half each.
    problem = balance(name, balancer=balancer((0, 0), weight_planes=[f"-{reach} mm", f"{reach} mm"]))
    solved = solve(problem, crank_ratio=50, balancer_ratio=100 * ratio)
    assert [solved["first_order_force"], solved["first_order_couple"]] == pytest.approx([0, 0], abs=1e-6)


def test_one_shaft_leaves_a_couple_that_an_opposite_one_removes(solve):
    one, two = (
        solve(balance("single", balancer=balancer(*places)), crank_ratio=50, balancer_ratio=50)
        for places in ([(60, 80)], [(60, 80), (-60, -80)])
    )
    assert [one["first_order_couple"], two["peak_couple"]] == pytest.approx([FIRST / 2 * 0.1, 0])
    assert one["peak_force"] == pytest.approx(two["peak_force"])


def test_a_counter_rotating_pair_needs_no_overbalance_on_the_crank(solve):
    pair = balancer((60, 0), (-60, 0))
    pair["shafts"][1]["turns"] = "with"
    solved = solve(balance("single", balancer=pair), crank_ratio=0, balancer_ratio=100)
    assert [solved["first_order_force"], solved["peak_couple"]] == pytest.approx([0, 0], abs=1e-6)


def test_roll_torque_is_the_rate_of_the_pistons_kinetic_energy():
    mechanism = Mechanism(*balance("single").inputs.in_si())
    energy = [MASS * (SPEED * mechanism.engine.crank.lever(ANGLES + step)) ** 2 / 2 for step in (-1e-5, 1e-5)]
    # The crank gives up this torque to speed the piston, and the crankcase takes the reaction.
    np.testing.assert_allclose(inertia_loads(mechanism).roll[0, 0, 0], (energy[1] - energy[0]) / 2e-5, atol=1e-5)


def test_bearings_share_a_throws_load_by_the_lever_rule(solve):
    at_top = FIRST * (1 + RADIUS / ROD)
    assert solve(balance("single"), crank_ratio=0)["main_bearing_load"] == pytest.approx(at_top / 2)
    uneven = balance({"name": "single", "bearings": ["-20 mm", "60 mm"]})
    assert solve(uneven, crank_ratio=0)["main_bearing_load"] == pytest.approx(0.75 * at_top)
    # A four's centre bearing takes half of each of two throws that rise together.
    assert solve(balance("inline-4"), crank_ratio=20)["main_bearing_load"] == pytest.approx(at_top - 0.2 * FIRST)


def test_a_singles_bearings_carry_the_rods_force_under_power(solve):
    pressure = {"peak": "70 bar", "peak_angle": "13 deg", "imep": "12 bar", "compression_ratio": 10.5}
    single = balance("single", {"bore": "95 mm", "pressure": pressure})
    # At X = 0 nothing that rotates is left over.
    rod = engine_loads(single.inputs.engine, SPEED).cylinder.rod.max()
    assert solve(single, crank_ratio=0)["fired_bearing_load"] == pytest.approx(rod / 2, rel=1e-3)


@pytest.mark.parametrize(("name", "order"), [("inline-3", [1, 3, 2]), ("inline-5", [1, 2, 4, 5, 3])])
def test_an_inline_crank_follows_its_firing_order(solve, name, order):
    named, derived = (balance(layout, {"firing_order": order}) for layout in (name, "inline"))
    assert solve(named, crank_ratio=30) == pytest.approx(solve(derived, crank_ratio=30), abs=1e-6)


def test_a_twins_cylinders_may_be_numbered_either_way(solve):
    twin = {"name": "v-twin", "bank_angle": "45 deg"}
    for intervals in ([315, 405], [405, 315]):
        engine = {"firing_order": [1, 2], "firing_intervals": {"values": intervals, "unit": "deg"}}
        solved = solve(balance(twin, engine), pin_offset=-90, crank_ratio=100 * 0.5**0.5)
        assert solved["first_order_force"] == pytest.approx(0, abs=1e-6)


def test_a_changed_copy_of_the_inputs_gives_its_own_results(solve):
    single = balance("single")
    heavier = single.inputs.engine.model_copy(update={"reciprocating_mass": 2 * MASS})
    copy = Balance(single.inputs.model_copy(update={"engine": heavier}))
    # At top dead centre the force is m·r·ω²·(1 + λ).
    assert solve(copy, crank_ratio=0)["peak_force"] == pytest.approx(2 * FIRST * (1 + RADIUS / ROD))


@pytest.mark.parametrize(
    "varied", [["reciprocating_mass"], ["rotating_mass"], ["reciprocating_mass", "rotating_mass", "pin_offset"]]
)
def test_masses_that_differ_by_design_match_an_engine_for_each(varied):
    pressure = {"peak": "70 bar", "peak_angle": "13 deg", "imep": "12 bar", "compression_ratio": 10.5}
    fired = {"bore": "80 mm", "firing_order": [1, 2], "pressure": pressure}
    twin = balance(
        {"name": "v-twin", "bank_angle": "60 deg", "rod_offset": "20 mm"}, fired, balancer=balancer((70, 20))
    )
    random = np.random.default_rng(0)
    sizes = {name: random.uniform(0.1, 0.9, 40) for name in ("crank_ratio", "balancer_ratio", *varied)}
    together = solve_in_si(twin.engine, twin.system, sizes)
    for row in (0, 39):
        engine = replace(twin.engine, **{name: sizes[name][row] for name in varied if "mass" in name})
        alone = solve_in_si(engine, twin.system, {name: v[[row]] for name, v in sizes.items() if "mass" not in name})
        assert {name: v[row] for name, v in together.items()} == pytest.approx(
            {name: v[0] for name, v in alone.items()}
        )
