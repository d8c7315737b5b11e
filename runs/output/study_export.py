"""A run's designs as an Optuna study, in a journal file or a database."""

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import pandas as pd
from optuna.storages import BaseStorage, JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock
from optuna.trial import FrozenTrial, TrialState
from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from optim import InputError, Result, batch
from optim.algorithms.optuna import distribution
from optim.problem import with_unit
from optim.space import contains
from runs.output import files, messages

WITHIN_BOUNDS = "within the variables' bounds"


def write_journal(result: Result, name: str, path: Path) -> None:
    """Add the study to a journal file, or make one. Half a line would spoil it, so a copy takes its place."""
    with files.replacing(path) as temporary:
        earlier = path.read_bytes() if path.exists() else b""
        if earlier and not earlier.startswith(b'{"op_code"'):
            raise InputError(f"{path} exists and is not an Optuna journal. Give another file.")
        temporary.write_bytes(earlier)
        # Optuna's default lock is a symbolic link, which Windows allows only to some users.
        backend = JournalFileBackend(str(temporary), JournalFileOpenLock(str(temporary)))
        _write_study(result, name, JournalStorage(backend))


def write_sqlite(result: Result, name: str, path: Path) -> None:
    """The path stays out of the URL, in which ?, % and braces have meanings of their own."""
    path.parent.mkdir(parents=True, exist_ok=True)
    write_database(result, name, "sqlite:///study.db", str(path), creator=partial(sqlite3.connect, path))


def write_database(result: Result, name: str, url: str, shown: str = "", **engine: Any) -> None:
    """An error names the database as `shown`, or else by its URL without the password."""
    shown = shown or without_password(url)
    try:
        storage = RDBStorage(url, engine)
        try:
            _write_study(result, name, storage)
        finally:
            storage.remove_session()
            storage.engine.dispose()
    except ImportError as error:
        cause = error.__cause__ or error
        mend = 'pip install "psycopg[binary]", and use postgresql+psycopg://' if "postgres" in shown else cause
        raise InputError(f"{shown} needs a database driver that is not installed: {mend}") from None
    except (SQLAlchemyError, optuna.exceptions.StorageInternalError) as error:
        cause = error.__cause__ or error
        reason = str(getattr(cause, "orig", cause)).strip().splitlines()[0]
        raise InputError(f"{shown} cannot be written to: {reason}. Check the target and any server.") from None


def without_password(url: str) -> str:
    try:
        return make_url(url).difference_update_query(["password"]).render_as_string(hide_password=True)
    except (ArgumentError, ValueError):
        raise InputError("That is not a storage URL. Write it as postgresql://USER@HOST/DATABASE.") from None


def _write_study(result: Result, name: str, storage: BaseStorage) -> None:
    problem = result.problem
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    directions: list[Any] = ["minimize" if goal.sign > 0 else "maximize" for goal in problem.objectives]
    try:
        study = optuna.create_study(storage=storage, study_name=name, directions=directions)
    except optuna.exceptions.DuplicatedStudyError:
        raise InputError(f'There is a study "{name}" there already. Name this one with --study.') from None
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            study.set_metric_names([with_unit(problem, objective.name) for objective in problem.objectives])
        study.set_user_attr("title", problem.title)
        study.set_user_attr("predicted", problem.predicted)
        study.set_user_attr("units", {item.name: item.unit for item in (*problem.variables, *problem.responses)})
        limits = _limits(result)
        study.set_user_attr("constraints", list(limits))
        with messages.listener().progress("Exporting") as progress:
            for done, trial in enumerate(_trials(result, limits), 1):
                study.add_trial(trial)
                progress(done, len(result.designs))
    except BaseException:
        # Part of a study would pass for all of it.
        with suppress(Exception):
            optuna.delete_study(study_name=name, storage=storage)
        raise


def _limits(result: Result) -> dict[str, list[float]]:
    """Each design's excess over each limit. A baseline outside the bounds must not count as feasible there either."""
    problem, designs = result.problem, result.designs
    limits = dict(zip(map(str, problem.constraints), batch.excess(problem, designs).T.tolist(), strict=True))
    inside = contains(problem.variables, designs)
    return limits if inside.all() else limits | {WITHIN_BOUNDS: np.where(inside, 0.0, 1.0).tolist()}


def _trials(result: Result, limits: dict[str, list[float]]) -> Iterator[FrozenTrial]:
    """A trial's number is its design's id. What is not a parameter is among its user attributes."""
    problem, designs = result.problem, result.designs
    space = {variable.name: distribution(variable) for variable in problem.variables}
    # Optuna refuses a parameter outside its distribution.
    inside = {variable.name: contains([variable], designs) for variable in problem.variables}
    for row, design in enumerate(designs.to_dict("records")):
        params = {name: design[name] for name in space if inside[name][row]}
        solved = not design["failure"]
        yield optuna.trial.create_trial(
            state=TrialState.COMPLETE if solved else TrialState.FAIL,
            values=[design[objective.name] for objective in problem.objectives] if solved else None,
            params=params,
            distributions={name: space[name] for name in params},
            user_attrs={k: v for k, v in design.items() if k not in params and v != "" and not pd.isna(v)},
            # optuna-dashboard reads only this list, and not Optuna's named constraints. Optuna reads both.
            system_attrs={"constraints": [over[row] for over in limits.values()]} if solved and limits else {},
        )
