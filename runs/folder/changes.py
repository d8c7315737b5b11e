"""What a campaign asks, as data, and the differences that keep two sets of designs apart."""

import hashlib
import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from optim import InputError
from optim.declaration import as_json
from problems.inputs import fields, validation
from runs.campaign.document import dotted, is_program, named_files, spelt_out
from runs.campaign.load import Campaign

# These say how to search, or what to call the run. They change no design's responses.
_FREE = re.compile(r"(title|cluster|report|basis)(\..*)?|search\.(budget|seed|sampler|islands|time_limit|stall|batch)")
_FREE_IN_VARIABLE = re.compile(r"variables\..*\.(resolution|tolerance)")
_FREE_IN_PROGRAM = re.compile(
    r"program\.(time_limit|retries|retry_wait|cores|mpi|helpers|at_once|keep"
    r"|variables\..*\.(resolution|label)|responses\..*\.label)"
)
_ASKING_TABLES = "search|variables|objectives|constraints|baseline|calibrate|measured"
_ASKING = rf"({_ASKING_TABLES})\.|program\.variables\.[^.]+\.(low|high|log|values?)$"


def describe_question(campaign: Campaign) -> dict[str, Any]:
    """Each input by its dotted key, the digest of each file by the key that names it, and of a user's own code."""
    return describe_document(campaign.document, campaign.path.parent, campaign.sources)


def describe_document(document: dict[str, Any], folder: Path, sources: Sequence[Path] = ()) -> dict[str, Any]:
    """The same for a campaign that has not been loaded."""
    keys = dotted(spelt_out(document, folder))
    inputs = {k: v for k, v in keys if k != "defaults" and not _FREE.fullmatch(k)}
    # To take a tolerance, `width = "5 mm"` is written `width.value = "5 mm"`. That is the same question.
    long = (re.fullmatch(r"(variables\..*)\.values?", key) for key in inputs)
    short = {key[0]: key[1] for key in long if key and f"{key[1]}.unit" not in inputs}
    inputs = {short.get(k, k): v for k, v in inputs.items() if not _FREE_IN_VARIABLE.fullmatch(k)}
    files = {k: v for k, v in inputs.items() if named_files({k.rpartition(".")[2]: v})}
    if is_program(document):
        inputs = {k: v for k, v in inputs.items() if not _FREE_IN_PROGRAM.fullmatch(k)}
        files = {k: v for k, v in files.items() if not k.startswith("program.responses.")}
    code = {path.relative_to(sources[0].parent).as_posix(): digest(path) for path in sources}
    # A file counts by its content, so that it can be moved or renamed.
    inputs |= {key: Path(name.replace("\\", "/")).name for key, name in files.items()}
    inputs["problem"] = inputs["problem"].rpartition(":")[2]
    digests = {key: digest(fields.locate(name, folder)) for key, name in files.items()}
    return as_json({"inputs": inputs, "files": digests, "code": code})


def inputs_of(question: dict[str, Any], left_out: str = _ASKING) -> dict[str, Any]:
    """The question without the keys that begin so. By default, only what the solver is given remains."""
    return question | {"inputs": {k: v for k, v in question["inputs"].items() if not re.match(left_out, k)}}


def question_changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """A phrase for each key or file that differs."""
    changes = []
    for key in old["inputs"] | new["inputs"]:
        was, now, where = old["inputs"].get(key), new["inputs"].get(key), validation.place(key.split("."))
        if key in old["files"] and key in new["files"]:
            if old["files"][key] != new["files"][key]:
                changes.append(f"{where}: the content of {now} is different")
        elif not same(was, now):
            changes.append(was_now(where, was, now))
    edited = (name for name in old["code"] | new["code"] if old["code"].get(name) != new["code"].get(name))
    return changes + [f"the problem's file {name} is different" for name in edited]


def declaration_changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """The same, for what a problem declares. Labels, notes, added responses and added fixed variables do not count."""
    was, now = _goals(old), _goals(new)
    for variable in new["variables"]:
        if f"variable {variable['name']}" not in was and len(variable.get("options", ())) == 1:
            del now[f"variable {variable['name']}"]
            now.pop(f"baseline for {variable['name']}", None)
    changed = [key for key in was | now if not same(was.get(key), now.get(key))]
    units = {response["name"]: response["unit"] for response in new["responses"]}
    changed += [f"unit of {r['name']}" for r in old["responses"] if units.get(r["name"], r["unit"]) != r["unit"]]
    return [f"the problem's {key} is different" for key in changed]


def was_now(what: str, was: object, now: object) -> str:
    shown = ["not given" if value is None else json.dumps(value, ensure_ascii=False) for value in (was, now)]
    return f"{what} was {shown[0]}, and is now {shown[1]}"


def digest(*paths: Path) -> str:
    """The SHA-256 of the files' contents, end to end."""
    total = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            hashlib.file_digest(file, lambda: total)
    return total.hexdigest()


def _goals(declaration: dict[str, Any]) -> dict[str, Any]:
    goals = {f"baseline for {name}": value for name, value in (declaration["baseline"] or {}).items()}
    for variable in declaration["variables"]:
        keys = ("kind", "low", "high", "log", "options", "unit")
        goals[f"variable {variable['name']}"] = [variable.get(key) for key in keys]
    for constraint in declaration["constraints"]:
        limit = ["baseline", constraint["of_baseline"]] if "of_baseline" in constraint else constraint["limit"]
        goals.setdefault(f"limit on {constraint['name']}", []).append([constraint["kind"], limit])
    return goals | {"list of objectives": [[goal["kind"], goal["name"]] for goal in declaration["objectives"]]}


def same(one: Any, other: Any) -> bool:
    """Equal but for spelling, as "5 mm" and "5.0mm" are, or for the rounding of another processor."""
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(same, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-12)
    if isinstance(one, str) and isinstance(other, str) and one != other:
        with suppress(InputError):
            return fields.split_quantity(one) == fields.split_quantity(other)
    return bool(one == other)
