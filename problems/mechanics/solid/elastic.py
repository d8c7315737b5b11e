"""Linear elasticity, in N, mm and MPa. Forces and displacements have a row (x, y, z) per node."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import ngsolve
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.linalg import spsolve_triangular

from optim import Array
from problems.mechanics.solid.mesh import SIDES, SolidMesh

# For tetrahedra and for triangles: the points at which stress is most accurate, and the ends of each side.
_RECOVERY = {
    ngsolve.VOL: (ngsolve.IntegrationRule(ngsolve.TET, 2), SIDES),
    ngsolve.BND: (ngsolve.IntegrationRule(ngsolve.TRIG, 2), np.array([(2, 0), (1, 2), (0, 1)])),
}


@dataclass(frozen=True)
class Isotropic:
    modulus: float
    poisson: float


@dataclass(frozen=True)
class Supports:
    faces: Mapping[str, str]
    """For an axis, such as "y", the name of the faces that cannot move along it."""
    corners: Sequence[tuple[int, str]] = ()
    """Corner nodes that cannot move along an axis. They bear what the loads leave out of balance."""


class Elasticity:
    """A mesh and its material, with elements of any order. Each set of supports is factorised once."""

    def __init__(self, mesh: ngsolve.Mesh, material: Isotropic, order: int) -> None:
        self._poisson, self._shear = material.poisson, material.modulus / (2 + 2 * material.poisson)
        self._lame = 2 * self._shear * self._poisson / (1 - 2 * self._poisson)
        self._space = ngsolve.VectorH1(mesh, order=order)
        u, v = (ngsolve.Sym(ngsolve.Grad(function)) for function in self._space.TnT())
        energy = 2 * self._shear * ngsolve.InnerProduct(u, v) + self._lame * ngsolve.Trace(u) * ngsolve.Trace(v)
        within = ngsolve.dx(intrules={ngsolve.TET: ngsolve.IntegrationRule(ngsolve.TET, 2 * order - 2)})
        self._form = ngsolve.BilinearForm(energy.Compile() * within, symmetric=True, symmetric_storage=True).Assemble()
        self.field = ngsolve.GridFunction(self._space)

    def hold(self, supports: Supports) -> None:
        held = {f"dirichlet{axis}": name for axis, name in supports.faces.items()}
        free = ngsolve.BitArray(ngsolve.VectorH1(self._space.mesh, order=self._space.globalorder, **held).FreeDofs())
        for node, axis in supports.corners:
            free[int(node) + "xyz".index(axis) * self._space.ndof // 3] = False
        # Left alone, NGSolve factorises on every core, and adds in another order each time.
        ngsolve.SetNumThreads(1)
        # The last factors are freed first, as they take most of the memory.
        self._inverse: Any = None
        self._inverse = self._form.mat.Inverse(free, inverse="sparsecholesky")

    def press(self, traction: ngsolve.CF) -> None:
        """Solve `field` for this load on the surface."""
        work = traction.Compile() * self._space.TestFunction() * ngsolve.ds(bonus_intorder=3)
        self.field.vec.data = self._inverse * ngsolve.LinearForm(work).Assemble().vec

    @property
    def surface_stress(self) -> ngsolve.CF:
        """The plane stress that follows from the stretch of a face that has no load."""
        along = ngsolve.Id(3) - ngsolve.OuterProduct(ngsolve.specialcf.normal(3), ngsolve.specialcf.normal(3))
        stretch = along * ngsolve.Sym(ngsolve.Grad(self.field).Trace()) * along
        return 2 * self._shear * (stretch + self._poisson / (1 - self._poisson) * ngsolve.Trace(stretch) * along)


class ElasticSolid(Elasticity):
    """Ten-node tetrahedra, with forces, displacements and stresses at their nodes."""

    def __init__(self, mesh: SolidMesh, material: Isotropic, supports: Supports) -> None:
        super().__init__(mesh.space.mesh, material, order=2)
        self.hold(supports)
        self.mesh, self._forces = mesh, self.field.vec.CreateVector()

    def displacements(self, forces: Array) -> Array:
        self._forces.FV().NumPy()[:] = (self.mesh.to_nodes.T @ forces).T.ravel()
        self.field.vec.data = self._inverse * self._forces
        return self.mesh.to_nodes @ self.field.vec.FV().NumPy().reshape(3, -1).T

    def body_stresses(self, displacements: Array) -> Array:
        """(σx, σy, σz, τxy, τyz, τzx), each a row with an entry per node, from the tetrahedra round that node."""
        self.field.vec.FV().NumPy()[:] = self.mesh.unknowns(displacements)
        strain, elements = ngsolve.Sym(ngsolve.Grad(self.field)), self.mesh.elements
        stress = 2 * self._shear * strain + self._lame * ngsolve.Trace(strain) * ngsolve.Id(3)
        return self._at_nodes(stress, ngsolve.VOL, elements, np.ones(len(elements), dtype=bool))

    def stresses(self, displacements: Array, loaded: str) -> Array:
        """As `body_stresses`, but on the faces named "free" the plane stress that follows from their own stretch.

        The edges that they share with the `loaded` faces are not free.
        In a fillet the tetrahedra's mean reads up to 7% low on the default mesh, and scatters from mesh to mesh.
        """
        mesh, found = self.mesh, self.body_stresses(displacements)
        free = np.asarray(np.isin(mesh.triangles, mesh.on("free")).all(axis=1))
        on_faces = self._at_nodes(self.surface_stress, ngsolve.BND, mesh.triangles, free)
        nodes = np.setdiff1d(mesh.on("free"), mesh.on(loaded))
        found[:, nodes] = on_faces[:, nodes]
        return found

    def _at_nodes(
        self, stress: ngsolve.CF, kind: ngsolve.comp.VorB, elements: NDArray[np.intp], counted: NDArray[np.bool_]
    ) -> Array:
        """Each element's stress is extended linearly from its Gauss points, and a node takes their mean by size."""
        mesh, (rule, sides) = self._space.mesh, _RECOVERY[kind]
        points = np.array(rule.points)
        to_corners = np.linalg.inv(np.column_stack([points, 1 - points.sum(axis=1)]))
        values = stress.Compile()(mesh.MapToAllElements(rule, kind))[:, [0, 4, 8, 1, 5, 2]].reshape(-1, len(points), 6)
        values = np.vstack([to_corners, to_corners[sides].mean(axis=1)]) @ values
        sizes = ngsolve.Integrate(1, mesh, kind, order=2, element_wise=True).NumPy() * counted
        weights = csr_array(
            (np.repeat(sizes, elements.shape[1]), (elements.ravel(), np.arange(elements.size))),
            shape=(len(self.mesh.nodes), elements.size),
        )
        return (weights @ values.reshape(-1, 6)).T / np.maximum(weights.sum(axis=1), np.finfo(float).tiny)


def node_volumes(mesh: SolidMesh) -> Array:
    """Each node's share of a load that is spread evenly through the volume."""
    form = ngsolve.LinearForm(mesh.space.TestFunction() * ngsolve.dx).Assemble()
    return spsolve_triangular(mesh.to_nodes.T, form.vec.FV().NumPy(), lower=False)
