"""Sharing work among processes. The expected results are those of one process."""

import os
import threading
import time
from contextlib import nullcontext

import numpy as np
import psutil
import pytest

from optim import sweep
from optim.evaluating import crew
from optim.evaluating.crew import Work, crew_of, hands, share_out, shared_solver
from optim.evaluating.evaluation import evaluate
from optim.space import free, from_unit
from problems.mechanics.wording import in_inches, reading_in
from runs import load_campaign, run_campaign
from surrogates import fit
from surrogates.search.infill import InfillProblem

pytestmark = pytest.mark.slow


@pytest.fixture
def two(monkeypatch):
    """Two processes that are ready to work."""
    monkeypatch.setattr(crew, "_WORTH_STARTING", -1)
    before = set(psutil.Process().children())
    with crew_of(2):
        share_out([(Work(abs), 1)])
        while hands() < 2:
            time.sleep(0.02)
        yield
    assert set(psutil.Process().children()) <= before


def test_little_work_starts_no_process():
    before = set(psutil.Process().children())
    with crew_of(2):
        assert share_out([(Work(abs), -n) for n in range(3)]) == [0, 1, 2]
        assert set(psutil.Process().children()) <= before


def test_work_is_shared_and_what_the_other_process_dies_of_is_done_here(two):
    here = os.getpid()
    assert len(set(share_out([(Work(lambda _: os.getpid()), 0)] * 2))) == 2
    assert share_out([(Work(lambda n: n if os.getpid() == here else os._exit(1)), n) for n in range(4)]) == [0, 1, 2, 3]
    assert hands() == 1


def test_an_error_here_leaves_no_answer_behind_for_the_next_work(two):
    with pytest.raises(ZeroDivisionError):
        share_out([(Work(lambda n: 1 / n), n) for n in (0, 1)])
    assert share_out([(Work(lambda n: 1 / n), n) for n in (2, 4)]) == [0.5, 0.25]


def test_the_responses_and_failures_are_those_of_one_process_with_and_without_ranges(two):
    campaign = load_campaign("inline5-damper")
    variables = campaign.problem.variables
    designs = from_unit(variables, np.random.default_rng(0).random((3, len(free(variables)))))
    designs["ring_thickness"][1] = -5
    for problem in (campaign.nominal, campaign.problem):
        shared = shared_solver(problem)(designs)
        assert hands() == 2
        with crew_of(1):
            alone = evaluate(problem, designs)
        assert list(shared.failures) == list(alone.failures) and list(alone.solved) == [True, False, True]
        np.testing.assert_equal(shared.responses, alone.responses)


@pytest.mark.parametrize("kind", ["rbf", "gp"])
def test_a_fitted_model_gives_the_same_digits_with_work_shared(two, kind):
    """Radial basis functions, and the uncertainty that a surrogate search allows for, depend on a batch's size."""
    problem = load_campaign("vm450-balancer-shaft").nominal
    model = fit(problem, sweep(problem, plan="lhs", points=20).designs, kind)
    model = InfillProblem(problem, model.fitted, problem) if kind == "gp" else model
    for count in range(2, 12):
        points = np.random.default_rng(count).random((count, len(free(problem.variables))))
        designs = from_unit(problem.variables, points)
        np.testing.assert_equal(shared_solver(model)(designs).responses, evaluate(model, designs).responses)


def test_each_keeps_the_order_and_does_here_what_cannot_be_sent(two):
    assert crew.each(lambda n: n * n, range(7)) == [n * n for n in range(7)]
    assert crew.each(lambda call: call(), [lambda: 1, lambda: 2]) == [1, 2]


def test_threads_run_side_by_side_in_the_callers_context():
    meeting = threading.Barrier(2, timeout=30)
    with crew_of(2), reading_in("inch"):
        assert crew.in_threads(lambda n: (n, meeting.wait() >= 0, in_inches()), "ab") == [(n, True, True) for n in "ab"]


def test_a_whole_run_is_the_same_with_work_shared(two, tmp_path, monkeypatch):
    """In inches, since the reader's units must reach the other process too."""
    campaign = load_campaign("inline5-damper", {"report.units": "inch", "ranges.damper.air_temperature": False})
    alone = run_campaign(campaign, tmp_path / "alone", budget=60).folder
    # The run takes on the processes that are ready.
    monkeypatch.setattr(crew, "crew_of", lambda count: nullcontext())
    shared = run_campaign(campaign, tmp_path / "shared", budget=60).folder
    assert hands() == 2
    for path in (alone / "front.csv", alone / "recommendation.json", *(alone / "figures").iterdir()):
        assert path.read_bytes() == (shared / path.relative_to(alone)).read_bytes(), path.name
