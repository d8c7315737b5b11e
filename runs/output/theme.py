"""The one look of every static figure: its theme, its limits, and saving it."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import seaborn as sns
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.font_manager import fontManager
from numpy.typing import ArrayLike

from optim import Plot, Problem, plotting
from optim.plots import Limit
from runs.output.files import replacing
from runs.output.presentation import figure_shown

MUTED, FAINT, RULE = "#5b6876", "#b9c2cc", "#e6eaee"
_DPI = 150
MOST_PANELS = 9


@contextmanager
def theme() -> Iterator[None]:
    """Figures made in this block take a colour-blind-safe palette as "C0", "C1"…, and lay themselves out.

    >>> with theme():
    ...     mpl.colors.to_hex("C0")
    '#0173b2'
    """
    installed = {font.name for font in fontManager.ttflist}
    # These three have the same letter widths, so an SVG laid out with one reads well with another.
    fonts = [name for name in ("Arial", "Liberation Sans", "Arimo") if name in installed][:1]
    style: dict[Any, Any] = {
        **sns.axes_style("whitegrid"),
        **sns.plotting_context("notebook", font_scale=0.9),
        **dict.fromkeys(("text.color", "axes.labelcolor"), plotting.INK),
        **dict.fromkeys(("xtick.color", "ytick.color"), MUTED),
        **dict.fromkeys(("axes.spines.top", "axes.spines.right"), False),
        "font.family": [*fonts, "DejaVu Sans", "sans-serif"],
        "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
        "axes.edgecolor": FAINT,
        "axes.linewidth": 0.8,
        "axes.titley": 1.0,
        "axes.formatter.useoffset": False,
        "axes.formatter.min_exponent": 5,
        "axes.prop_cycle": cycler(color=sns.color_palette("colorblind").as_hex()),
        "grid.color": RULE,
        "grid.linewidth": 0.8,
        "legend.edgecolor": "none",
        "figure.constrained_layout.use": True,
        "figure.constrained_layout.hspace": 0.06,
        "figure.constrained_layout.wspace": 0.04,
        "svg.fonttype": "none",
        "svg.hashsalt": "crankopt",
    }
    with mpl.rc_context(style), warnings.catch_warnings():
        # A letter that the fonts lack is a box in the PNG alone: the SVG keeps its text as text.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def save(plot: Plot, folder: Path) -> list[Path]:
    """Write the figure in the reader's units as `<name>.png` and `<name>.svg`. Call it within `theme`."""
    figure, stem = plot.figure, re.sub(r"[^\w.-]+", "-", plot.name).strip(".-") or "figure"
    figure_shown(figure)
    # With one canvas, the layout and the PNG share what they measure of the text.
    FigureCanvasAgg(figure).figure.set_dpi(_DPI)
    # A layout costs more than the drawing, and each `savefig` would do it afresh. So it is done once, and fixed.
    if figure.axes and (engine := figure.get_layout_engine()):
        engine.execute(figure)
    png, svg = folder / f"{stem}.png", folder / f"{stem}.svg"
    with mpl.rc_context({"figure.constrained_layout.use": False}), replacing(png) as dots, replacing(svg) as lines:
        figure.set_layout_engine(None)
        figure.savefig(dots, dpi=_DPI, pil_kwargs={"compress_level": 3})
        figure.savefig(lines, dpi=_DPI, metadata={"Date": None})
    return [png, svg]


def near_limits(problem: Problem, name: str, values: ArrayLike, axis: str = "y") -> Limit:
    """The limits on a response, but for those that are far from the values shown."""
    shown, limits = np.ma.masked_invalid(values), (goal.limit for goal in problem.constraints if goal.name == name)
    near = [limit for limit in limits if 2 * shown.min() - shown.max() <= limit <= 2 * shown.max() - shown.min()]
    return Limit(y=near, label="Limit") if axis == "y" else Limit(near, label="Limit")
