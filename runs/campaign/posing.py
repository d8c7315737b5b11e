"""Building a campaign's problem: from its own inputs, and again from other inputs for the same part."""

import os
import sys
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib import invalidate_caches
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

import cloudpickle

from optim import Basis, InputError, Problem, checking
from optim.basis import USER
from optim.errors import suggest
from optim.problem import Posed, Question, rows
from optim.space import carried_over, to_columns
from optim.variables import is_fixed
from problems.inputs.engine_problem import EngineProblem, adopt
from problems.inputs.fields import Section, locate
from problems.inputs.validation import remarks, validate
from problems.releases import RELEASES, inputs_in, question_in, relied_on
from runs.campaign.catalogue import BUILT_IN
from runs.campaign.document import dotted
from runs.campaign.overrides import around_baseline, noting, raise_any, restate, tables_of

_KINDS = {"source": Basis.source, "rule_of_thumb": Basis.rule_of_thumb}
_loaded: list[str] = []


@dataclass(frozen=True)
class Recipe:
    """How a campaign's tables become a problem."""

    kind: type[Problem]
    sources: tuple[Path, ...]
    """A user's own problem file, then the files that it imports from its folder; empty for a built-in problem."""
    folder: Path
    release: str

    @classmethod
    def of(cls, name: str, folder: Path, release: str) -> "Recipe":
        file, _, class_name = name.rpartition(":")
        if class_name.endswith(".py"):
            raise InputError(f'Name the class too, as in "{name}:MyProblem".')
        if file and not file.endswith(".py"):
            raise InputError(f'"{file}" is not a Python file. Write "my_problem.py:{class_name}".')
        if not file and name not in BUILT_IN:
            fix = f'{suggest(name, BUILT_IN)} Your own is "file.py:ClassName".'
            raise InputError(f'There is no problem "{name}". {fix}')
        kind, files = load_own_problem(locate(file, folder), class_name) if file else (resolve_name(BUILT_IN[name]), [])
        return cls(kind, tuple(files), folder, release)

    @property
    def model(self) -> type[Section]:
        return getattr(self.kind, "Inputs", Section)

    def inputs(self, document: Mapping[str, Any], tables: dict[str, Any]) -> Section:
        return validate(self.model, inputs_in(self.release, tables, document), self.folder)

    def build(self, inputs: Section) -> Problem:
        """A class with an `Inputs` model is built from the campaign's other tables; any other takes no arguments."""
        try:
            problem = self.kind(*([inputs] if hasattr(self.kind, "Inputs") else []))
        except Exception as error:
            if not self.sources:
                raise
            raise InputError(blame(error, self.sources[0])) from None
        checking.check(problem)
        estimates, warnings = remarks(inputs)
        if warnings:
            problem.assumptions, problem.warnings = (*estimates, *problem.assumptions), (*warnings, *problem.warnings)
        return problem

    def pose(self, problem: Problem, document: Mapping[str, Any]) -> Posed:
        """Give a newly built problem the campaign's question. Returns it with the question that it had before."""
        unchanged, tables = Posed(Question.of(problem), problem), tables_of(document)
        question = restate(problem, tables, all_declared=not self.sources)
        if isinstance(problem, EngineProblem):
            question = question_in(self.release, problem, problem.following(question, tables), document)
            problem.rule, problem.warnings = question.rule, question.warnings
        widen = isinstance(problem, EngineProblem) and self.release not in RELEASES[:2]
        checking.check(adopt(problem, around_baseline(question, tables, widen)))
        return unchanged


def release_warnings(problem: Problem, document: Mapping[str, Any]) -> list[str]:
    """For a campaign that does not say whose defaults it wants, if that matters."""
    changes = list(relied_on(problem, Question.of(problem), document)) if isinstance(problem, EngineProblem) else []
    listed = "; ".join(f"{change.what}: {change.was} → {change.now}" for change in changes)
    fix = f'If it was written for 0.1, start it with defaults = "0.1". Otherwise write defaults = "{RELEASES[-1]}".'
    return [f"This campaign relies on defaults that changed in 0.2 ({listed}). {fix}"] if changes else []


def same_part(nominal: Problem, variant: Problem, defaults: Iterable[Problem]) -> Question:
    """The nominal question, for a problem that was built from other inputs.

    Only what stands for an input follows it: a fixed variable, a limit that the user gave, a limit of service, and one
    that now has another basis, as under another duty. A user's own class states its limits on purpose, so all follow.

    Args:
        defaults: The two problems with their own limits, before the campaign's tables changed them.
    """
    if [v.name for v in nominal.variables] != [v.name for v in variant.variables]:
        raise InputError("That changes the variables, so it makes another part. Give it a campaign of its own.")
    pairs = zip(nominal.variables, variant.variables, strict=True)
    variables = tuple(now if is_fixed(was) and is_fixed(now) else was for was, now in pairs)
    before, after = ({(g.name, g.sign): g.basis for g in problem.constraints} for problem in defaults)
    # A place that is held to the baseline's value may have a limit of its own too.
    sides = [(goal.name, goal.sign) for goal in nominal.constraints]
    second = [goal for goal in nominal.constraints if goal.of_baseline and sides.count((goal.name, goal.sign)) > 1]
    limits = {side: goal for side, goal in zip(sides, nominal.constraints, strict=True) if goal not in second}
    for goal in variant.constraints:
        key = (goal.name, goal.sign)
        is_settled, is_given = goal.of_baseline and nominal.baseline, goal.basis is None or goal.basis.kind == USER
        follows = is_given or not isinstance(variant, EngineProblem) or goal.name in variant.service_limits
        if before.get(key) != after.get(key) and not is_settled:
            limits[key] = goal
        elif key in limits and follows and not is_settled:
            limits[key] = replace(limits[key], limit=goal.limit)
    baseline = nominal.baseline
    if baseline is not None:
        baseline = rows(carried_over(to_columns(nominal.variables, [baseline]), nominal.variables, variables))[0]
    constraints = (*limits.values(), *second)
    return replace(Question.of(nominal), variables=variables, constraints=constraints, baseline=baseline)


def read_basis(problem: Problem, numbers: Iterable[str], table: Mapping[str, Any]) -> dict[str, Basis]:
    """Where each limit, variable or one of the `numbers` among the inputs comes from, as `[basis]` states it."""
    errors: list[str] = []
    stated: dict[str, Basis] = {}
    known = [*(goal.name for goal in problem.constraints), *(v.name for v in problem.variables), *numbers]
    for name, entry in dotted(table, lambda key, entry: key in known or not entry.keys() - _KINDS):
        with noting(errors, "basis", name):
            if name not in known:
                fix = suggest(name, known)
                raise InputError(f"This is not a limit, a variable or a number among the inputs. {fix}")
            kind, text = next(iter(entry.items())) if isinstance(entry, dict) and len(entry) == 1 else ("", None)
            if kind not in _KINDS or not isinstance(text, str):
                raise InputError('Write { source = "its name" } or { rule_of_thumb = "the reason" }.')
            stated[name] = _KINDS[kind](text)
    raise_any(errors)
    return stated


def with_basis(question: Question, stated: Mapping[str, Basis]) -> Question:
    limits = (replace(goal, basis=stated.get(goal.name, goal.basis)) for goal in question.constraints)
    unsided: dict[str, Any] = {"low_basis": None, "high_basis": None}
    variables = (replace(v, basis=stated[v.name], **unsided) if v.name in stated else v for v in question.variables)
    return replace(question, constraints=tuple(limits), variables=tuple(variables))


def load_own_problem(path: Path, class_name: str) -> tuple[type[Problem], list[Path]]:
    """The class, and the files behind it: `path`, then those beside it that it imports, reads or lists in `files`."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Paths are relative to the campaign file.")
    modules, opened = _import(path.resolve())
    # Pickled by value, the code travels with the problem to workers that cannot see the file.
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    types = {name: value for name, value in vars(modules[0]).items() if isinstance(value, type)}
    classes = {name: kind for name, kind in types.items() if issubclass(kind, Problem) and kind is not Problem}
    if class_name not in classes:
        fix = suggest(class_name, classes) if classes else "Define one that inherits from optim.Problem."
        raise InputError(f'{path} has no Problem class "{class_name}". {fix}')
    code = [Path(str(module.__file__)) for module in modules]
    data = [file for file, written in opened.items() if not written and _is_data(file, code[0].parent)]
    return classes[class_name], list(dict.fromkeys(code + data + _listed_files(classes[class_name], code[0].parent)))


def blame(error: BaseException, path: Path) -> str:
    """An exception from a user's code in one line, with its place in their file."""
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: {error.msg}."
    lines = [at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == str(path.resolve())]
    what = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return f"{path}, line {lines[-1]}: {what}" if lines else f"{path}: {what}"


def _listed_files(kind: type[Problem], folder: Path) -> list[Path]:
    if not isinstance(kind.files, list | tuple):
        raise InputError(f"{kind.__name__}.files must be a tuple of file names. A tuple of one needs a trailing comma.")
    paths = [Path(os.path.normpath(folder / name)) for name in kind.files]
    for name, path in zip(kind.files, paths, strict=True):
        if not (path.is_file() and path.is_relative_to(folder)):
            raise InputError(f'{kind.__name__}.files lists "{name}", which is not a file in {folder}. Put it there.')
    return paths


def _is_data(file: Path, folder: Path) -> bool:
    """Whether a file lies in the user's folder, and belongs neither to a library kept there nor to its caches."""
    if not (file.is_relative_to(folder) and file.is_file()) or file.suffix in (".py", ".pyc"):
        return False
    libraries = (Path(entry).resolve() for entry in (sys.prefix, sys.base_prefix, *sys.path))
    hidden = any(part.startswith(".") for part in file.relative_to(folder).parts)
    return not hidden and not any(file.is_relative_to(place) for place in libraries if folder in place.parents)


@cache
def _watchers() -> list[dict[Path, bool]]:
    """From the first call on, the last entry gets each file that is opened, and whether it was to write."""
    watchers: list[dict[Path, bool]] = []

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and watchers and not isinstance(arguments[0], int):
            path = Path(os.path.realpath(os.fsdecode(arguments[0])))
            watchers[-1][path] = watchers[-1].get(path, False) or bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))

    sys.addaudithook(note)
    return watchers


def _import(path: Path) -> tuple[list[ModuleType], dict[Path, bool]]:
    """Run the file under a name of our own, so that a user's `problems.py` never hides our package."""
    while _loaded:
        sys.modules.pop(_loaded.pop(), None)
    spec = spec_from_file_location(f"own_problem_{path.stem.replace('.', '_')}", path)
    assert spec is not None
    module = module_from_spec(spec)
    before = set(sys.modules)
    sys.modules[spec.name] = module
    # Last on the path, the user's folder can add modules but replace none.
    sys.path.append(str(path.parent))
    invalidate_caches()
    # Cached bytecode misses an edit made within a second of the last, so none is made.
    setting, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    _watchers().append({})
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(blame(error, path)) from None
    finally:
        sys.dont_write_bytecode, opened = setting, _watchers().pop()
        sys.path.remove(str(path.parent))
    beside = [name for name in sys.modules if name not in before and _lies_in(path.parent, name)]
    _loaded.extend([spec.name, *beside])
    return [module, *(sys.modules[name] for name in beside)], opened


def _lies_in(folder: Path, name: str) -> bool:
    """Whether a module was found directly in the folder, and not in an environment kept below it."""
    file, top = getattr(sys.modules[name], "__file__", None), name.partition(".")[0]
    if file is None or top in ("optim", "surrogates", "problems", "runs"):
        return False
    return Path(file) == folder / f"{top}.py" or Path(file).is_relative_to(folder / top)
