"""The figure of the stress in a rod as a solid. It needs NGSolve."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import TriMesh
from matplotlib.colors import Normalize
from matplotlib.tri import Triangulation

from optim import Array, Plot, plotting
from problems.conrod.figures import ACROSS, name_peak
from problems.conrod.solver.safety import von_mises
from problems.conrod.solver.solid import checks, outline
from problems.mechanics.solid.mesh import ON_FACE, SolidMesh

# The four flat triangles that a six-node one is drawn as.
_QUARTERS = [[0, 5, 3], [5, 1, 4], [3, 4, 2], [3, 5, 4]]
# The directions from which the whole rod, and its cut small end, are seen.
_OUTSIDE, _INTO_CUT = np.array([-0.3, 0.6, 0.75]), np.array([0.5, -0.8, 0.35])


def solid_plot(rod: checks.SolidResults) -> Plot:
    figure, grid = plotting.panels((10, 6.2), 2, 3, width_ratios=(30, 11, 0.6))
    mesh, (pulled, pushed, fitted), places = rod.field.mesh, rod.field.stresses, rod.zones
    cut_from = outline.mm(rod.shape.length - 2.6 * rod.shape.eye_radius)
    for (whole, close, key), title, state in zip(grid, ("Compression", "Tension"), (pushed, pulled), strict=True):
        stress = von_mises(state + fitted) / 1e6
        peaks = {name: np.flatnonzero(zone)[stress[zone].argmax()] for name, zone in places.items()}
        scale = ScalarMappable(Normalize(0, stress[list(peaks.values())].max()), colormaps["YlOrRd"])
        colours = scale.to_rgba(stress)
        _draw(whole, mesh, colours, _OUTSIDE, sides=(1, -1))
        _draw(close, mesh, colours, _INTO_CUT, sides=(1,), start=cut_from)
        for name in ACROSS:
            name_peak(whole, name, stress[peaks[name]], _screen(_OUTSIDE)[:2] @ mesh.nodes[peaks[name]])
        whole.set_title(title)
        close.set_title("Small end, cut open", size=9)
        figure.colorbar(scale, cax=key, label="Von Mises stress [MPa]")
    caption = (
        "Von Mises stress in the solid under the greatest compression and tension, with the peak at each place. "
        "A peak may lie inside a bore or a slot. Stress beside a bolt is not judged."
    )
    return Plot("stressed-solid", caption, figure)


def _screen(view: Array) -> Array:
    """The directions to the right, up and towards the viewer, with the small end on the right."""
    towards = view / np.linalg.norm(view)
    right = np.array([1, 0, 0]) - towards[0] * towards
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(towards, right), towards])


def _draw(
    axes: Axes, mesh: SolidMesh, colours: Array, view: Array, sides: tuple[int, ...], start: float = -np.inf
) -> None:
    """The surface beyond x = `start` on these sides of the rod's axis, painted from back to front."""
    triangles = mesh.triangles[:, _QUARTERS].reshape(-1, 3)
    flat = np.abs(mesh.nodes[triangles]).max(axis=1) < ON_FACE
    shown = ~flat[:, 2] & ~(flat[:, 1] & (len(sides) > 1)) & (mesh.nodes[triangles, 0].max(axis=1) > start)
    triangles, screen = triangles[shown], _screen(view)
    quarter = mesh.nodes[triangles]
    outwards = np.cross(quarter[:, 1] - quarter[:, 0], quarter[:, 2] - quarter[:, 0])
    outwards /= np.linalg.norm(outwards, axis=1, keepdims=True)
    quarter[..., 0] = quarter[..., 0].clip(start)
    mirrors = [np.array([1, y, z]) for y in sides for z in (1, -1)]
    corners = np.concatenate([quarter * mirror @ screen.T for mirror in mirrors])
    facing = np.concatenate([outwards * mirror @ screen[2] for mirror in mirrors])
    painted = np.tile(colours[triangles], (len(mirrors), 1, 1))
    painted[..., :3] *= 0.55 + 0.45 * facing[:, None, None].clip(0)
    order = np.argsort(corners[..., 2].mean(axis=1))
    order = order[facing[order] > 0]
    x, y, _ = corners[order].reshape(-1, 3).T
    surface = TriMesh(Triangulation(x, y, np.arange(len(x)).reshape(-1, 3)), facecolors=painted[order].reshape(-1, 4))
    surface.set_rasterized(True)
    axes.add_collection(surface, autolim=False)
    axes.set(aspect="equal", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    axes.set_axis_off()
