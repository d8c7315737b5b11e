"""A workshop drawing as a DXF document, and that document as a PDF file."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import ezdxf
import matplotlib
import numpy as np
from ezdxf import bbox, zoom
from ezdxf.addons.drawing import Frontend, RenderContext, config
from ezdxf.addons.drawing.matplotlib import MatplotlibBackend
from ezdxf.disassemble import recursive_decompose
from ezdxf.document import Drawing as Document
from ezdxf.entities import DimStyleOverride
from ezdxf.enums import MTextEntityAlignment
from ezdxf.fonts.fonts import font_manager
from ezdxf.math import Vec2
from ezdxf.npshapes import to_matplotlib_path
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch

from optim import Drawing, InputError, drawings
from optim.drawings import Angle, Arc, Caption, CentreLine, Circle, Diameter, Linear, Outline, Radius, Section
from problems.mechanics.wording import rounded

MM_PER_INCH = 25.4
# Line weights, in hundredths of a millimetre.
LAYERS = {"OUTLINE": 50, "HATCH": 18, "CENTRE": 18, "DIMENSIONS": 18, "TEXT": 25, "FRAME": 35}
TEXT_HEIGHTS_ACROSS = 65  # the longer side of the views
LETTER_WIDTH = 0.75  # in text heights, on the wide side for a sans-serif font
LINE_SPACING = 5 / 3  # in text heights, as DXF has it
SHORT_DIMENSION = 12  # in text heights
STYLE = "PART"
_A4 = (8.27, 11.69)  # in inches


def to_dxf(drawing: Drawing, inch: bool = False, stamp: Sequence[str] = ()) -> Document:
    """A drawing at full size, in millimetres or in inches."""
    sheet = _Sheet(inch)
    try:
        # Over tables, a view without dimensions is only a diagram, and can be small.
        is_diagram = drawing.tables and not any(isinstance(item, drawings.Dimension) for item in drawing.items)
        sheet.views(drawing.items, 18 if is_diagram else TEXT_HEIGHTS_ACROSS)
        sheet.title_block(drawing, stamp)
    except InputError as error:
        raise InputError(f'Drawing "{drawing.name}": {error}') from None
    return sheet.document


def write_pdf(document: Document, path: Path) -> None:
    """In black on one A4 page, at the scale that fits."""
    size = bbox.extents(document.modelspace().query('*[layer=="FRAME"]')).size
    figure = Figure(figsize=_A4 if size.x < size.y else _A4[::-1])
    figure.set_layout_engine("none")
    axes = figure.add_axes((0.03, 0.03, 0.94, 0.94))
    # The text is drawn as outlines, in Matplotlib's own font where the machine has no other.
    if not font_manager.has_font("DejaVuSans.ttf"):
        font_manager.scan_folder(Path(matplotlib.get_data_path(), "fonts", "ttf"))
    look = config.Configuration(color_policy=config.ColorPolicy.BLACK, background_policy=config.BackgroundPolicy.WHITE)
    Frontend(RenderContext(document), _Backend(axes, adjust_figure=False), look).draw_layout(document.modelspace())
    axes.margins(0.02)
    figure.savefig(path, format="pdf", metadata={"CreationDate": None})


class _Backend(MatplotlibBackend):
    def draw_filled_paths(self, paths: Iterable[Any], properties: Any) -> None:
        """Letters keep the font's own windings. ezdxf would guess at their holes, and fill half of Ø."""
        self.ax.add_patch(PathPatch(to_matplotlib_path(paths), color=properties.color, lw=0))


def _check(item: drawings.Item) -> None:
    if not isinstance(item, Outline | Circle | CentreLine | Caption | Linear | Radius | Diameter | Angle):
        raise InputError(f"{item!r} cannot be drawn. Use the shapes and dimensions of optim.drawings.")
    if any(getattr(item, size, 1) <= 0 for size in ("radius", "diameter")):
        raise InputError(f"{item} needs a size above zero.")
    if isinstance(item, Outline) and (len(item.path) < 2 or isinstance(item.path[0], Arc)):
        raise InputError("an Outline needs a first point, and then at least one more point or Arc.")
    if isinstance(item, drawings.Dimension) and item.tolerance is not None:
        lower, upper = _deviations(item.tolerance)
        if not lower < upper:
            raise InputError(f"the tolerance of {item} must be above zero, or a pair such as (-0.02, 0).")


def _deviations(tolerance: float | tuple[float, float]) -> tuple[float, float]:
    return tolerance if isinstance(tolerance, Sequence) else (-tolerance, tolerance)


def _decimals(size: float, *deviations: float) -> int:
    """Two places, or more where a size in mm is given to just so many. A deviation keeps at least two figures."""

    def exact(value: float, most: int) -> int:
        return next((places for places in range(2, most + 1) if abs(round(value, places) - value) < 1e-9), 0)

    return max(2, exact(size, 4), *(exact(each, 6) or _two_figures(each) for each in deviations))


def _two_figures(value: float) -> int:
    """The decimal places that show two significant figures."""
    return 1 - math.floor(math.log10(abs(value)))


def _escaped(text: str) -> str:
    """Text in which nothing reads as a DXF format code, a field, or the place for a dimension's value."""
    text = re.sub(r"[\\{}]", r"\\\g<0>", " ".join(text.split())).replace("^", "^ ")
    return re.sub(r"%(?=[%<])|<(?=>)", r"\g<0>{}", re.sub(r"[\x00-\x1f]", "", text))


class _Sheet:
    """A DXF document being drawn. Its methods take millimetres, and draw in the document's unit."""

    def __init__(self, inch: bool) -> None:
        self.inch = inch
        self.scale = 1 / MM_PER_INCH if inch else 1.0
        self.document = ezdxf.new("R2010", units=ezdxf.units.IN if inch else ezdxf.units.MM)
        self.space = self.document.modelspace()
        self.text_height = 0.0
        self.document.header["$LWDISPLAY"] = 1
        self.document.styles.add(STYLE, font="arial.ttf")
        self.document.linetypes.add("CENTER", [8.0, 5.0, -1.0, 1.0, -1.0])
        for name, weight in LAYERS.items():
            self.document.layers.add(name, lineweight=weight, linetype="CENTER" if name == "CENTRE" else "Continuous")

    def views(self, items: Sequence[drawings.Item], across: int) -> None:
        layer = {"layer": "OUTLINE"}
        for item in items:
            for part in (item.edge, *item.holes) if isinstance(item, Section) else (item,):
                _check(part)
                if isinstance(part, Circle):
                    self.space.add_circle(self.point(part.centre), part.diameter * self.scale / 2, dxfattribs=layer)
                elif isinstance(part, Outline):
                    self.space.add_lwpolyline(self.vertices(part), format="xyb", close=part.closed, dxfattribs=layer)
        if not len(self.space):
            raise InputError("it has no Outline, Circle or Section. Add the part's shape.")
        low, high = self.extent()
        self.set_text_height(max(high - low) / across)
        for item in items:
            if isinstance(item, Section):
                self.hatch(item)
            elif isinstance(item, CentreLine):
                self.space.add_line(self.point(item.start), self.point(item.end), dxfattribs={"layer": "CENTRE"})
            elif isinstance(item, Caption):
                self.text([item.text], self.point(item.at), MTextEntityAlignment.MIDDLE_CENTER)
            elif isinstance(item, drawings.Dimension):
                self.dimension(item)

    def point(self, point: drawings.Point) -> Vec2:
        if not all(map(math.isfinite, point)):
            raise InputError(f"the point {point} is not a pair of finite numbers.")
        return Vec2(float(point[0]), float(point[1])) * self.scale

    def extent(self) -> tuple[Vec2, Vec2]:
        # A dimension has unseen points, such as the far centre of a shallow arc.
        box = bbox.extents(part for part in recursive_decompose(self.space) if part.dxftype() != "POINT")
        return Vec2(box.extmin), Vec2(box.extmax)

    def set_text_height(self, height: float) -> None:
        """Size the text, arrows and dashes to suit the part."""
        self.text_height = self.document.header["$TEXTSIZE"] = height
        self.document.header["$LTSCALE"] = height / 2
        sizes = {"dimtxt": 1, "dimasz": 1, "dimgap": 0.35, "dimexo": 0.4, "dimexe": 0.5}
        style = {"dimtxsty": STYLE, "dimdsep": ord("."), "dimtad": 1, "dimtih": 0, "dimcen": 0, "dimtzin": 8}
        self.document.dimstyles.add(STYLE, dxfattribs=style | {key: size * height for key, size in sizes.items()})

    def vertices(self, loop: Outline | Circle) -> list[tuple[float, float, float]]:
        """Each corner, and the bulge of the step that leaves it: the tangent of a quarter of the arc's angle."""
        if isinstance(loop, Circle):
            x, y = self.point(loop.centre)
            return [(x + side * loop.diameter * self.scale / 2, y, 1.0) for side in (-1, 1)]
        corners = [self.point(step.to if isinstance(step, Arc) else step) for step in loop.path]
        bulges = [0.0] * len(corners)
        for index, step in enumerate(loop.path[1:]):
            if isinstance(step, Arc):
                through = self.point(step.through)
                first, second = through - corners[index], corners[index + 1] - through
                if corners[index].isclose(corners[index + 1]):
                    raise InputError(f"{step} ends where it begins. Use a Circle.")
                bulges[index] = math.tan(math.atan2(first.det(second), first.dot(second)) / 2)
        if loop.closed and corners[0].isclose(corners[-1]):
            corners.pop()
        return [(corner.x, corner.y, bulge) for corner, bulge in zip(corners, bulges, strict=False)]

    def hatch(self, section: Section) -> None:
        hatch = self.space.add_hatch(dxfattribs={"layer": "HATCH"})
        step = Vec2.from_deg_angle(section.angle + 90, 0.7 * self.text_height)
        hatch.set_pattern_fill("SECTION", color=256, pattern_type=2, definition=[[section.angle, (0, 0), step, []]])
        hatch.paths.add_polyline_path(self.vertices(section.edge), flags=ezdxf.const.BOUNDARY_PATH_EXTERNAL)
        for hole in section.holes:
            hatch.paths.add_polyline_path(self.vertices(hole), flags=ezdxf.const.BOUNDARY_PATH_OUTERMOST)

    def dimension(self, item: drawings.Dimension) -> None:
        added, value = self.measure(item)
        in_degrees = isinstance(item, Angle)
        deviations = () if item.tolerance is None else _deviations(item.tolerance)
        places = _decimals(value, *deviations) + (2 if self.inch and not in_degrees else 0)
        added.update({"dimdec": places, "dimadec": places, "dimzin": 8, "dimazin": 2})
        if deviations:
            lower, upper = (deviation * (1 if in_degrees else self.scale) for deviation in deviations)
            added.set_tolerance(upper, -lower, hfactor=1 if upper == -lower else 0.7, dec=places)
            # Two deviations stand one above the other, and the lower must clear the line.
            added.update({} if upper == -lower else {"dimgap": 0.9 * self.text_height})
        added.dimension.dxf.layer = "DIMENSIONS"
        added.dimension.dxf.text = f"{_escaped(item.label)} <>".lstrip()
        added.render()

    def measure(self, item: drawings.Dimension) -> tuple[DimStyleOverride, float]:
        """The DIMENSION entity, and its value in mm or degrees."""
        space, point = self.space, self.point
        if isinstance(item, Linear):
            start, end = point(item.start), point(item.end)
            angle = (end - start).angle_deg if item.angle is None else item.angle
            length = abs((end - start).dot(Vec2.from_deg_angle(angle))) / self.scale
            if length < 1e-9:
                raise InputError(f"{item} measures nothing. Leave it out, or move one of its points.")
            # Text reads from below or from the right.
            upright = 90 - (90 - angle) % 180
            start, end = sorted((start, end), key=Vec2.from_deg_angle(upright).dot)
            added = space.add_linear_dim(point(item.at), start, end, angle=upright, dimstyle=STYLE)
            # Text that is longer than the gap goes on the far side of its line, clear of the extension lines.
            below = Vec2.from_deg_angle(upright).det(point(item.at) - start.lerp(end)) < 0
            if length * self.scale < SHORT_DIMENSION * self.text_height:
                added.update({"dimtad": 4 if below else 1, "dimtix": 1, "dimgap": 0.9 * self.text_height})
            return added, length
        if isinstance(item, Angle):
            centre, start, end = point(item.centre), point(item.start), point(item.end)
            first = (start - centre).angle_deg
            angle = ((end - centre).angle_deg - first) % 360
            middle = centre + Vec2.from_deg_angle(first + angle / 2, item.radius * self.scale)
            return space.add_angular_dim_3p(middle, centre, start, end, dimstyle=STYLE), angle
        assert isinstance(item, Radius | Diameter)
        add = space.add_radius_dim if isinstance(item, Radius) else space.add_diameter_dim
        size, radius = (item.radius, item.radius) if isinstance(item, Radius) else (item.diameter, item.diameter / 2)
        added = add(point(item.centre), radius=radius * self.scale, location=point(item.at), dimstyle=STYLE)
        added.update({"dimtoh": 1, "dimtih": 1, "dimtofl": 0, "dimtmove": 1})  # level text
        return added, size

    def text(self, lines: Sequence[str], at: Vec2, align: MTextEntityAlignment, size: float = 1) -> None:
        style = {"layer": "TEXT", "style": STYLE, "char_height": size * self.text_height}
        self.space.add_mtext(r"\P".join(map(_escaped, lines)), dxfattribs=style).set_location(at, 0, align)

    def title_block(self, drawing: Drawing, stamp: Sequence[str]) -> None:
        """A frame round the views, and below them rows for the title, stamp, material, units, notes and tables."""
        height = self.text_height
        low, high = self.extent()
        margin = Vec2(max(3 * height, (TEXT_HEIGHTS_ACROSS * height - (high - low).x) / 2), 3 * height)
        low, high = low - margin, high + margin
        units = f"Dimensions in {'inches' if self.inch else 'millimetres'}. The DXF is full size; do not scale a print."
        if drawing.tolerance is not None:
            general = drawing.tolerance * self.scale
            places = max(4, _two_figures(general or 1) if self.inch else _decimals(0, general))
            figure = np.format_float_positional(general, places, trim="-")
            units += f" Lengths ±{figure} {'in' if self.inch else 'mm'} unless stated."
        notes = [f"{number}. {note}" for number, note in enumerate(drawing.notes, 1)]
        material = [f"Material: {drawing.material}"] if drawing.material else []
        rows = [([[drawing.title]], 1.5), *(([list(cells)], 1.0) for cells in (stamp, material, [units]))]
        for table in drawing.tables:
            cells = [[heading, *(rounded(row[n]) for row in table.rows)] for n, heading in enumerate(table.headings)]
            rows += [([[table.title]], 1.2), (cells, 1), ([[table.note]], 1)]
        bottom = Vec2(low)
        for columns, size in (*rows, ([notes], 1)):
            bottom -= Vec2(0, self.row(columns, bottom, (high - low).x, size))
        corners = [bottom, (high.x, bottom.y), high, (low.x, high.y)]
        self.space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "FRAME"})
        zoom.window(self.space, bottom, high)

    def row(self, columns: Sequence[Sequence[str]], corner: Vec2, width: float, size: float) -> float:
        """One column of paragraphs, or a table's columns, below a rule from this corner. Returns its height."""
        letters = (width / self.text_height - 2) / LETTER_WIDTH
        if len(columns) == 1:
            columns = [[line for paragraph in columns[0] for line in textwrap.wrap(paragraph, int(letters / size))]]
        if not columns[0]:
            return 0
        starts = np.cumsum([0, *(max(map(len, column)) + 1 for column in columns)])
        size = min(size, letters / (starts[-1] - 1))
        self.space.add_line(corner, corner + Vec2(width, 0), dxfattribs={"layer": "FRAME"})
        for start, column in zip(starts, columns, strict=False):
            at = corner + Vec2(1 + start * size * LETTER_WIDTH, -1) * self.text_height
            self.text([cell or "–" for cell in column], at, MTextEntityAlignment.TOP_LEFT, size)
        return self.text_height * (2 + size * (1 + LINE_SPACING * (len(columns[0]) - 1)))
