"""The worst case of a design and of a front. Expected values are closed forms, or come from dense sampling."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from optim import search
from optim.evaluating.evaluation import evaluate
from optim.ranges.climbing import Climber, Precision
from optim.ranges.tour import Survey, Tour, Watch
from optim.space import to_columns
from runs.campaign.catalogue import EXAMPLES
from runs.campaign.document import read_document
from runs.campaign.load import build_campaign

SPEED = "[ranges]\nspeed = [0.3, 1.6]\n"
FOUR = SPEED + 'load = "±10 %"\nwear = [0.8, 1.2]\nheat = [-0.1, 0.1]\n'


def worst_stress(designs, load=1.0):
    return load * (1 + 4 * designs["tuning"]) / designs["size"]


@pytest.mark.parametrize(("kind", "width"), [("Mount", 0.05), ("Mount", 0.0005), ("Spike", 0.003)])
@settings(max_examples=8, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(tuning=st.floats(0.5, 1.5))
def test_a_narrow_peak_is_found_wherever_it_lies(posed, kind, width, tuning):
    design = {"size": 5.0, "tuning": tuning}
    found = posed(kind, SPEED).at({"width": width}).evaluate(design)
    assert found["stress"] == pytest.approx(worst_stress(design), rel=1e-3)
    assert found["ran_at"] == 0.35


def test_a_peak_that_slants_across_two_ranges_is_found_with_the_ends_of_two_more(posed):
    design = {"size": 5.0, "tuning": 1.234}
    assert posed("Mount", FOUR).evaluate(design)["stress"] == pytest.approx(worst_stress(design, 1.1 * 1.2), rel=1e-3)


def test_a_step_is_not_chased_as_if_it_were_a_peak():
    seen = {}
    climber = Climber(seen, 0, Precision(1e-3, is_smooth=True))
    for points in climber.climb_ridges((0, 0.5, 0.5), {1: 4, 2: 4}):
        seen |= {point: [float(point[1] + 0.1 * point[2] > 0.7)] for point in points}
    assert max(seen.values()) == [1]
    assert len(seen) < 20


def test_a_level_top_is_looked_for_at_its_end():
    seen = {(0, share): np.array([min(share, 0.4)]) for share in (0.5, 0, 1)}
    assert Survey([Watch("a", "a", 1)], 1, (0, 0.5), Tour(), {}, Precision(1e-3, True), seen).leads() == [(0, 1)]


def test_each_case_is_solved_whole(posed):
    campaign = posed("Plate", "[cases.heavy]\nload = 120\nnotch = 0.9\n[cases.sharp]\nload = 60\nnotch = 1.7\n")
    found = campaign.evaluate({"width": 1.0, "thickness": 2.0})
    assert (found["stress"], found["sag"]) == pytest.approx((108 / 4, 120 / 8))
    assert campaign.in_case("sharp").evaluate({"width": 1.0, "thickness": 2.0})["stress"] == pytest.approx(102 / 4)


def test_a_response_with_two_limits_is_held_at_both_extremes(posed):
    campaign = posed("Plate", '[ranges]\nload = "±10 %"\n[constraints]\nstress = { at_least = 5, at_most = 10 }\n')
    found = campaign.evaluate({"width": 1.0, "thickness": 3.0})
    assert sorted(found[goal.name] for goal in campaign.problem.constraints if "stress" in goal.name) == pytest.approx(
        [9, 11]
    )


def test_a_limit_of_the_baseline_compares_worst_with_worst_and_case_with_case(posed):
    more = '[baseline]\nwidth = 1\nthickness = 3\n[constraints]\nstress = { at_most = "baseline" }\n'
    more += '[ranges]\nload = "±10 %"\n'
    assert {g.name: g.limit for g in posed("Plate", more).problem.constraints}["stress"] == pytest.approx(11)
    found = posed("Plate", more + "[cases.heavy]\nload = 180\n").evaluate({"width": 1.25})
    assert (found["stress"], found["stress_margin"]) == pytest.approx((22 / 1.25, 20))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "ranges"),
    [
        (
            "inline5-damper",
            {"damper.air_temperature": (20, 90, "°C"), "crankshaft.cylinder_damping": (0.7, 1.3, "N*m*s/rad")},
        ),
        ("mikron-conrod", {"loads.piston_mass": (400, 520, "g")}),
    ],
)
def test_no_point_of_a_dense_grid_is_worse_for_a_built_in_problem(example, ranges):
    path = EXAMPLES / f"{example}.toml"
    table = {key: [f"{low} {unit}", f"{high} {unit}"] for key, (low, high, unit) in ranges.items()}
    document = {key: value for key, value in read_document(path).items() if key != "basis"}
    campaign = build_campaign(document | {"ranges": table}, path)
    worst = campaign.evaluate()
    lines = [
        [f"{x} {unit}" for x in np.linspace(low, high, n)]
        for (low, high, unit), n in zip(ranges.values(), (71, 3), strict=False)
    ]
    problems = (campaign.at(dict(zip(ranges, values, strict=True))).nominal for values in product(*lines))
    grid = [evaluate(each, to_columns(each.variables, [each.baseline])) for each in problems]
    for goal in (*campaign.problem.objectives, *campaign.problem.constraints):
        assert worst[goal.name] == pytest.approx(
            goal.sign * max(goal.sign * each[goal.name][0] for each in grid), rel=2e-3
        )


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "ranges", "load"), [("Mount", SPEED, 1), ("Spike", SPEED, 1), ("Mount", FOUR, 1.32)])
def test_every_design_on_the_front_holds_at_a_peak_that_moves_with_it(posed, kind, ranges, load):
    front = search(posed(kind, ranges).problem, 2000).front
    assert worst_stress(front, load).max() <= 1
    assert worst_stress(front, load).median() > 0.98
    assert len(front) > 15
    assert np.ptp(front["tuning"]) > 0.95


@pytest.mark.slow
def test_islands_jobs_and_a_longer_run_all_keep_to_the_worst_case(ran):
    first = ran("Mount", SPEED, 400, "--islands", 2, "--jobs", 1)
    assert first.summary == ran("Mount", SPEED, 400, "--islands", 2, "--jobs", 2, out="two").summary
    longer = ran("Mount", SPEED, 800, "--islands", 2)
    assert len(first.result.designs) < len(longer.result.designs) <= 800
    assert worst_stress(longer.result.front).max() <= 1


@pytest.mark.slow
def test_a_search_that_is_stopped_resumes_to_the_same_designs(ran, crankopt, monkeypatch):
    from runs.folder.record import SqliteRecord

    whole, append, count = ran("Mount", SPEED, 400), SqliteRecord.append, iter(range(10**6))

    def stopping(record, entry):
        if next(count) in (4, 14):
            raise KeyboardInterrupt
        append(record, entry)

    monkeypatch.setattr(SqliteRecord, "append", stopping)
    for _ in range(2):
        assert crankopt("run", "mine.toml", "--out", "cut", "--budget", 400, "--jobs", 1).status != 0
    assert ran("Mount", SPEED, 400, "--jobs", 1, out="cut").result.designs.equals(whole.result.designs)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["nsga2", "tpe", "random"])
def test_other_samplers_search_the_worst_case(posed, sampler):
    front = search(posed("Mount", SPEED).problem, 150, sampler=sampler).front
    assert 0.5 < worst_stress(front).max() <= 1


@pytest.mark.slow
def test_a_slow_problem_says_how_many_solves_it_will_take_and_keeps_to_that(ran):
    import re

    done = ran("SlowPlate", '[ranges]\nload = "±10 %"\nnotch = [1, 1.2]\n', 40)
    most = int(re.search(r"about ([\d,]+) solves", done.said)[1].replace(",", ""))
    assert most / 3 < len(Path("solves.log").read_text().splitlines()) <= most
    part = done.summary["recommended"]
    assert 9 < 99 * 1.2 / ((part["width"] - 0.05) * (part["thickness"] - 0.1) ** 2) <= 10


def test_large_problems_are_not_kept_for_every_point(posed, monkeypatch):
    problem = posed("Mount", SPEED).problem
    points = [(0, share) for share in np.linspace(0.01, 0.99, 100).tolist()]

    def kept():
        problem._built.clear()
        return max(len(problem._built) for point in points if problem._at(point))

    assert kept() == 100
    monkeypatch.setattr("optim.ranges.worst._MOST_BYTES", 50 * len(problem._at(points[0])[2].packed))
    assert 45 <= kept() <= 55
