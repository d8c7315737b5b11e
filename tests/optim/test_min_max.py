import numpy as np
import pytest

from optim import InputError, Minimize, Problem, Real, Response, search
from optim.min_max import GREATEST, LEAST, MinMaxResponse, find_min_max, parts_finder

A, B, C = np.random.default_rng(0).random((3, 20))
PARTS = {"a": A, "b": B, "c": C, "far": C + 1}


def test_a_least_or_greatest_of_other_responses_is_detected():
    nested = {"all": np.min([A, B, C], axis=0), "two": np.minimum(A, B), "most": np.maximum(B, C)}
    assert find_min_max(nested | PARTS) == {
        "all": MinMaxResponse(LEAST, ("a", "b", "c")),
        "two": MinMaxResponse(LEAST, ("a", "b")),
        "most": MinMaxResponse(GREATEST, ("b", "c")),
    }
    assert find_min_max(PARTS | {"copy": A, "floored": np.maximum(A, B).clip(0.5)}) == {}


def test_a_declaration_finds_a_part_that_never_governs_even_inside_another_part():
    declared = (Response("all", least_of=("a", "two")), Response("two", least_of=("b", "far")))
    responses = PARTS | {"all": np.minimum(A, B), "two": B}
    assert parts_finder(responses, declared)("all", responses["all"], LEAST) == ("a", "b", "far")


def test_a_declaration_that_the_values_contradict_is_not_used_to_predict():
    assert find_min_max(PARTS | {"sum": A + B}, [Response("sum", greatest_of=("a", "b"))]) == {}


class Vee(Problem):
    variables = (Real("x", 0, 1),)
    objectives = (Minimize("worst"),)
    responses = (Response("worst", greatest_of=("left", "right")),)

    def evaluate(self, designs):
        left, right = 1 - designs["x"], 2 * designs["x"]
        return {"left": left, "right": right, "worst": np.maximum(left, right)}


@pytest.mark.slow
def test_the_polish_finds_a_declared_kink():
    # 1 − x = 2x at x = 1/3.
    assert search(Vee(), 300).front["worst"].item() == pytest.approx(2 / 3, abs=1e-6)


@pytest.mark.slow
def test_a_declared_part_that_the_solver_does_not_return_is_refused():
    problem = Vee()
    problem.responses = (Response("worst", greatest_of=("left", "rigth")),)
    with pytest.raises(InputError, match=r'"rigth" is in the greatest_of of "worst", but Vee.evaluate.*mean "right"'):
        search(problem, 20)
