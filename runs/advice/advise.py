"""Deciding once for a run, with what the part's limits cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optim import Design, InputError, Result, SolverError, declaration, space
from optim.evaluating.threads import one_thread
from optim.refining.prices import idle_variables
from problems.inputs.engine_problem import EngineProblem
from problems.mechanics.wording import reading_in
from runs.advice import decision, finer
from runs.advice.fitting import Fitting
from runs.advice.limits import in_service, price_limits
from runs.advice.saved import CHOICE, SAVED, advice_of, read_choice, read_saved, save
from runs.advice.stand_ins import needs_fitting, stand_ins
from runs.advice.windows import helpful_inputs, windows
from runs.campaign.load import Campaign
from runs.folder.resuming import versions
from runs.folder.run import EXTRA_SOLVES, ExtraSolves, Run
from runs.folder.start import run_id
from runs.output.advice import BASELINE, BY_RULE, BY_USER, Advice, saved_advice, saved_pick
from runs.output.messages import listener, warn


@dataclass(frozen=True)
class Asked:
    """What a command wants of the decision. By default one that is saved will do."""

    renew: bool = False
    """Whether to finish a check that was left undone, and to replace a decision that other code made."""
    check: bool | None = None
    """Whether to solve with the finer model. By default the campaign says."""
    design: int | None = None
    """One more design to check."""
    choice: tuple[Design, str] | None = None
    """Sizes to make the run's part from, and the user's reason."""


def advise(run: Run, result: Result, campaign: Campaign | None, asked: Asked) -> Advice:
    """The decision that the folder holds, if it is up to date. Otherwise it is made, if there is a campaign."""
    if campaign is None:
        return advice_of(run, result)
    wanted = campaign.report.verify if asked.check is None else asked.check
    marks = _settings(campaign), _solvers(run, campaign)

    def is_due(name: str) -> bool:
        if (saved := read_saved(run, result, name)) is None:
            return True
        is_undone = wanted and any(pick.reason for pick in saved.advice.picks)
        # The settings of an earlier release cannot be compared with today's.
        is_edited = saved.format > 1 and saved.settings != marks[0]
        return is_edited or (asked.renew and (is_undone or saved.solvers != marks[1]))

    def automatic(fitting: Fitting) -> Advice:
        advice = decision.with_least_change(fitting, decision.decide(fitting))
        if asked.design is None:
            return advice
        picks = advice.with_design(result, asked.design, unrounded=True).picks
        return replace(advice, picks=list(map(fitting.checker.check, picks)))

    def by_user(fitting: Fitting) -> Advice:
        if baseline := advice_of(run, result).pick(BASELINE):
            fitting.checker.baseline = fitting.checker.check(baseline).finer
        return decision.chosen(fitting, *asked.choice or earlier, may_move=bool(asked.choice))

    try:
        if asked.design is not None or is_due(SAVED):
            save(run, result, _advice(run, result, campaign, wanted, automatic), marks)
        if was := read_choice(run):
            earlier = space.complete(campaign.problem.variables, was.picks[0].values), was.reason
        if asked.choice or (was and is_due(CHOICE)):
            save(run, result, _advice(run, result, campaign, wanted, by_user), marks, CHOICE)
    except decision.Unfit as error:
        if asked.choice or not was:
            raise
        (run.folder / CHOICE).unlink()
        warn(f"Warning: Part {was.picks[0].id}, which you chose (“{was.reason}”), is withdrawn. {error}")
    except KeyboardInterrupt:
        warn(
            "Stopped before the part was decided and checked, so any report and drawings are out of date. "
            "To finish, run the same command again."
        )
        raise
    except (InputError, SolverError) as error:
        if asked.check:
            raise
        warn(f"The picks cannot be solved again, so nothing is rounded or checked now. {error}")
    return advice_of(run, result)


def extra_solves(run: Run, campaign: Campaign | None) -> ExtraSolves:
    """Those that still hold for the campaign. Without one, all that are saved."""
    return ExtraSolves(run.folder / EXTRA_SOLVES, run.problem.variables, _solvers(run, campaign) if campaign else None)


def _solvers(run: Run, campaign: Campaign) -> str:
    return run_id(run.manifest["question"], campaign.recipe.release, versions()["solvers"])


def _advice(run: Run, result: Result, campaign: Campaign, wanted: bool, make: Callable[[Fitting], Advice]) -> Advice:
    # As in the search: with more threads, sums would depend on the number of cores.
    with one_thread(), finer.Checker(campaign.problem, extra_solves(run, campaign), wanted) as checker:
        if result.front.empty:
            advice = saved_advice(result)
            if not advice.picks or (nearest := advice.picks[0]).heading == BASELINE:
                return advice
            with listener().progress("Trying other inputs"):
                quick = stand_ins(campaign, run, checker)[0] if campaign.service else None
                advice = replace(advice, inputs=helpful_inputs(campaign, nearest.values))
                return in_service(campaign.service, quick, checker, advice, nearest)
        with listener().progress("Rounding and checking"):
            quick, corners = stand_ins(campaign, run, checker)
            fitting = Fitting(result, quick, checker, corners, result.designs[result.designs["feasible"]])
            advice = make(fitting)
        with listener().progress("Pricing the limits"):
            return _priced(campaign, fitting, advice)


def _priced(campaign: Campaign, fitting: Fitting, advice: Advice) -> Advice:
    result, quick = fitting.result, fitting.quick
    along = result.front.index[np.unique(np.linspace(0, len(result.front) - 1, 3).astype(int))]
    advice = replace(advice, idle=idle_variables(quick, [result.design(design) for design in along]) if quick else [])
    if (part := advice.recommended) is None:
        return advice
    near = part if advice.chosen_by == BY_USER else saved_pick(result, "", part.design)
    optimum, prices = price_limits(quick, result, near.values, advice.idle)
    advice = replace(advice, optimum=optimum, prices=prices, estimated=needs_fitting(campaign))
    advice = replace(advice, windows=windows(campaign, part, advice.chosen_by == BY_RULE))
    if isinstance(nominal := campaign.nominal, EngineProblem):
        with reading_in(campaign.report.units):
            advice = replace(advice, cautions=list(nominal.cautions(space.complete(nominal.variables, part.values))))
    return in_service(campaign.service, quick, fitting.checker, advice, part)


def _settings(campaign: Campaign) -> str:
    declared = declaration.declare(campaign.problem)
    return run_id([declared.get(key) for key in ("variables", "constraints", "rule")], campaign.document.get("basis"))
