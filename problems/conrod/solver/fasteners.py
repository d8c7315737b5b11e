"""The cap's bolts: their threads and masses, how they are tightened, and their safety under a load along their axis.

The checks are from Shigley, Konstruování strojních součástí (the Czech Mechanical Engineering Design), through Doležal
(2024). Those formulas hold while the joint stays shut. Once it opens, the bolt carries the whole load.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optim import Array
from problems.conrod.solver.part import BOLT_HEAD, CapBolts
from problems.mechanics.estimates import KIND, Estimate
from problems.mechanics.materials import STEEL, PerDesign

INCH = 0.0254
# Shigley's share of the proof load for a reused bolt, recalled. ARP's torque tables use 75% of the yield load.
DEFAULT_PRELOAD = 0.75


@dataclass(frozen=True)
class Thread:
    """The stress areas are those of ISO 898-1 and ASME B1.1, recalled."""

    name: str
    diameter: float
    pitch: float
    stress_area: float

    @classmethod
    def metric(cls, diameter: float, pitch: float) -> Self:
        """A_s = π/4·(d − 0.9382·P)²

        >>> round(1e6 * Thread.metric(0.010, 0.0015).stress_area, 1)  # M10 in the standard's table [mm²]
        58.0
        """
        name = f"M{1e3 * diameter:g}×{1e3 * pitch:g}"
        return cls(name, diameter, pitch, np.pi / 4 * (diameter - 0.9382 * pitch) ** 2)

    @classmethod
    def unified(cls, inches: float, per_inch: float) -> Self:
        """A_s = π/4·(d − 0.9743·P)²"""
        diameter, pitch = INCH * inches, INCH / per_inch
        size = "{}/{}".format(*inches.as_integer_ratio()) if inches % 1 and not 64 * inches % 1 else f"{inches:g}"
        return cls(f"{size}-{per_inch:g}", diameter, pitch, np.pi / 4 * (diameter - 0.9743 * pitch) ** 2)


_METRIC_FINE = {5: 0.5, 6: 0.75, 7: 0.75, 8: 1, 9: 1, 10: 1.25, 11: 1, 12: 1.25, 14: 1.5, 16: 1.5, 20: 1.5, 24: 2}
_UNF = {1 / 4: 28, 5 / 16: 24, 3 / 8: 24, 7 / 16: 20, 1 / 2: 20, 9 / 16: 18, 5 / 8: 18, 3 / 4: 16}
FINE_THREADS = (
    *(Thread.metric(diameter / 1e3, pitch / 1e3) for diameter, pitch in _METRIC_FINE.items()),
    *(Thread.unified(inches, per_inch) for inches, per_inch in _UNF.items()),
)


def plain_thread(diameter: float) -> Thread:
    """For a bolt whose thread is not known. The pitch d/8 is our own rule, and is exact for M8×1 and M12×1.5."""
    return Thread.metric(diameter, diameter / 8)


def fine_thread(diameter: float) -> Thread:
    """The usual fine thread of this size, if it has one."""
    return next((one for one in FINE_THREADS if abs(one.diameter / diameter - 1) < 1e-3), plain_thread(diameter))


def clamped_length(diameter: PerDesign, grip: PerDesign, nuts: bool) -> PerDesign:
    """A bolt in a tapped hole stretches over the grip and half a diameter more, as in Doležal (2024)."""
    return 2 * grip if nuts else grip + diameter / 2


def estimated_mass(diameter: PerDesign, length: PerDesign) -> PerDesign:
    """Our own rule: beyond the clamped length, the head and the thread or nut weigh four diameters of plain bar."""
    return STEEL.density * np.pi / 4 * diameter**2 * (length + 4 * diameter)


def torque_per_newton(bolts: CapBolts) -> PerDesign:
    """T/F = 0.16·P + 0.58·d₂·μ + μ·D/2 [m], with d₂ the pitch diameter and D the mean diameter under the head.

    Source: VDI 2230, as programs that follow it quote it. It holds for 60° threads.
    """
    diameter, pitch = bolts.diameter, bolts.pitch
    return 0.16 * pitch + bolts.friction * (0.58 * (diameter - 0.6495 * pitch) + (1 + BOLT_HEAD) * diameter / 4)


def stretch_per_newton(bolts: CapBolts, longer: PerDesign = 0.0) -> PerDesign:
    """How much the bolt grows from end to end [m/N], where a tall boss has made it `longer`.

    Our own rule: it has the thread's stress area all along, and a head or nut adds half a diameter.
    """
    length = bolts.clamped_length + longer + (1 + bolts.nuts) * bolts.diameter / 2
    return length / (STEEL.elastic_modulus * bolts.stress_area)


def preload_by_angle(bolts: CapBolts, torque: float, angle: float) -> Estimate:
    """The torque's force, plus pitch·angle/2π over the compliance of the bolt and a steel joint, to within 15%.

    The thread's friction twists the bolt, so it yields at 0.8 to 1 of its yield load in plain tension (recalled).
    """
    clamped = 1 - bolt_share(bolts, bolts.clamped_length, STEEL.elastic_modulus)
    by_angle = bolts.pitch * angle / (2 * np.pi) * clamped / stretch_per_newton(bolts)
    elastic = torque / torque_per_newton(bolts) + by_angle
    low, usual, high = np.minimum(elastic * np.array([0.85, 1, 1.15]), bolts.yield_load * np.array([0.8, 0.9, 0.999]))
    rule = "the torque's force, and the stretch of the angle" if usual == elastic else "the angle takes it to yield"
    return Estimate(float(usual), "kN", (low / usual, high / usual), rule, KIND)


def resized(bolts: CapBolts, diameter: Array, preload_factor: Array) -> CapBolts:
    """Bolts of the same grade and preload stress in each of these sizes, tightened by this factor.

    A new size has a fine thread, and its hole keeps the same wall to the bore. A batch of one holds plain floats.
    """
    same = np.abs(diameter / bolts.diameter - 1) < 1e-6
    sizes, which = np.unique(diameter, return_inverse=True)
    pitch, area = np.array([(thread.pitch, thread.stress_area) for thread in map(fine_thread, sizes)])[which].T
    diameter, area = np.where(same, bolts.diameter, diameter), np.where(same, bolts.stress_area, area)
    length = clamped_length(diameter, bolts.grip, bolts.nuts)
    changed = {
        "diameter": diameter,
        "pitch": np.where(same, bolts.pitch, pitch),
        "stress_area": area,
        "spacing": bolts.spacing + (diameter - bolts.diameter),
        "preload": bolts.preload * preload_factor * (area / bolts.stress_area),
        "clamped_length": length,
        "mass": bolts.mass * (estimated_mass(diameter, length) / estimated_mass(bolts.diameter, bolts.clamped_length)),
    }
    return replace(bolts, **{key: np.asarray(new).item() if len(same) == 1 else new for key, new in changed.items()})


@dataclass(frozen=True)
class BoltSafetyFactors:
    """The stress amplitude [Pa], and the factors by which the load could grow before each kind of failure."""

    amplitude: Array
    proof_safety: Array
    opening_safety: Array
    fatigue_safety: Array


def cone_stiffness(modulus: Array, hole: float, face: float, height: float) -> Array:
    """Stiffness [N/m] of a 30° cone of clamped metal, of diameter D at its face, round a hole d.

    k = π·E·d·tan 30° / ln((2t·tan 30° + D − d)·(D + d) / ((2t·tan 30° + D + d)·(D − d)))

    This is Shigley's frustum method, for a cone of height t that lies wholly in the metal. The thesis misprints the
    logarithm's denominator.
    """
    slope = np.tan(np.pi / 6)
    base = face + 2 * height * slope
    return np.pi * modulus * hole * slope / np.log((base - hole) * (face + hole) / ((base + hole) * (face - hole)))


def bolt_share(bolts: CapBolts, length: float, modulus: Array) -> Array:
    """C = k_bolt/(k_bolt + k_joint), where the clamped length is two cones, base to base."""
    bolt = bolts.stress_area * STEEL.elastic_modulus / length
    joint = cone_stiffness(modulus, bolts.diameter, BOLT_HEAD * bolts.diameter, length / 2) / 2
    return bolt / (bolt + joint)


def allowed_amplitude(bolts: CapBolts) -> float:
    """σ_A = σ_c·(R_m − σ_i)/(R_m + σ_c) [Pa]: Goodman's line, reached from the preload's stress σ_i.

    The thesis divides by R_m − σ_c, which is an error. That line would condemn every bolt that is tightened to yield,
    so those count as if at the usual preload. Class 10.9 then has 56 MPa, and VDI 2230 gives an M9 52 (recalled).
    """
    stress = DEFAULT_PRELOAD * bolts.proof_strength if bolts.to_yield else bolts.preload / bolts.stress_area
    reserve = bolts.tensile_strength - stress
    return bolts.fatigue_limit * reserve / (bolts.tensile_strength + bolts.fatigue_limit)


def bolt_safety_factors(bolts: CapBolts, share: Array, load: Array, crush: float = 0.0) -> BoltSafetyFactors:
    """For a load P [N] on one bolt that swings up from zero. The bolt carries max(F_i + C·P, P + crush).

    C is its `share` while the joint is shut. The part of the preload that crushes the shells does not hold it shut.
    A bolt that is tightened to yield may yield a little more, which only costs it preload until the joint opens.
    """
    proof, preload = bolts.proof_strength * bolts.stress_area, bolts.preload
    if bolts.to_yield:
        preload = np.minimum(preload, bolts.yield_load - share * load)

    def factor_to_reach(force: Array | float) -> Array:
        return np.minimum((force - preload) / share, force - crush) / load

    return BoltSafetyFactors(
        amplitude=np.maximum(share * load, load + crush - preload) / (2 * bolts.stress_area),
        proof_safety=(proof - crush) / load if bolts.to_yield else factor_to_reach(proof),
        opening_safety=(preload - crush) / ((1 - share) * load),
        fatigue_safety=factor_to_reach(preload + 2 * bolts.stress_area * allowed_amplitude(bolts)),
    )
