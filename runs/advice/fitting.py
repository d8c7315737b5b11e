"""Making a design into a part: sizes that can be made, and that hold.

Sizes are rounded on a quick model, solved for real and checked. If they then break a limit, at any corner of their
tolerances, the quick model's limit is tightened by as much as the two differ, and the sizes are found again. Once some
pass, any allowance that proved too large is given back, so the part closes in on the best that passes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from optim import Array, AtLeast, AtMost, Choice, Constraint, Design, Problem, Result, batch, pareto, picks, space
from optim.evaluating import crew
from optim.picks import Aim
from optim.problem import restated
from optim.refining.prices import with_limits
from optim.refining.rounding import loss, next_sizes, round_design, roundable
from runs.advice.finer import UNSOLVED, Checker
from runs.advice.stand_ins import Corners
from runs.output.advice import FAILED, Pick, Spread, flat, margin, saved_pick

# As shares of a limit: what is allowed beyond the difference between two models, after each rejection in turn.
MARGINS = (0.001, 0.003, 0.01, 0.02, 0.05)
RIVALS = 2
"""The most other sets of options that are tried for the part, once the finer model has rejected some sizes."""
WORTH_A_CHECK = 0.002
"""The least gain, as a share of an objective, for which more sizes are checked once some have passed."""
_NEAR, _SAME = 0.1, 1e-9
Try = tuple[Design, Pick]
"""The quick model's values for some sizes, and the part."""


@dataclass(frozen=True)
class Fitting:
    result: Result
    quick: Problem | None
    """The problem, or if that is slow, a surrogate of it. Without one, only the nearest sizes are tried."""
    checker: Checker
    corners: Corners
    among: pd.DataFrame
    """The feasible designs from which sizes may be sought."""
    too_loose: list[str] = field(default_factory=list)
    """The responses on which sizes have been given up, since their tolerances break a limit."""

    @property
    def ways(self) -> tuple[bool, ...]:
        """Whether to round: a design is left unrounded only if no rounded sizes pass."""
        return (True, False) if roundable(self.result.problem.variables) else (False,)

    def rivals(self, aim: Aim, tried: Sequence[Pick]) -> list["Fitting"]:
        """The same, held in turn to the most promising sets of named options that have not been tried."""
        names = [v.name for v in self.checker.problem.variables if isinstance(v, Choice) and not v.numeric]
        seen, ranked = {tuple(pick.values[name] for name in names) for pick in tried}, self._ranked(aim, aim.limits)
        groups = ranked.groupby(names, sort=False) if names else ()
        return [replace(self, among=designs) for options, designs in groups if options not in seen][:RIVALS]

    def attempts(self, aim: Aim, rounding: bool, most: int, to_beat: Pick | None = None) -> Iterator[Pick]:
        """The parts that are tried for an aim, each solved and checked."""
        first = aim.design if aim.design in self.among.index else int(self.among.index[0])
        last, tightened, rejections = saved_pick(self.result, "", first), list[Constraint](), 0
        tries, least = list[Try](), self._loss([to_beat], aim)[0] if to_beat else np.inf
        spread, nearest = self.corners.spread(last.values), next_sizes(self.result.problem.variables, last.values)[0]
        known = (spread and self.corners.spread(nearest)) or {}
        if spread:
            drawn = replace(last, spread=spread)
            tightened = self._allowances([(last.values, drawn)], aim, known)
            self.too_loose.extend(_broken(drawn, self._limits(aim)))
        for _ in range(most + bool(spread)):
            guess = self._sizes(last, aim, [*aim.limits, *tightened], rounding)
            others = (self._sizes(last, aim, [*aim.limits, *limits], rounding) for limits in self._looser(tightened))
            seen = [values for values, _ in tries]
            guess = guess or next((other for other in others if other and other.values not in seen), None)
            if guess is None or guess.values in seen or self._loss([guess], aim)[0] > least - WORTH_A_CHECK:
                return
            if (part := self.made(guess)) is None:
                tightened.append(self._beyond(guess, aim))
                continue
            tries.append((guess.values, last := part))
            if not _broken(part, self.checker.problem.constraints):
                yield part
            if not self.passes(part, aim):
                tightened += self._allowances(tries[-2:], aim, known, rejections)
                rejections += 1
            elif part.reason.startswith(UNSOLVED):
                tightened.append(self._beyond(guess, aim))
            elif _is_looser(eased := self._allowances(tries[-2:], aim, known), tightened, guess.values):
                least, tightened = self._loss([guess], aim)[0], eased
            else:
                return

    def made(self, guess: Pick) -> Pick | None:
        """These sizes solved for real, within their tolerances, and checked. None if they cannot be solved."""
        if (solved := self._solved(guess)) is None or (spread := self.corners.spread(solved.values)) is None:
            return None
        solved = replace(solved, spread=spread)
        # Sizes that the problem's own solver rejects are no part, and not worth a finer solve.
        return solved if _broken(solved, self.checker.problem.constraints) else self.checker.check(solved)

    def as_made(self, baseline: Pick) -> Pick:
        """The baseline with its tolerances, except on limits that refer to it, which it meets by definition."""
        own = {goal.name for goal in self.checker.problem.constraints if goal.of_baseline}
        spread = self.corners.spread(baseline.values) or {}
        return replace(baseline, spread={name: ends for name, ends in spread.items() if name not in own})

    def losses(self, designs: pd.DataFrame, aim: Aim) -> Array:
        return loss(self.checker.problem, designs, *self._against(aim))

    def missed(self, pick: Pick, aim: Aim) -> list[str]:
        """The responses on which the finer model rejects a part for this aim."""
        return _broken(pick, self.checker.limits(self._limits(aim)), finer=True)

    def passes(self, pick: Pick, aim: Aim) -> bool:
        return pick.status != FAILED and not _broken(pick, self._limits(aim)) and not self.missed(pick, aim)

    def best(self, made: Sequence[Pick], aim: Aim) -> Pick | None:
        """Of the parts that pass, the one that loses least.

        One that a finer model could not solve comes last, and does not count once that model has rejected another.
        """
        passing = [pick for pick in made if self.passes(pick, aim)]
        if any(pick.status == FAILED for pick in made):
            passing = [pick for pick in passing if not pick.reason.startswith(UNSOLVED)]
        passing = [pick for pick in passing if not pick.reason] or passing
        if not passing:
            return None
        problem, losses = self.checker.problem, self._loss(passing, aim)
        if aim.objective is None:
            values = batch.costs(problem, pd.DataFrame([pick.values for pick in passing]))
            losses[~picks.fair(values, pareto.extent(batch.costs(problem, self.result.front)))] = np.inf
        return passing[losses.argmin()]

    def _limits(self, aim: Aim) -> list[Constraint]:
        return [*self.checker.problem.constraints, *aim.limits]

    def _against(self, aim: Aim) -> tuple[Design, Array]:
        return saved_pick(self.result, "", aim.design).values, aim.scale(self.checker.problem, self.result.front)

    def _ranked(self, aim: Aim, limits: Sequence[Constraint]) -> pd.DataFrame:
        designs = self.among[picks.meeting(self.among, limits)]
        return designs.iloc[np.argsort(self.losses(designs, aim), kind="stable")]

    def _looser(self, limits: list[Constraint]) -> Iterator[list[Constraint]]:
        """What to try in turn while no sizes are found. A limit is within reach if one design in twenty meets it."""
        reach = [float(np.quantile(goal.sign * self.among[goal.name], 0.05)) for goal in limits]
        eased = [replace(g, limit=g.sign * max(g.sign * g.limit, to)) for g, to in zip(limits, reach, strict=True)]
        # A response that jumps at a corner gets an allowance far beyond reach. The others may stop the jump.
        near = [goal for goal, to in zip(limits, eased, strict=True) if margin(to, {to.name: goal.limit}) <= _NEAR]
        return (each for each in (near, eased) if each != limits)

    def _beyond(self, guess: Pick, aim: Aim) -> Constraint:
        """A limit that rules out these sizes, and leaves the next best."""
        goal = aim.objective or self.checker.problem.objectives[0]
        value = float(guess.values[goal.name])
        return (AtLeast if goal.sign > 0 else AtMost)(goal.name, value + goal.sign * WORTH_A_CHECK * abs(value))

    def _loss(self, made: Sequence[Pick], aim: Aim) -> Array:
        return self.losses(pd.DataFrame([pick.values for pick in made]), aim)

    def _sizes(self, last: Pick, aim: Aim, limits: list[Constraint], rounding: bool) -> Pick | None:
        """The best sizes within these limits by the quick model: near the last, or near one of the run's designs."""
        ranked = self._ranked(aim, limits).index.tolist()
        starts = [saved_pick(self.result, "", design) for design in (*ranked[:1], *ranked[1 :: len(ranked) // 3 + 1])]
        first = [last, *(start for start in starts[:1] if start.values != last.values)]
        for group in (first, starts[1:]):
            if found := list(filter(None, self._near(group, aim, limits, rounding))):
                # The allowances were found near the first start, so it is kept unless another is clearly better.
                return found[(self._loss(found, aim) + WORTH_A_CHECK * np.arange(len(found))).argmin()]
        return None

    def _near(self, starts: list[Pick], aim: Aim, limits: list[Constraint], rounding: bool) -> list[Pick | None]:
        problem, every = self.result.problem, [*self.result.problem.constraints, *limits]
        variables = [v if rounding else replace(v, resolution=None) for v in problem.variables]
        model = self.quick and restated(with_limits(self.quick, limits), variables=variables)
        against, solve = self._against(aim), None if model else self._solved

        def near(start: Pick) -> Pick | None:
            if not rounding and not _broken(start, every):
                return Pick("", start.design, start.values, start.rounded)
            if solve:
                nearest = next_sizes(problem.variables, start.values) if rounding else []
                solved = (solve(Pick("", start.design, sizes, rounded=True)) for sizes in nearest)
                return next((pick for pick in solved if pick and not _broken(pick, every)), None)
            values = model and round_design(model, start.values, *against)
            return Pick("", start.design, flat(values), rounded=True) if values else None

        return crew.each(near, starts) if model else list(map(near, starts))

    def _solved(self, guess: Pick) -> Pick | None:
        """With the responses of the problem's own solver."""
        if self.quick is self.checker.problem or not guess.rounded:
            return guess
        sizes = space.complete(self.checker.problem.variables, guess.values)
        responses = self.checker.solve(sizes)
        return None if responses is None else replace(guess, values=sizes | responses)

    def _allowances(self, tries: Sequence[Try], aim: Aim, known: Spread, rejections: int = 0) -> list[Constraint]:
        """Limits on the quick model that allow for how far the real solver and the finer model differed from it.

        Args:
            tries: The last sizes that were tried and any before them.
            known: The spread at other sizes. A difference that is the same here, as a sum of tolerances on a
                clearance is, needs no reserve, which would cost a whole step.
        """
        limits, allowances, reserve = self._limits(aim), [], MARGINS[min(rejections, len(MARGINS) - 1)]
        for finer, goals in ((False, limits), (True, self.checker.limits(limits))):
            for own, goal in zip(limits, goals, strict=True):
                pairs = np.array([(guess[own.name], part.at_corner(own, finer)) for guess, part in tries], dtype=float)
                limit = _matching(goal.limit, pairs[~np.isnan(pairs[:, 1]) | np.isnan(pairs[-1, 1])])
                # A limit on which the models agree, as one of geometry, needs no allowance. Nor does one that is NaN.
                if (shift := abs(limit - own.limit)) > _SAME * abs(own.limit):
                    is_known = np.isclose(np.diff(pairs[-1])[0], known.get(own.name, (0, 0))[own.sign > 0], 1e-7, 0)
                    extra = 0 if is_known else min(reserve * (abs(limit) or shift), 10 * shift)
                    allowances.append(type(goal)(goal.name, limit - goal.sign * extra))
        return allowances


def _is_looser(new: Sequence[Constraint], old: Sequence[Constraint], values: Design) -> bool:
    """Whether a limit that these sizes are near has eased by enough to try again."""
    for was in old:
        gains = [now.sign * (now.limit - was.limit) for now in new if (now.name, now.sign) == (was.name, was.sign)]
        if margin(was, values) < _NEAR and all(gain > WORTH_A_CHECK * abs(was.limit) for gain in gains):
            return True
    return False


def _matching(limit: float, pairs: Array) -> float:
    """The quick model's value at which the true one meets the limit, from one or two pairs of (quick, true) values.

    It follows a line through both pairs, as a clearance does, or a power law, as a stress does: whichever allows less,
    since the next try shows if that was too little. The slope is kept near one, as they may differ in more than size.
    """
    (quick, true), (run, rise) = pairs[-1], pairs[-1] - pairs[0]
    found = [quick + (limit - true) / np.clip(rise / run if abs(run) > _SAME else 1, 0.25, 4)]
    if limit > 0 and (pairs > 0).all():
        run, rise = np.log(pairs[-1] / pairs[0])
        found.append(quick * (limit / true) ** (1 / np.clip(rise / run if abs(run) > _SAME else 1, 0.5, 1.5)))
    return float(min(found, key=lambda value: abs(value - limit)))


def _broken(pick: Pick, limits: Sequence[Constraint], finer: bool = False) -> list[str]:
    worst = [(goal, pick.at_corner(goal, finer)) for goal in limits]
    return [goal.name for goal, value in worst if value is not None and goal.sign * (value - goal.limit) > 0]
