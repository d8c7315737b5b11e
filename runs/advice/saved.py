"""The decision as the run folder keeps it. Everything that people see reads it from here."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import dataclass, replace

from pydantic import TypeAdapter

from optim import InputError, Result, space
from runs.advice.finer import FINER, judged
from runs.folder.run import EXTRA_SOLVES, ExtraSolves, Run
from runs.folder.start import run_id
from runs.output import advice as advised
from runs.output.advice import AUTOMATIC, NOT_CHECKED, RECOMMENDED, Advice, Pick, saved_advice, saved_pick
from runs.output.files import write_text
from runs.output.formatting import command, counted, listing

SAVED, CHOICE = "recommendation.json", "choice.json"
"""The automatic decision; and in the same form, a part that the user chose, which stays until it is withdrawn."""
# No vowels, so that an id spells no word, and none of the signs that are mistaken for each other.
_LETTERS, _DIGITS = "bcdfghjkmnpqrstvwxz", "23456789"


@dataclass(frozen=True)
class Saved:
    designs: str
    """A digest of the run's id and size."""
    settings: str
    """A digest of what else the decision depends on, such as the resolutions."""
    solvers: str
    """A digest of the inputs and the code that its checks were solved with."""
    advice: Advice
    format: int = 1
    """Release 0.2 wrote format 1, which has no ids."""


_AS_JSON = TypeAdapter(Saved)


def read_saved(run: Run, result: Result, name: str = SAVED) -> Saved | None:
    """None unless it was made from these very designs."""
    with suppress(OSError, ValueError):
        saved = _AS_JSON.validate_json((run.folder / name).read_bytes())
        if saved.designs == run_id(run.manifest["id"], len(result.designs)):
            return saved if saved.format > 1 else replace(saved, advice=_from_format_1(run, saved.advice))
    return None


def read_choice(run: Run) -> Advice | None:
    if not (path := run.folder / CHOICE).exists():
        return None
    with suppress(ValueError):
        if (advice := _AS_JSON.validate_json(path.read_bytes()).advice).recommended:
            return advice
    raise InputError(f"{path} is damaged. Restore a backup, or: {command('choose', run.folder, '--automatic')}")


def save(run: Run, result: Result, advice: Advice, marks: tuple[str, str], name: str = SAVED) -> None:
    saved = Saved(run_id(run.manifest["id"], len(result.designs)), *marks, with_ids(run, advice), format=2)
    write_text(run.folder / name, _AS_JSON.dump_json(saved, indent=1).decode() + "\n")


def advice_of(run: Run, result: Result) -> Advice:
    """The saved decision, or until there is one, the picks as the search found them. Nothing is solved."""
    saved = read_saved(run, result)
    advice = saved.advice if saved else with_ids(run, saved_advice(result))
    if choice := read_choice(run):
        others = (replace(pick, heading=AUTOMATIC) if pick.heading == RECOMMENDED else pick for pick in advice.picks)
        advice = replace(choice, picks=[*choice.picks, *others])
    if advice.recommended is not None and (broken := _as_last_checked(run, advice.recommended).broken):
        return replace(advice, picks=advice.picks[1:], rejected_on=broken, decided=False)
    return advice


def _as_last_checked(run: Run, pick: Pick) -> Pick:
    """A rejection counts even if the check that found it was stopped, or went on to other sizes."""
    if pick.status != NOT_CHECKED or pick.finer:
        return pick
    finer = ExtraSolves(run.folder / EXTRA_SOLVES, run.problem.variables, None).all_of(FINER, pick.values)
    checked = judged(run.problem, replace(pick, finer=finer), [g for g in run.problem.constraints if not g.of_baseline])
    return checked if checked.broken else pick


def with_ids(run: Run, advice: Advice) -> Advice:
    return replace(advice, picks=[replace(pick, id=pick.id or _part_id(run, pick)) for pick in advice.picks])


def find_pick(run: Run, result: Result, advice: Advice, name: str | None) -> Pick:
    """The recommended part, the part with this id, or the saved design with this number."""
    if name is None:
        if advice.recommended is None:
            raise InputError(f"{run.folder} has no recommended design. Choose one with --design.")
        return advice.recommended
    if re.fullmatch("-?[0-9]+", name):
        if (number := int(name)) not in result.designs.index:
            held = counted(len(result.designs), "design")
            raise InputError(f"{run.folder} has no design {number}: it holds {held}. Take an id from front.csv.")
        if failure := result.designs.at[number, "failure"]:
            raise InputError(f"Design {number} could not be solved, so it cannot be used. {failure}")
        same = (pick for pick in advice.picks if pick.design == number and not pick.rounded)
        unlisted = with_ids(run, Advice([saved_pick(result, "", number)])).picks[0]
        return _as_last_checked(run, next(same, unlisted))
    parts = {pick.id: pick for pick in reversed(advice.picks)}
    if name.lower() not in parts:
        fix = f"Give a number from front.csv, or one of {listing(parts)}."
        raise InputError(f'{run.folder} has no part "{name}". {fix}')
    return parts[name.lower()]


def _part_id(run: Run, pick: Pick) -> str:
    """The same sizes for the same question have the same id, whichever search found them. It starts with a letter."""
    question = [*run.manifest.get("earlier_questions", []), run.manifest["question"]][0]
    inputs = {key: value for key, value in question["inputs"].items() if not key.startswith("search.")}
    files = {key: value for key, value in question["files"].items() if key in inputs}
    values = (pick.values[variable.name] for variable in space.free(run.problem.variables))
    sizes = [value if isinstance(value, str) else f"{value + 0.0:.10g}" for value in values]
    text = json.dumps([inputs, files, question["code"], sizes], sort_keys=True)
    first, *rest = hashlib.sha256(text.encode()).digest()[:6]
    return _LETTERS[first % len(_LETTERS)] + "".join((_LETTERS + _DIGITS)[n % len(_LETTERS + _DIGITS)] for n in rest)


def _from_format_1(run: Run, advice: Advice) -> Advice:
    """That release called a part confirmed even if the finer model had not judged every limit."""

    def restated(pick: Pick) -> Pick:
        unjudged = judged(run.problem, pick, run.problem.constraints).unjudged
        if pick.status == advised.CONFIRMED and unjudged:
            return replace(pick, status=NOT_CHECKED, unjudged=unjudged)
        return pick if advice.finer_model else replace(pick, status=advised.NO_FINER_MODEL)

    return with_ids(run, replace(advice, picks=list(map(restated, advice.picks))))
