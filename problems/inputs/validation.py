"""Validating a campaign's tables, with messages that say where, what, and what to change."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from optim import InputError, errors
from problems.inputs import common, numbers
from problems.inputs.fields import KeyedError, shown
from problems.mechanics.wording import said

Model = TypeVar("Model", bound=BaseModel)


class InputErrors(InputError):
    """Several errors in one input, one on each line."""

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__("\n".join(lines))
        self.lines = list(lines)


def validate(model: type[Model], data: Any, folder: Path = Path(), other_keys: Sequence[str] = ()) -> Model:
    """The data as the model, with files looked for in `folder`. `other_keys` are also offered for a misspelt key."""
    try:
        return model.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        raise InputErrors([_describe(model, details, other_keys) for details in error.errors()]) from None


def remarks(inputs: BaseModel) -> tuple[list[str], list[str]]:
    """On checked inputs: a sentence for each estimate; and the warnings, of slips and that there are estimates."""
    tables, listed, named = list(common.tables_in(inputs)), [], []
    for path, table in tables:
        for key, estimate in table.estimated.items():
            number = numbers.estimated_number((*path, key), estimate)
            value, low, high = (float(f"{k * np.mean(np.array(number.value)):.3g}") for k in (1, *estimate.spread))
            named.append(f"{number.name} = {said(value, number.unit)}" + " each" * isinstance(number.value, tuple))
            ends = said((low, high), number.unit)
            listed.append(f"Estimated: {named[-1]}, and it may be {ends}. Rule: {estimate.rule}.")
    doubts = [f"{place([*path, key])}: {doubt}" for path, table in tables for key, doubt in table.doubts()]
    return listed, doubts + [f"These inputs are estimated: {', '.join(named)}. Give any that you know."] * bool(named)


def place(path: Sequence[str | int]) -> str:
    """Where a key is, as in `[engine] pressure.peak`. Entries of a list count from 1."""
    if len(path) < 2:
        return "".join(map(str, path))
    rest = "".join(f", entry {part + 1}" if isinstance(part, int) else f".{part}" for part in path[1:])
    return f"[{path[0]}]{rest}" if isinstance(path[1], int) else f"[{path[0]}] {rest[1:]}"


def _describe(model: type[BaseModel], details: ErrorDetails, other_keys: Sequence[str]) -> str:
    path, kind = list(details["loc"]), details["type"]
    cause = details.get("ctx", {}).get("error")
    if isinstance(cause, KeyedError):
        path += cause.key.split(".")
    if cause is not None:
        message = str(cause)
    elif kind == "extra_forbidden":
        message = f"This key is not known. {_right_key(str(path[-1]), _models_at(model, path[:-1]), other_keys)}"
    elif kind == "missing":
        message = "This is missing. Add it."
    elif kind in ("model_type", "dict_type"):
        message = f"{shown(details['input'])} is not a table. Write its keys under a [heading] or in {{ braces }}."
    elif kind in ("tuple_type", "list_type"):
        message = f"{shown(details['input'])} is not a list. Write its entries in [ brackets ]."
    else:
        wanted = details["msg"].replace("Input should", "It should").replace("Tuple should", "It should")
        message = f"{shown(details['input'])} is not allowed. {wanted.replace(' after validation', '')}."
    return f"{place(path)}: {message}" if path else message


def _right_key(typed: str, models: Sequence[type[BaseModel]], other_keys: Sequence[str]) -> str:
    for model in models:
        for key, names in getattr(model, "other_names", {}).items():
            if typed in names:
                return f"Use {key} for this."
    known = [field.alias or name for model in models for name, field in model.model_fields.items()]
    return errors.suggest(typed, [*known, *other_keys])


def _models_at(model: type[BaseModel], path: Sequence[str | int]) -> list[type[BaseModel]]:
    models = [model]
    for part in path:
        fields = [field for m in models for name, field in m.model_fields.items() if part == (field.alias or name)]
        # A part that is no field is a list's index or a name of the user's, and leaves the model as it is.
        inner = [kind for field in fields for kind in (field.annotation, *numbers.marks_in(field.annotation))]
        models = [kind for kind in inner if isinstance(kind, type) and issubclass(kind, BaseModel)] or models
    return models
