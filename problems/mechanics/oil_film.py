"""The oil film of a plain bearing under a load that varies, by the mobility method.

The shell is rigid, round, aligned and full of oil at one viscosity, and the journal has no mass. A plane vector is a
complex number, and the crank turns anticlockwise. docs/crank.md gives the checks and the limits.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from optim import Array, InputError
from optim.compiled import compiled

Vectors = NDArray[np.complex128]
Mobility = Callable[[Array, Array, Array], tuple[Array, Array]]

# The widths of one land, over the diameter, that the mobility and the pressure were fitted for.
FITTED_WIDTH_RATIOS = (0.15, 1.0)
# From the centre, the journal settles on its orbit in the first half of these turns of the crank.
_TURNS = 4
# Floors that keep results finite for a bearing with no width [m], no load [N] or no film [share of the clearance].
_LEAST_SIZE, _LEAST_LOAD, _LEAST_FILM = 1e-6, 1e-9, 1e-9
# Bearings are solved at most this many at a time, which bounds the memory.
_BLOCK = 128


@dataclass(frozen=True, kw_only=True, eq=False)
class Bearing:
    """A plain bearing in SI. Each value is a number, or an array with an entry for each design."""

    diameter: Array | float
    width: Array | float
    """The shell's working width: all its lands together, without chamfers or grooves."""
    clearance: Array | float
    """On the diameter."""
    viscosity: Array | float
    """Dynamic [Pa·s], at the film's temperature."""
    lands: int = 1
    """2 for a shell with a central groove all the way round."""

    @property
    def width_ratio(self) -> Array:
        """λ, one land's width over the diameter. Keep it within `FITTED_WIDTH_RATIOS`."""
        return np.maximum(self.width, _LEAST_SIZE) / (self.lands * np.maximum(self.diameter, _LEAST_SIZE))


@dataclass(frozen=True, eq=False)
class ShellLoad:
    """What bearings carry over one working cycle. The first axis is that of equal steps, of 2° or less."""

    force: Vectors
    """Of the journal on its shell [N], in the shell's frame."""
    speed: Array | float
    """The crank's [rad/s]. It has no axis of steps."""
    journal_speed: Array | float = 1.0
    """In the shell's frame, over the crank's."""
    span: float = 4 * math.pi
    """The crank angle [rad] of the cycle."""


@dataclass(frozen=True, eq=False)
class OilFilm:
    """Results in SI, with the axes of the load but for its steps."""

    least_film: Array
    peak_pressure: Array
    specific_load: Array
    """The peak load over width times diameter."""
    friction: Array
    """The mean power [W] lost in shearing and squeezing the oil."""
    orbit: Vectors | None
    """If asked for: the journal's offset over the radial clearance, at each step, in the shell's frame."""


@register_jitable(error_model="numpy", forceinline=True)
def finite_mobility(along: Array, across: Array, width_ratio: Array) -> tuple[Array, Array]:
    """The journal's speed of squeeze along and across its load, from its offset ξ along and η across it.

    M_ξ = √u·(u·(0.1704 − 0.0594·u + Q·(0.3230 − 0.0085·u)) + η²·(0.0629 + 0.0516·Q))
    M_η = −η·√u·(0.1699 + 0.0041·u + Q·(0.5397 − 0.2122·u)), with u = 1 − ξ and Q = u/λ²

    Source: our own fit to Reynolds' equation with the Reynolds cavitation condition.
    Range: `FITTED_WIDTH_RATIOS`, and offsets up to 0.995 of the clearance.
    """
    u = 1 - along
    q, root = u / (width_ratio * width_ratio), np.sqrt(u)
    return (
        root * (u * (0.1704 - 0.0594 * u + q * (0.3230 - 0.0085 * u)) + across * across * (0.0629 + 0.0516 * q)),
        root * across * (q * (0.2122 * u - 0.5397) - 0.1699 - 0.0041 * u),
    )


def pressure_ratio(along: Array, across: Array, width_ratio: Array) -> Array:
    """Π, the film's greatest pressure over the load per projected area.

    Π = exp(0.062 + 1.136·H − 0.688·H² + 0.118·d − 0.427·ln(u/d) + 0.708·(e − ξ)/u)/√d
    with e = √(ξ² + η²), d = 1 − e, u = 1 − ξ and H = d/(d + λ²)

    Source: our own fit to Reynolds' equation.
    Range: within 12% for e from 0.3 to 0.99, within 70° of the load. Elsewhere it reads up to twice too high.
    """
    offset = np.sqrt(along * along + across * across)
    d, u = 1 - offset, 1 - along
    h = d / (d + width_ratio**2)
    exponent = 0.062 + 1.136 * h - 0.688 * h**2 + 0.118 * d - 0.427 * np.log(u / d) + 0.708 * (offset - along) / u
    return np.exp(exponent) / np.sqrt(d)


def oil_films(
    cases: Sequence[tuple[Bearing, ShellLoad]],
    *,
    orbits: bool = False,
    cycles: int | None = None,
    mobility: Mobility = finite_mobility,
) -> list[OilFilm]:
    """The film of each bearing under its load.

    Args:
        cases: Pairs of a bearing and its load. A bearing's values broadcast against the load's last axes. All loads
            have the same steps.
        orbits: Whether to keep the journal's path over the last cycle.
        cycles: How many cycles to run, from the shell's centre. By default, those in four turns of the crank.
        mobility: In place of `finite_mobility`.

    >>> bearing = Bearing(diameter=0.05, width=0.02, clearance=50e-6, viscosity=0.006)
    >>> (film,) = oil_films([(bearing, ShellLoad(np.full(360, 5000 + 0j), speed=314.16))])
    >>> print(f"{film.least_film:.3g} m")
    3.39e-06 m
    """
    if len({(len(load.force), load.span) for _, load in cases}) != 1:
        raise InputError("oil_films needs one or more loads, all with the same span and the same number of steps.")
    cycles = cycles or max(2, round(_TURNS * 2 * math.pi / cases[0][1].span))
    return [_film(bearing, load, orbits, cycles, mobility) for bearing, load in cases]


def _film(bearing: Bearing, load: ShellLoad, orbits: bool, cycles: int, mobility: Mobility) -> OilFilm:
    for name, value in (("clearance", bearing.clearance), ("viscosity", bearing.viscosity), ("speed", load.speed)):
        if not np.all(np.greater(value, 0)):
            raise InputError(f"An oil film needs a {name} above zero.")
    diameter, width = np.maximum(bearing.diameter, _LEAST_SIZE), np.maximum(bearing.width, _LEAST_SIZE)
    sizes = (diameter, width, bearing.width_ratio, bearing.clearance / 2, bearing.viscosity, load.speed)
    shape = np.broadcast_shapes(load.force.shape[1:], *map(np.shape, sizes))
    force, journal_speed = (
        np.broadcast_to(np.expand_dims(series, tuple(range(1, 2 + len(shape) - series.ndim))), (len(series), *shape))
        for series in np.broadcast_arrays(load.force, load.journal_speed)
    )
    steps, count, blocks = len(force), max(math.ceil(math.prod(shape) / _BLOCK), 1), []
    # Each has a column for each result.
    columns = force, journal_speed, np.array([np.broadcast_to(size, shape) for size in sizes])
    split = (np.array_split(part.reshape(len(part), -1), count, axis=1) for part in columns)
    for forces, journal_speeds, rows in zip(*split, strict=True):
        *figures, orbit = _solve(forces, journal_speeds, rows, load.span / steps, cycles, mobility)
        blocks.append(np.vstack([*figures, orbit] if orbits else figures))
    found = np.hstack(blocks)
    film, pressure, specific_load, friction = found[:4].real.reshape(4, *shape)
    return OilFilm(film, pressure, specific_load, friction, found[4:].reshape(steps, *shape) if orbits else None)


def _solve(
    force: Vectors, journal_speed: Array, sizes: Array, step: float, cycles: int, mobility: Mobility
) -> tuple[Array, Array, Array, Array, Vectors]:
    """The fields of `OilFilm`, for arrays with the axes (step, bearing). Here the clearance c is the radial one.

    friction = mean(2π·μ·(D/2)³·L·(ρ·ω)²/(c·√(1 − e²)) + c·(2c/D)²·|F|²·M_ξ/(μ·L·D))
    """
    diameter, width, width_ratio, clearance, viscosity, speed = sizes
    load, area = np.maximum(np.abs(force), _LEAST_LOAD), width * diameter
    force = np.where(load == _LEAST_LOAD, _LEAST_LOAD + 0j, force)
    to_load_frame = force.conjugate() * (1 / load)
    softness = (2 * clearance / diameter) ** 2 / (viscosity * area)
    squeeze, whirl = force * (softness * step / speed), np.asarray(journal_speed * (0.5j * step), complex)
    given = np.array([to_load_frame, squeeze, whirl]), np.ascontiguousarray(width_ratio), cycles
    orbit = _compiled_orbit(*given, None) if mobility is finite_mobility else _orbit(*given, mobility)

    offset, eccentricity = orbit * to_load_frame, np.abs(orbit)
    place = offset.real.copy(), offset.imag.copy(), width_ratio
    pressure = pressure_ratio(*place) * load
    petroff = 2 * np.pi * viscosity * (diameter / 2) ** 3 * width * speed**2 / clearance
    shearing = petroff * journal_speed**2 / np.sqrt(1 - eccentricity**2)
    squeezing = clearance * softness * load**2 * mobility(*place)[0]
    least_film = clearance * (1 - eccentricity.max(axis=0))
    return least_film, pressure.max(axis=0) / area, load.max(axis=0) / area, (shearing + squeezing).mean(axis=0), orbit


def _orbit(loads: Vectors, width_ratio: Array, cycles: int, mobility: Mobility | None) -> Vectors:
    """The offset ε over the last cycle, by Heun's method. With no other mobility than ours, it can be compiled.

    dε/dα = (2c/D)²/(μ·L·D·ω)·F·(M_ξ + i·M_η) + i·(ρ/2)·ε

    The steps are fixed, so that a result does not depend on its batch and is smooth enough for finite differences.
    """
    to_load_frame, squeeze, whirl = loads[0], loads[1], loads[2]
    orbit = np.zeros_like(squeeze)
    for count in range(len(orbit) * cycles - 1):
        now, then = count % len(orbit), (count + 1) % len(orbit)
        # Compiled code takes a bearing at a time, and from a copy it can do four at once. NumPy takes them all.
        last, new = orbit[now].copy(), orbit[then]
        for n in range(len(width_ratio)) if mobility is None else [slice(None)]:
            offset = ahead = last[n]
            # The film may at most halve in a step, so the journal cannot leave its shell.
            reach, change = (1 - _LEAST_FILM + np.sqrt(offset.real**2 + offset.imag**2)) / 2, 0 * offset
            for step, share in ((now, 1.0), (then, 0.5)):
                turned = ahead * to_load_frame[step, n]
                place = turned.real, turned.imag, width_ratio[n]
                along, across = finite_mobility(*place) if mobility is None else mobility(*place)
                change = change + (squeeze[step, n] * (along + 1j * across) + whirl[step, n] * ahead)
                ahead = offset + share * change
                ahead = ahead * (reach / np.maximum(np.sqrt(ahead.real**2 + ahead.imag**2), reach))
            new[n] = ahead
    return orbit


_compiled_orbit = compiled(_orbit)
