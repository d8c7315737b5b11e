"""Motors, rotary engines, a coupling's stiffness as a variable, and reversal in gears."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

from optim import InputError
from optim.evaluating.evaluation import evaluate
from optim.space import to_columns
from problems.damper.solver.solve import excitation_of
from problems.mechanics.wording import RPM
from runs.campaign.load import build_campaign
from runs.output.theme import theme
from tests.problems.damper.engines import listed, solve

RIPPLE = [{"order": 2, "amplitude": "10 N*m"}]
MOTOR = {"kind": "motor", "speed_range": ["1500 rpm"], "rated_power": "10 kW", "torques": RIPPLE}
PRESSURE = {"peak": "45 bar", "peak_angle": "24 deg", "imep": "10 bar", "compression_ratio": 9.4}
ROTARY = {"kind": "rotary", "displacement": "654 cm^3", "firing_order": [1], "pressure": PRESSURE}
ROTARY |= {"speed_range": ["900 rpm", "6500 rpm"]}
LOAD = {"name": "load", "stiffness": "4 kN*m/rad", "loss_factor": 0.1, "inertia": "0.8 kg*m^2", "ratio": 0.5}


def line(engine, part=LOAD, rotors=1, **tables):
    """A stiff shaft of 0.1 kg·m² in all, and one part."""
    shaft = {
        "inertias": listed([0.1 / (rotors + 2)] * (rotors + 2), "kg*m^2"),
        "stiffnesses": listed([1e4] * (rotors + 1), "MN*m/rad"),
        "cylinder_damping": "0 N*m*s/rad",
        "stress_diameter": "40 mm",
    }
    document = {"defaults": "0.3", "problem": "damper", "engine": engine, "crankshaft": shaft, "driveline": [part]}
    return build_campaign(document | {"damper": {"kind": "none"}} | tables, Path("line.toml")).nominal


def passed_on(rpm, stiffness=4000, driven=0.2):
    """Closed form for discs of 0.1 and 0.2 kg·m² at the motor's speed: the share of an order 2 that the spring has."""
    spring, squared = stiffness / 4 * (1 + 0.1j), (2 * rpm * RPM) ** 2
    return np.abs(spring * driven / 0.3 / (spring - squared * 0.1 * 0.2 / 0.3))


def test_a_motors_order_reaches_a_geared_load_as_the_closed_form_says():
    assert solve(line(MOTOR))["load_torque"] == pytest.approx(2 * 10 * passed_on(1500), rel=1e-4)


def test_a_torque_on_a_part_has_that_parts_own_order_and_size():
    part = LOAD | {"torques": [{"order": 4, "amplitude": "10 N*m"}]}
    found = solve(line(MOTOR | {"torques": []}, part))
    assert found["load_torque"] == pytest.approx(10 * passed_on(1500, driven=0.1), rel=1e-4)


def test_a_couplings_stiffness_can_be_searched():
    problem = line(MOTOR, variables={"load_stiffness": {"low": "1 kN*m/rad", "high": "50 kN*m/rad"}})
    stiffnesses = np.array([1e3, 9e3, 3e4])
    found = evaluate(problem, to_columns(problem.variables, [{"load_stiffness": k} for k in stiffnesses]))
    assert found.responses["load_torque"] == pytest.approx(20 * passed_on(1500, stiffnesses), rel=1e-4)


@pytest.mark.parametrize(("load", "power"), [("full", 0), ("propeller", 2)])
def test_reversal_is_the_vibratory_over_the_mean_torque_at_the_worst_speed(load, power):
    problem, rpm = line(MOTOR | {"speed_range": ["300 rpm", "3000 rpm"], "load": load}), np.arange(300, 3000.0)
    ratios = 10 * passed_on(rpm) / (10e3 / (3000 * RPM) * (rpm / 3000) ** power)
    assert solve(problem)["load_reversal"] == pytest.approx(100 * ratios.max(), rel=3e-3)
    (said,) = (text for text in problem.warnings if "reverses in the gear of load" in text)
    speeds = [int(number) for number in re.findall(r"(\d+) rpm", said)]
    assert speeds == pytest.approx([*rpm[ratios > 1][[0, -1]], rpm[ratios.argmax()]], abs=6)


def test_a_gear_that_keeps_its_load_brings_no_warning():
    assert not [text for text in line(MOTOR).warnings if "reverses" in text]


@pytest.mark.parametrize("rotors", [1, 2, 3])
def test_a_rotarys_torque_is_the_virtual_work_of_all_its_chambers(rotors):
    problem = line(ROTARY | {"firing_order": list(range(1, rotors + 1))}, rotors=rotors)
    cycle, shaft = problem.inputs.engine.pressure.rotary_cycle(), np.linspace(0, 2 * np.pi, 1440, endpoint=False)
    # A chamber's volume is V·(1 − cos(2α/3))/2, and some chamber fires every 360°/rotors.
    angles = shaft - 2 * np.pi / rotors * np.arange(3 * rotors)[:, None]
    torque = (cycle.at(angles.ravel(), 1.0).reshape(angles.shape) * 654e-6 / 3 * np.sin(2 * angles / 3)).sum(axis=0)
    found = excitation_of(problem.engine, problem.part, {}).disc_torques(9, np.array([300.0]), None, None).sum(0)[0]
    np.testing.assert_allclose(found, 2 * np.fft.rfft(torque)[1:13] / 1440, atol=0.05)
    # Each rotor does the work of one chamber in each turn.
    assert torque.mean() == pytest.approx(rotors * 10e5 * 654e-6 / (2 * np.pi), rel=1e-3)
    assert problem.inputs.engine.indicated_power == pytest.approx(torque.mean() * 6500 * RPM, rel=1e-3)


def test_a_rotor_that_misfires_brings_back_the_first_order():
    found = solve(line(ROTARY | {"firing_order": [1, 2], "misfire": True, "load": "propeller"}, rotors=2))
    assert found["load_misfire_reversal"] > found["load_reversal"]


@pytest.mark.parametrize("engine", [MOTOR | {"speed_range": ["300 rpm", "3000 rpm"]}, ROTARY], ids=["motor", "rotary"])
def test_neither_shows_the_loads_of_a_piston(engine):
    problem = pickle.loads(pickle.dumps(line(engine)))
    with theme():
        names = {plot.name for plot in problem.figures({"Today": {}})}
    assert names == {"driveline", "stress-by-order", "combined-stress", "campbell", "mode-shapes"}
    assert not [table.title for table in problem.tables({}) if "cylinder" in table.title]


@pytest.mark.parametrize(
    ("engine", "says"),
    [
        (MOTOR | {"kind": "turbine"}, '[engine] kind: "turbine" is not known'),
        (MOTOR | {"bore": "80 mm"}, '[engine] bore: This does not go with kind = "motor"'),
        (ROTARY | {"stroke": "80 mm"}, '[engine] stroke: This does not go with kind = "rotary"'),
        (ROTARY | {"displacement": 654}, "[engine] displacement: 654 has no unit"),
        (MOTOR | {"torques": []}, "[engine] torques: Nothing shakes the shaft"),
    ],
)
def test_bad_input_names_its_key(engine, says):
    with pytest.raises(InputError, match=re.escape(says)):
        line(engine)
