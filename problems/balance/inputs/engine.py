"""The `[engine]` table of `balance`, whose masses may be given part by part and cylinder by cylinder."""

from typing import Annotated, ClassVar

import numpy as np

from optim import Array
from problems.inputs import common, fields
from problems.inputs.engine import Engine
from problems.mechanics.layout import Layout

Masses = Annotated[float | tuple[float, ...], fields.one_or_each("mass")]
MassesOrZero = Annotated[float | tuple[float, ...], fields.one_or_each("mass", "not negative")]

# The parts that make up each mass, and those of them that cannot be left out.
PARTS = {
    "reciprocating_mass": ("piston", "wrist_pin", "rings", "locks", "small_end"),
    "rotating_mass": ("big_end", "bearing", "oil"),
}
_NEEDED = ("piston", "small_end", "big_end")


class BalanceEngine(Engine):
    """Each mass is that of one cylinder, or a list with an entry for each cylinder."""

    other_names: ClassVar = Engine.other_names | {
        "piston": ("piston_mass", "piston_weight"),
        "wrist_pin": ("pin", "piston_pin", "gudgeon_pin", "pin_mass"),
        "rings": ("piston_rings", "ring_pack"),
        "locks": ("clips", "circlips", "pin_clips", "retainers"),
        "small_end": ("little_end", "rod_small_end", "rod_reciprocating"),
        "big_end": ("rod_big_end", "rod_rotating"),
        "bearing": ("shells", "bearing_shells", "rod_bearing", "inserts"),
        "[baseline] balance_factor": ("balance_factor",),
        "[baseline] bob_weight": ("bob_weight", "bobweight"),
    }

    reciprocating_mass: Masses | None = None  # type: ignore[assignment]
    rotating_mass: MassesOrZero | None = None  # type: ignore[assignment]
    piston: Annotated[Masses | None, "As weighed."] = None
    wrist_pin: Annotated[MassesOrZero | None, "As weighed."] = None
    rings: Annotated[MassesOrZero | None, "Of one piston."] = None
    locks: Annotated[MassesOrZero | None, "The clips of one piston pin."] = None
    small_end: Annotated[Masses | None, "The weight of that end of the rod."] = None
    big_end: Annotated[Masses | None, "The weight of that end of the rod."] = None
    bearing: Annotated[MassesOrZero | None, "Both shells of one rod."] = None
    oil: Annotated[common.MassOrZero | None, "The allowance for one throw, which its rods share."] = None

    def masses(self, whole: str, layout: Layout) -> dict[str, Array]:
        """What was given of `reciprocating_mass` or of `rotating_mass`: by key, a mass [kg] for each cylinder."""
        count, found = len(layout.throws), {}
        for key in (whole, *PARTS[whole]):
            if isinstance(mass := getattr(self, key), tuple) and len(mass) != count:
                message = f"It lists {len(mass)} masses, but the layout has {count} cylinders."
                raise fields.KeyedError(f"engine.{key}", f"{message} Give one for each cylinder, or one for all.")
            if mass is not None:
                found[key] = np.broadcast_to(mass, count) / (layout.rods_on_throw if key == "oil" else 1)
        return found

    def _check(self) -> None:
        super()._check()
        for whole, parts in PARTS.items():
            given = [key for key in parts if getattr(self, key) is not None]
            if not given:
                self._require(whole, fix=f"Add it, or its parts as weighed: {', '.join(parts)}.")
            elif getattr(self, whole) is None:
                self._require(*filter(_NEEDED.count, parts), fix=f"Add it, or give {whole} in place of its parts.")
            else:
                raise fields.KeyedError(given[0], f"It is a part of {whole}, which is given too. Remove one of them.")
