"""The states of a damper: rubber scatters, and softens with its own heat, which in turn changes that heat."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optim import Array
from optim.compiled import compiled
from problems.damper.solver.dampers import AnyDamper, RubberDamper
from problems.damper.solver.driveline import Sizes
from problems.damper.solver.excitation import Excitation
from problems.damper.solver.response import CondensedShaft, LumpedDamper, condense, differs_by_design
from problems.damper.solver.rubber import Rubber
from problems.damper.solver.shaft import MassElasticSystem, Phasors

# Our own settings: the logarithm of the ratio between speeds, the parts across the scatter, and the rounds of warming.
# The heat that softens the rubber need only be right to a few percent, so a grid will do.
_USUAL, _FINE = (0.03, 3, 3), (0.005, 9, 12)
_BETWEEN = np.array([0.25, 0.5, 0.75])[:, None, None]
_DESIGNS_AT_ONCE = 16


class States(NamedTuple):
    dampers: list[LumpedDamper]
    """From the stiffest to the softest."""
    heat_between: Array | float = 0.0
    """The most heat [W] of the hot parts that lie between those. Heat can peak anywhere in the scatter."""

    @property
    def extremes(self) -> list[LumpedDamper]:
        return self.dampers[:: max(len(self.dampers) - 1, 1)]


def damper_states(
    damper: AnyDamper, sizes: Sizes, shaft: MassElasticSystem, excitation: Excitation, speed_range: tuple[float, ...]
) -> States:
    """Rubber has the stiff end of its scatter cold, then both ends and the middle hot. Other dampers have one state.

    A part's mean temperature is the highest that it reaches as it warms from the air's, at its own worst speed. The
    fine model has more parts, and has each of them cold too.
    """
    stated = damper.lumped(sizes)
    if min(values.min() for values in (stated.ring_inertia, stated.stiffness, stated.loss_factor, stated.damping)) < 0:
        raise ValueError("The damper has a negative inertia, stiffness or damping. Check that its parts fit.")
    if not isinstance(damper, RubberDamper):
        return States([stated])
    rubber, rises = damper.rubber, damper.rises(sizes).mean
    step, parts, warmings = _FINE if damper.fine else _USUAL
    shares = np.unique(1 + rubber.scatter * np.linspace(-1, 1, parts))[::-1, None]
    low, high = speed_range
    speeds = np.geomspace(low, high, int(np.log(high / low) / step) + 3)
    shared = None if differs_by_design(shaft, excitation) else condense(shaft, excitation, speeds)

    temperatures, between = np.empty((len(shares), len(rises))), np.zeros(len(rises))
    for designs in np.array_split(np.arange(len(rises)), -(-len(rises) // _DESIGNS_AT_ONCE)):
        each, some, hot = np.repeat(designs, len(speeds)), stated.take(designs), rubber.air_temperature + 0 * shares
        condensed = shared or condense(shaft, excitation, np.tile(speeds, len(designs)), designs=each)
        for _ in range(warmings):
            heat = _most_heat(condensed, _at(rubber, some, shares, hot), len(speeds))
            hot = np.maximum(hot, rubber.air_temperature + rises[designs] * heat)
        temperatures[:, designs] = hot
        if rubber.scatter and not damper.fine:
            inner = _at(rubber, some, *(ends[:-1] + _BETWEEN * np.diff(ends, axis=0) for ends in (shares, hot)))
            between[designs] = _most_heat(condensed, inner, len(speeds)).max(axis=(0, 1))
    cold = [_at(rubber, stated, share, rubber.air_temperature) for share in shares[: None if damper.fine else 1]]
    return States(cold + [_at(rubber, stated, *part) for part in zip(shares, temperatures, strict=True)], between)


def _at(rubber: Rubber, dampers: LumpedDamper, share: Array, temperature: Array | float) -> LumpedDamper:
    modulus, loss = rubber.factors(temperature)
    return replace(dampers, stiffness=dampers.stiffness * share * modulus, loss_factor=dampers.loss_factor * loss)


def _most_heat(shaft: CondensedShaft, dampers: LumpedDamper, speeds: int) -> Array:
    """The largest heat [W] of dampers by part and design. The shaft has this many speeds, once or by design."""
    springs = dampers.stiffness * (1 + 1j * dampers.loss_factor)
    condensed = shaft.stiffness, shaft.torque, shaft.frequency[:speeds]
    heat = _heat(*condensed, dampers.inertias, springs.reshape(-1, springs.shape[-1])).reshape(*springs.shape, -1)
    # Near a resonance 1/heat is a parabola, whose lowest point gives the crest between two speeds.
    before, at, after = (1 / np.maximum(each, 1e-30) for each in (heat[..., :-2], heat[..., 1:-1], heat[..., 2:]))
    bend = np.where((at < before) & (at <= after), before - 2 * at + after, np.inf)
    crests = 1 / np.maximum(at - (after - before) ** 2 / (8 * bend), at / 2)
    return np.maximum(heat.max(axis=-1), crests.max(axis=-1))


@compiled
def _heat(stiffness: Phasors, torque: Phasors, frequency: Array, inertias: Array, springs: Phasors) -> Array:
    """By part, design and speed. It follows from `respond`, whose determinant is linear in the rubber's k*."""
    heat = np.zeros((*springs.shape, len(frequency)))
    for design, speed in np.ndindex(heat.shape[1:]):
        row, (ring_inertia, hub_inertia, rubber) = (design * len(frequency) + speed) % len(torque), inertias[:, design]
        for n, w in enumerate(frequency[speed]):
            ring, hub = w * w * (ring_inertia + rubber / 2), stiffness[row, n] - w * w * (hub_inertia + rubber / 2)
            drive = w / 2 * ring**2 * (torque[row, n].real ** 2 + torque[row, n].imag ** 2)
            for part, spring in enumerate(springs[:, design]):
                determinant = (spring + w * w * (rubber / 6)) * (hub - ring) - ring * hub
                heat[part, design, speed] += spring.imag * drive / (determinant.real**2 + determinant.imag**2)
    return heat
