"""A damper's rubber: how hot it gets inside, and how that and its scatter change its stiffness."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optim import Array
from problems.damper.solver.rings import Ring
from problems.mechanics.materials import RING_CONDUCTIVITY, RUBBER_SPECIFIC_HEAT, Softening


class Rises(NamedTuple):
    """The rubber's temperature above the air's, for each watt of heat [K/W]."""

    hottest: Array
    mean: Array


@dataclass(frozen=True)
class Rubber:
    """A compound, and the conditions in which it works. Temperatures are in kelvin."""

    density: float
    conductivity: float
    scatter: float
    """The share by which the modulus of a made part may be higher or lower."""
    softening: Softening
    modulus_temperature: float
    """At which the shear modulus and the loss factor are stated."""
    air_temperature: float
    heat_transfer: float
    """From the ring to the air [W/(m²·K)]."""
    dwell: float
    """How long [s] the engine stays at its worst speed. It is infinite for continuous duty."""

    def factors(self, temperature: Array | float) -> tuple[Array, Array]:
        """On the stated modulus and loss factor. Their logarithms are linear within the table, and held beyond it."""
        known, stated = self.softening.temperatures, self.modulus_temperature
        logs = np.log([self.softening.moduli, self.softening.loss_factors])
        modulus, loss = (np.exp(np.interp(temperature, known, row) - np.interp(stated, known, row)) for row in logs)
        return modulus, loss

    def share_reached(self, sleeve: Ring) -> Array:
        """1 − exp(−dwell/τ) of the steady rise, where τ = t²·ρ·c/(π²·λ) is the slowest time constant of a slab.

        The ring warms more slowly than this, so the share errs on the hot side.
        """
        time_constant = sleeve.thickness**2 * self.density * RUBBER_SPECIFIC_HEAT / (np.pi**2 * self.conductivity)
        return -np.expm1(-self.dwell / time_constant)


def slab_rises(sleeve: Ring, ring: Ring, conductivity: float, heat_transfer: float) -> Rises:
    """Steady conduction across an evenly heated slab, between a hub at the air's temperature and an air-cooled ring.

    With the slab's resistance R = t²/(λ·V) and the ring's R_r = 1/(h·A), the hub takes a share of the heat
    s = 1 − R/(2·(R + R_r)). The hottest layer is then R·s²/2 above the air for each watt, and the mean R·(s/2 − 1/6).
    With a cold ring the first is t²/(8·λ·V). The rubber's free edges are taken to lose no heat.
    """
    slab = sleeve.thickness**2 / (conductivity * sleeve.volume)
    bond = np.pi * np.minimum(ring.outer, sleeve.outer) * ring.width
    to_hub = 1 - slab / (2 * (slab + 1 / (heat_transfer * (ring.surface - bond))))
    return Rises(slab * to_hub**2 / 2, slab * (to_hub / 2 - 1 / 6))


def section_rises(sleeve: Ring, ring: Ring, conductivity: float, heat_transfer: float) -> Rises:
    """As `slab_rises`, by finite elements round the axis, with cooled edges and the heat where the shear is."""
    sizes = np.column_stack([sleeve.inner / 2, sleeve.outer / 2, ring.inner / 2, ring.outer / 2, ring.width])
    return Rises(*np.transpose([_rises(tuple(row), conductivity, heat_transfer) for row in sizes]))


def _rises(sizes: tuple[float, ...], conductivity: float, heat_transfer: float) -> tuple[float, float]:
    from skfem import Basis, BilinearForm, ElementTriP2, FacetBasis, LinearForm, MeshTri, condense, solve
    from skfem.helpers import dot, grad

    inner, outer, ring_inner, ring_outer, width = sizes
    hub, rim = (inner, ring_outer) if ring_outer > outer else (outer, ring_inner)
    radii = np.sort(np.append(np.linspace(inner, outer, 17), rim))
    # Half the width, by symmetry, with smaller elements towards the edge.
    mesh = MeshTri.init_tensor(radii, width / 2 * np.sin(np.linspace(0, np.pi / 2, 9)))
    basis = Basis(mesh, ElementTriP2())

    def in_rubber(w: Any) -> Any:
        return (w.x[0] > inner) & (w.x[0] < outer)

    @BilinearForm
    def conduction(u: Any, v: Any, w: Any) -> Any:
        return np.where(in_rubber(w), conductivity, RING_CONDUCTIVITY) * dot(grad(u), grad(v)) * w.x[0]

    cooling = BilinearForm(lambda u, v, w: heat_transfer * u * v * w.x[0])
    exposed = FacetBasis(mesh, basis.elem, facets=lambda x: np.isclose(x[1], width / 2) | np.isclose(x[0], rim))
    matrix = conduction.assemble(basis) + cooling.assemble(exposed)
    # The shear stress falls with r², and so the heat with r⁴.
    heat = LinearForm(lambda v, w: in_rubber(w) * v / w.x[0] ** 3).assemble(basis)
    held = basis.get_dofs(lambda x: np.isclose(x[0], hub))
    rises = np.asarray(solve(*condense(matrix, heat / (4 * np.pi * heat.sum()), D=held)))
    return rises.max(), rises @ heat / heat.sum()
