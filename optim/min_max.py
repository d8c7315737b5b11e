"""Responses that are the greatest or the least of others, as an overall safety factor is.

Such a response has a kink wherever another part takes over, and the best designs lie on the kinks. The parts are
smooth, so the polish takes their slopes and a surrogate fits them. A problem names them with `greatest_of` or
`least_of` on the `Response`. Where it does not, they are detected from the solved designs.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from optim.errors import InputError, suggest
from optim.goals import Constraint, Objective, Response
from optim.problem import Columns
from optim.space import Array

GREATEST, LEAST = 1, -1
"""Each equals the `sign` of the goals for which that part is the worst."""


@dataclass(frozen=True)
class MinMaxResponse:
    sign: int
    """`GREATEST` or `LEAST`."""
    parts: Sequence[str]

    def pick(self, values: Columns, of: Columns | None = None) -> Array:
        """For each design, the value of the part that governs it, or that part's entry in `of`."""
        governing = np.argmax([self.sign * values[part] for part in self.parts], axis=0)
        return np.array([(of or values)[part] for part in self.parts])[governing, np.arange(len(governing))]


def check_parts(declared: Sequence[Response], returned: Collection[str], who: str) -> None:
    """Refuse a response that the solver `who` returns without one of its declared parts."""
    for response in declared:
        for part in (*response.greatest_of, *response.least_of):
            if response.name in returned and part not in returned:
                raise InputError(
                    f'"{part}" is in the {"greatest_of" if part in response.greatest_of else "least_of"} of '
                    f'"{response.name}", but {who} does not return it. {suggest(part, returned)}'
                )


def parts_finder(others: Columns, declared: Sequence[Response]) -> Callable[[str, Array, int], tuple[str, ...]]:
    """Gives those of `others` that a response, by its name, values and sign, is the greatest or the least of.

    These are its declared parts, if all are there. Otherwise they are the responses that never go beyond it, and that
    equal it in some designs but not in all.
    """
    table, wholes = np.array(list(others.values())), [each for each in declared if each.greatest_of or each.least_of]

    def find(name: str, whole: Array, sign: int) -> tuple[str, ...]:
        if (parts := _declared_parts(name, sign, wholes)) and parts <= others.keys():
            return tuple(other for other in others if other in parts)
        margins = sign * (whole - table.reshape(len(others), len(whole)))
        return tuple(compress(others, (margins.min(axis=1) == 0) & (margins.max(axis=1) > 0)))

    return find


def goal_parts(responses: Columns, declared: Sequence[Response]) -> Callable[[Objective | Constraint], tuple[str, ...]]:
    """Gives the responses of which a goal is the worst. A limit on it is a smooth limit on each of them."""
    find = parts_finder(responses, declared)
    return lambda goal: find(goal.name, responses[goal.name], goal.sign) if goal.name in responses else ()


def find_min_max(responses: Columns, declared: Sequence[Response] = ()) -> dict[str, MinMaxResponse]:
    """Each response that its parts give exactly, in every design. No part is itself such a response."""

    def exact(name: str, others: Columns) -> MinMaxResponse | None:
        for sign in (LEAST, GREATEST):
            found = MinMaxResponse(sign, parts_finder(others, declared)(name, responses[name], sign))
            if found.parts and np.array_equal(found.pick(others), responses[name]):
                return found
        return None

    plain = {name: values for name, values in responses.items() if exact(name, responses) is None}
    return {name: found for name in responses if name not in plain and (found := exact(name, plain))}


def _declared_parts(name: str, sign: int, declared: Sequence[Response]) -> set[str]:
    """A part that has parts of its own is replaced by them."""
    parts = {response.name: response.greatest_of if sign == GREATEST else response.least_of for response in declared}
    names = list(parts.get(name, ()))
    for part in names:
        names.extend([inner for inner in parts.get(part, ()) if inner not in names])
    return {part for part in names if not parts.get(part)}
