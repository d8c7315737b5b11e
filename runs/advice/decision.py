"""The decision: which part to make, and the least change. It depends only on the designs, the solvers and the user."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from optim import Choice, Design, InputError, Problem, SolverError, picks
from optim.batch import Batch, costs, join, solve_together, violation
from optim.evaluating import crew
from optim.evaluating.evaluation import evaluate
from optim.picks import Aim
from optim.problem import is_slow, restated, rows
from optim.refining.prices import first_objective_alone, local_optima, with_limits
from optim.refining.rounding import is_rounded, next_sizes
from optim.result import Result, tabulate, without_notes
from optim.space import free, from_unit, to_columns, to_unit
from runs.advice.finer import OWN, UNSOLVED
from runs.advice.fitting import Fitting
from runs.output import advice as advised
from runs.output.advice import AS_BASELINE, BASELINE, BY_COMPROMISE, BY_RULE, LEAST_CHANGE, RECOMMENDED, Advice, Pick
from runs.output.formatting import best, limit, listing, nouns

ATTEMPTS, SIDE_ATTEMPTS = 6, 3
"""The most sizes that are checked for the part and for the best in the first objective; and for any other pick."""
_SAMPLES, _SAMPLES_IF_MANY = 32, 8
# Of each size, every set of variables is tried while there are few; after that, only the most promising grow.
_MOST_SETS, _GROWN = 16, 2
_REFINED, _FITTED, _MOST_CHANGES = 2, 2, 4
# A descent need only find sizes that pass, since rounding then improves them.
_GRADIENTS = 8


def decide(fitting: Fitting) -> Advice:
    """The picks of a run that has a front, as parts. One that fails its check is never the recommended one."""
    result, checker = fitting.result, fitting.checker
    problem, front, (_, *others) = checker.problem, result.front, advised.saved_advice(result).picks
    baseline = [checker.check(others.pop())] if others[-1].heading == BASELINE else []
    if baseline:
        checker.baseline = baseline[0].finer
        baseline = [checker.judged(baseline[0])]
    made = [fitting.as_made(pick) for pick in baseline if result.designs.at[pick.design, "feasible"]]
    aims, rejected = picks.aims(problem, front, result.baseline), list[str]()
    for rounding, (way, aim) in product(fitting.ways, _ways_to_aim(fitting, aims)):
        made += (tried := list(way.attempts(aim, rounding, ATTEMPTS)))
        rejected += [name for pick in tried for name in fitting.missed(pick, aim)]
        # An allowance that one material or section needs may not hold for another.
        for rival in way.rivals(aim, tried) if rejected else ():
            made += rival.attempts(aim, rounding, SIDE_ATTEMPTS, fitting.best(made, aim))
        if fitting.best(made, aim) is not None:
            break
    objectives = {best(problem, goal): goal for goal in problem.objectives}
    sides = [Aim(pick.design, objectives.get(pick.heading)) for pick in others]
    lightest = picks.best_each(problem, front)[problem.objectives[0].name]

    def side(aim: Aim) -> list[Pick]:
        most = ATTEMPTS if aim.design == lightest else SIDE_ATTEMPTS
        return list(replace(fitting, too_loose=[]).attempts(aim, rounding, most))

    waits = crew.size() > 1 and checker.wanted and any(c.solver and is_slow(c.solver) for c in checker.checks)
    # A thorough search of the ranges is too dear to spend on these, if the solver is slow.
    for number, tried in enumerate(() if checker.is_dear else (crew.in_threads if waits else map)(side, sides)):
        made += tried
        others[number] = replace(tried[-1], heading=others[number].heading) if tried else others[number]
    for number, (pick, aim) in enumerate(zip(others, sides, strict=True)):
        found = fitting.best(made, aim) or (pick if pick.finer else checker.check(pick))
        others[number] = replace(found, heading=pick.heading)
    advice = Advice([*others, *baseline], rejected_on=list(dict.fromkeys(rejected)), finer_model=checker.name)
    for aim in aims:
        if (part := fitting.best(made, aim)) is not None:
            chosen_by = AS_BASELINE if part.heading == BASELINE else BY_RULE if aim.by_rule else BY_COMPROMISE
            advice = replace(advice, chosen_by=chosen_by, off_grid=not is_rounded(problem.variables, part.values))
            part = part if way is fitting else replace(part, spread=fitting.corners.spread(part.values) or part.spread)
            return replace(advice, picks=[replace(part, heading=RECOMMENDED), *advice.picks])
    return replace(advice, too_loose=list(dict.fromkeys(fitting.too_loose)))


def _ways_to_aim(fitting: Fitting, aims: list[Aim]) -> list[tuple[Fitting, Aim]]:
    """A rule's reserve that cannot be kept at every corner of the tolerances is still kept at the drawn sizes."""
    ways, problem, first = [(fitting, aim) for aim in aims], fitting.corners.problem, fitting.among.iloc[0]
    if problem.rule and problem.rule.limits and any(v.plus_minus(first[v.name]) for v in problem.variables):
        as_drawn = replace(fitting, corners=replace(fitting.corners, problem=restated(problem, rule=None)))
        ways += [(as_drawn, aim) for aim in aims if aim.by_rule]
    return sorted(ways, key=lambda way: not way[1].by_rule)


class Unfit(InputError):
    """The user's sizes give no part that holds."""


def chosen(whole: Fitting, sizes: Design, reason: str, may_move: bool) -> Advice:
    """If they `may_move`, the user's sizes are rounded to the nearest, or failing that, to others nearby that pass."""
    checker, problem, variables, aim = whole.checker, whole.checker.problem, whole.checker.problem.variables, Aim(0)
    if not (solved := without_notes(checker.solve_with(OWN, problem, to_columns(variables, [sizes])))).solved[0]:
        raise SolverError(f"These sizes cannot be solved. {solved.failures[0].removeprefix(UNSOLVED)}")
    if (own := Result(problem, tabulate(problem, solved).assign(found_by=""))).front.empty:
        broken = listing(limit(problem, goal) for goal in own.broken(0)) or "the bounds under [variables]"
        raise Unfit(f"These sizes break {broken}. Choose others, or change that in the campaign.")
    near = replace(whole, result=own, among=own.designs)
    responses = checker.solve(sizes := next_sizes(variables, sizes)[0] if may_move else sizes)
    made = list(filter(None, [near.made(Pick("", 0, {**sizes, **responses}, rounded=True))])) if responses else []
    for rounding in near.ways if may_move else ():
        made += () if near.best(made, aim) else near.attempts(aim, rounding, ATTEMPTS)
    rejected = list(dict.fromkeys(name for pick in made for name in pick.broken))
    if (part := near.best(made, aim)) is None:
        how = f"The finer model rejects them on {nouns(problem, rejected)}" if rejected else "They break a limit"
        raise Unfit(f"No part was found that holds within its tolerances at these sizes. {how}. Choose others.")
    apart = np.nan_to_num(to_unit(variables, whole.among) - to_unit(variables, solved.designs), nan=1)
    part = replace(part, heading=RECOMMENDED, design=int(whole.among.index[(apart**2).sum(1).argmin()]), rounded=True)
    advice = Advice([part], advised.BY_USER, rejected_on=rejected, finer_model=checker.name, reason=reason)
    return replace(advice, off_grid=not is_rounded(variables, part.values))


def with_least_change(fitting: Fitting, advice: Advice) -> Advice:
    baseline = advice.pick(BASELINE)
    has_failed = baseline and (baseline.broken or fitting.result.broken(baseline.design))
    if not (baseline and has_failed and (found := least_change(fitting, baseline, advice.recommended))):
        return advice

    def unbeaten(pick: Pick) -> Pick:
        """Its few sizes were searched anew, so it may be better than a pick in every objective."""
        gains = costs(fitting.result.problem, pick.values) - costs(fitting.result.problem, found.values)
        is_beaten = gains.min() >= 0 < gains.max() and not found.reason.startswith(UNSOLVED)
        return replace(found, heading=pick.heading, design=pick.design) if is_beaten else pick

    picks = [*map(unbeaten, advice.picks[:-1]), found, baseline]
    return replace(advice, picks=picks, off_grid=advice.off_grid and picks[0] is advice.picks[0])


def least_change(fitting: Fitting, baseline: Pick, part: Pick | None) -> Pick | None:
    """It is the recommended part itself if nothing with fewer changes is found."""
    problem, sets = fitting.result.problem, list[tuple[str, ...]]()
    names = [variable.name for variable in free(problem.variables)]
    most = len(advised.changed_sizes(problem, part, baseline)) - 1 if part else len(names)
    rule = picks.usable_rule(problem, fitting.result.designs)
    quick = fitting.quick and with_limits(fitting.quick, rule.limits if rule else ())
    for size in range(1, min(most, _MOST_CHANGES) + 1) if quick else ():
        assert quick is not None
        every = list(combinations(names, size))
        if size > 1 and len(every) > _MOST_SETS:
            every = [each for each in every if any(set(start) < set(each) for start in sets[:_GROWN])]
        models = {each: _holding(quick, baseline, each) for each in every}
        tried = dict(zip(every, _sampled(quick, [*models.values()], size), strict=True))
        misses = {each: violation(models[each], batch)[batch.solved] for each, batch in tried.items()}
        sets = sorted(every, key=lambda each: misses[each].min(initial=np.inf))
        near = [each for each in sets[:_REFINED] if tried[each].solved.any()]
        tried |= zip(near, _refined([(models[each], tried[each]) for each in near]), strict=True)
        if found := _best_part(fitting, [(models[each], tried[each]) for each in sets]):
            return replace(found, heading=LEAST_CHANGE, design=baseline.design, rounded=True)
    return part and replace(part, heading=LEAST_CHANGE)


def _holding(problem: Problem, baseline: Pick, but: Collection[str]) -> Problem:
    variables = [v if v.name in but else Choice(v.name, [baseline.values[v.name]], v.unit) for v in problem.variables]
    return restated(problem, variables=variables)


def _sampled(quick: Problem, models: list[Problem], size: int) -> list[Batch]:
    from scipy.stats import qmc

    count = _SAMPLES_IF_MANY if len(models) > _MOST_SETS else _SAMPLES
    points = qmc.Sobol(size, scramble=False).random(count) + 0.5 / count
    return solve_together(crew.shared_solver(quick), [from_unit(model.variables, points) for model in models])


def _refined(candidates: list[tuple[Problem, Batch]]) -> Iterator[Batch]:
    """Each with the design that gradients lead to, since the sizes that pass may lie between the samples."""
    questions, starts = [], []
    for problem, tried in candidates:
        inside = [replace(g, limit=g.limit - g.sign * 1e-3 * abs(g.limit)) for g in problem.constraints]
        questions.append(first_objective_alone(restated(problem, constraints=inside), {}))
        starts.append(rows(tried.designs)[int(np.where(tried.solved, violation(problem, tried), np.inf).argmin())])
    for (problem, tried), found in zip(candidates, local_optima(questions, starts, _GRADIENTS), strict=True):
        yield join(problem, [tried, evaluate(problem, to_columns(problem.variables, [found] if found else []))])


def _best_part(fitting: Fitting, candidates: list[tuple[Problem, Batch]]) -> Pick | None:
    """Of the sets of variables that can pass, those that come nearest to the run's own aim are made into parts."""
    whole = fitting.result
    aim = picks.aim_on_front(whole.problem, whole.front, whole.baseline)
    results = [Result(model, tabulate(model, tried).assign(found_by="")) for model, tried in candidates]
    passing = [result for result in results if len(result.front)]
    for result in sorted(passing, key=lambda result: fitting.losses(result.front, aim).min())[:_FITTED]:
        near = replace(fitting, result=result, quick=result.problem, among=result.designs[result.designs["feasible"]])
        own = picks.Aim(int(result.front.index[fitting.losses(result.front, aim).argmin()]), aim.objective)
        own = replace(own, limits=result.problem.constraints[len(whole.problem.constraints) :])
        if part := near.best(list(near.attempts(own, near.ways[0], ATTEMPTS)), own):
            return part
    return None
