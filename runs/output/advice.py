"""What a run advises: the picks as they can be made, whether they are confirmed, and what their limits cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from optim import Basis, Constraint, Design, Problem, Result, Value, batch, picks, space
from optim.problem import BOOKKEEPING
from runs.output.formatting import best, rounded_together

RECOMMENDED, BASELINE, LEAST_CHANGE = "Recommended", "Baseline", "Least change"
CONFIRMED, FAILED, NOT_CHECKED, NO_FINER_MODEL = "confirmed", "failed", "not checked", "no finer model"
# How the recommended design was chosen. A release before 0.3 kept no such code.
BY_RULE, BY_COMPROMISE, AS_BASELINE, UNRECORDED = "rule", "compromise", "baseline", "unrecorded"
BY_USER, AUTOMATIC = "user", "Automatic choice"

Spread = dict[str, tuple[float, float]]
"""By name, how far a response falls and rises within a drawing's tolerances."""


@dataclass(frozen=True)
class Pick:
    heading: str
    design: int
    """The id of the saved design that it is, or that it was rounded from."""
    values: dict[str, Value]
    """Its variables and responses."""
    rounded: bool = False
    """Whether its sizes were moved, so that they are no longer those of that design."""
    finer: dict[str, float] = field(default_factory=dict)
    """The responses that the finer model gives it."""
    status: str = NOT_CHECKED
    broken: list[str] = field(default_factory=list)
    """The responses that break their limits in the finer model."""
    unjudged: list[str] = field(default_factory=list)
    """The responses with a limit that the finer model did not give."""
    reason: str = ""
    """Why a finer model gave no responses."""
    id: str = ""
    """That of the part: it follows from the sizes and the question."""
    spread: Spread = field(default_factory=dict)

    def at_corner(self, goal: Constraint, finer: bool = False) -> float | None:
        """The response at the corner of the tolerances that is worst for this limit, if the model gives it."""
        if (value := (self.finer if finer else self.values).get(goal.name)) is None:
            return None
        move = self.spread.get(goal.name, (0, 0))[goal.sign > 0]
        return carried(move, float(self.values.get(goal.name, value)), float(value))

    @property
    def name(self) -> str:
        """Only a part that is a saved design, size for size, goes by that design's number."""
        is_part = self.id and (self.rounded or self.heading == RECOMMENDED)
        return f"part {self.id}" if is_part else f"design {self.design}"


@dataclass(frozen=True)
class Price:
    """What happens to the first objective when one limit or bound is moved."""

    name: str
    side: str
    """`lower` or `upper`."""
    is_bound: bool
    value: float
    basis: Basis
    moved: list[float]
    """The limit, less and more. Empty if it was not priced."""
    reached: list[float | None]
    """The first objective with each of those, or None if no feasible design was found."""
    is_linear: bool = False
    """Whether those are estimated from the slopes at the design, and not found by a search."""

    def size(self, optimum: float | None) -> float:
        """The greater change in the first objective, as a share; 1 if a move leaves nothing feasible."""
        changes = [1.0 if found is None or not optimum else abs(found / optimum - 1) for found in self.reached]
        return max(changes, default=0.0)


@dataclass(frozen=True)
class InputEffect:
    """What happens to one design when an input is multiplied by a factor."""

    factor: float
    changes: dict[str, float]
    """Of each objective, as a share."""
    broken: list[str]
    """The responses that then break their limits."""
    violation: float
    """What is left of the design's violation of its limits, as a share."""


@dataclass(frozen=True)
class Input:
    name: str
    value: float | None
    """None for a list."""
    unit: str
    basis: Basis | None
    effects: list[InputEffect]


@dataclass(frozen=True)
class Span:
    """Values of one input."""

    key: str
    unit: str
    low: float
    high: float
    about: str = ""
    """Empty for plain values. Otherwise they are a `factor` on its nominal value, or add a `share` or an `amount`."""


@dataclass(frozen=True)
class Window:
    """The values of an input for which the part meets every limit."""

    span: Span
    nominal: float
    basis: Basis | None
    has_range: bool = False
    is_tried: bool = True
    """False if the solver is too slow."""
    below: list[str] = field(default_factory=list)
    """The responses that break their limits below it. Empty if none did, as far as it was tried."""
    above: list[str] = field(default_factory=list)

    @property
    def room(self) -> float:
        """From the nominal value to the nearest at which a limit breaks, as a share."""
        ends = ((self.span.low, self.below), (self.span.high, self.above))
        return min((abs(end / self.nominal - 1) for end, broken in ends if broken), default=math.inf)


@dataclass(frozen=True)
class Decider:
    """Where one response of the part is at its worst."""

    name: str
    case: str
    values: list[Span]


@dataclass(frozen=True)
class RangeCost:
    """What narrowing one range would bring."""

    span: Span
    narrowed: Span
    basis: Basis | None
    gain: float | None = None
    """In the first objective, with the others no worse."""
    reached: float | None = None
    """That objective, if a feasible design was found."""
    violation: float = 1.0
    """What is left of an infeasible design's violation, as a share."""


@dataclass(frozen=True)
class Advice:
    picks: list[Pick]
    """The recommended design if there is one, the other picks, and last any baseline."""
    chosen_by: str = UNRECORDED
    decided: bool = True
    """False for picks that are only the saved designs: nothing is rounded, checked or priced."""
    rejected_on: list[str] = field(default_factory=list)
    """The responses on which the finer model rejected the first sizes that were tried."""
    idle: list[str] = field(default_factory=list)
    """The variables that no objective depends on."""
    prices: list[Price] = field(default_factory=list)
    optimum: float | None = None
    """The first objective with no limit moved, found in the same way as the prices."""
    estimated: bool = False
    """Whether the prices come from a model that was fitted to the run's designs."""
    inputs: list[Input] = field(default_factory=list)
    """With nothing feasible, the inputs that would help. Release 0.2 also kept those that shape its part."""
    finer_model: str = ""
    """Its name; empty if the problem has none."""
    off_grid: bool = False
    """Whether the recommended part has a size that is no multiple of its resolution."""
    too_loose: list[str] = field(default_factory=list)
    """With no part, the responses whose limits the drawing's tolerances break."""
    windows: list[Window] = field(default_factory=list)
    deciders: list[Decider] = field(default_factory=list)
    ranges: list[RangeCost] = field(default_factory=list)
    cases: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    """What the problem itself finds doubtful about the part."""
    reason: str = ""
    """The user's, for a part that the user chose."""

    @property
    def recommended(self) -> Pick | None:
        return self.pick(RECOMMENDED)

    def pick(self, heading: str) -> Pick | None:
        return next((pick for pick in self.picks if pick.heading == heading), None)

    def columns(self) -> dict[str, Pick]:
        """The picks by heading. A pick that is also the recommended design shares its column."""
        first = self.recommended
        twins = [pick for pick in self.picks[1:] if first and pick.values == first.values and pick.heading != BASELINE]
        also = "".join(f" ({pick.heading})" for pick in twins[:1] if pick.heading != "Best")
        return {pick.heading + also * (pick is first): pick for pick in self.picks if pick not in twins}

    def with_design(self, result: Result, design_id: int, unrounded: bool = False) -> "Advice":
        """With a saved design as one more pick, unless it is one already, or with `unrounded`, is one as it stands."""
        if any(pick.design == design_id and not (unrounded and pick.rounded) for pick in self.picks):
            return self
        before = len(self.picks) - (self.pick(BASELINE) is not None)
        chosen = saved_pick(result, f"Design {design_id}", design_id)
        return replace(self, picks=[*self.picks[:before], chosen, *self.picks[before:]])


def best_picks(result: Result) -> dict[str, int]:
    """The knee and each objective's best, by heading. A design that is several of these stands once."""
    problem, front = result.problem, result.front
    if len(front) < 2:
        return {"Best": int(front.index[0])} if len(front) else {}
    chosen = {picks.knee(problem, front): "Knee"}
    for objective, design in zip(problem.objectives, picks.best_each(problem, front).values(), strict=True):
        chosen.setdefault(design, best(problem, objective))
    return {heading: design for design, heading in chosen.items()}


def nearest_picks(result: Result) -> dict[str, int]:
    """The infeasible designs that break their limits least, by heading. Each breaks a different set of limits."""
    missed = picks.nearest_to_feasible(result.problem, result.designs)
    kinds = pd.DataFrame(batch.excess(result.problem, missed) > 1e-3, index=missed.index).drop_duplicates()
    return dict(zip(("Nearest", "Second", "Third"), map(int, kinds.index), strict=False))


def saved_pick(result: Result, heading: str, design_id: int) -> Pick:
    return Pick(heading, design_id, flat(result.designs.loc[design_id].to_dict()))


def flat(design: Mapping[str, Any]) -> dict[str, Value]:
    """A design's variables and responses, without the search's own columns."""
    return {k: v for k, v in design.items() if k not in BOOKKEEPING and (isinstance(v, str) or math.isfinite(v))}


def saved_advice(result: Result) -> Advice:
    """What can be advised from the saved designs alone: nothing is rounded, checked or priced."""
    chosen, chosen_by = best_picks(result) or nearest_picks(result), UNRECORDED
    if len(result.front):
        aim = picks.aim_on_front(result.problem, result.front, result.baseline)
        chosen, chosen_by = {RECOMMENDED: aim.design} | chosen, BY_RULE if aim.by_rule else BY_COMPROMISE
    if result.baseline is not None:
        chosen[BASELINE] = int(result.baseline.name)
    return Advice([saved_pick(result, heading, design) for heading, design in chosen.items()], chosen_by, decided=False)


def margin(goal: Constraint, values: Mapping[str, Value]) -> float:
    """How far within the limit, as a share of it, or in its own unit if it is zero."""
    return goal.sign * (goal.limit - float(values[goal.name])) / (abs(goal.limit) or 1.0)


def carried(move: float, own: float, finer: float) -> float:
    """The finer model's value after a move in the other's. If it is the greater, it moves by more, up to twice."""
    return finer + move * (min(max(finer / own, 1), 2) if own else 1)


def plus_minus(problem: Problem, design: Design) -> dict[str, float]:
    """The tolerances on a part's drawing, by variable."""
    return {v.name: size for v in problem.variables if v.name in design and (size := v.plus_minus(design[v.name]))}


def changed_sizes(problem: Problem, pick: Pick, baseline: Pick) -> list[str]:
    return [v.name for v in space.free(problem.variables) if pick.values[v.name] != baseline.values[v.name]]


def both_models(picks: Sequence[Pick], name: str) -> list[tuple[str, str]]:
    """Each pick's value as text, and the finer model's if that reads differently."""
    own = rounded_together([pick.values.get(name, math.nan) for pick in picks])
    finer = rounded_together([(pick.values | pick.finer).get(name, math.nan) for pick in picks])
    return [(value, "" if value == checked else checked) for value, checked in zip(own, finer, strict=True)]
