"""Pictures as lists of marks, written as SVG or PNG. Units are pixels, from the top left corner.

A frame has up to 256 maps that differ in a few marks. Matplotlib's figures would lay out and write every mark
again for each, so this keeps the shared backdrop, and uses only matplotlib's renderer.
"""

import base64
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PIL import Image

from wmnplan.common.arrays import Floats
from wmnplan.output.escaping import xml_text
from wmnplan.output.exports import fonts
from wmnplan.output.palette import INK, PAPER

Point = tuple[float, float]
HALO_WIDTH = 3.0


@dataclass(frozen=True, kw_only=True)
class Paint:
    fill: str = ""
    edge: str = ""
    width: float = 1.0
    opacity: float = 1.0


@dataclass(frozen=True, eq=False)
class Shapes:
    """Lines or, with a fill, rings. A hole runs the other way round than its polygon."""

    parts: Sequence[Floats]
    paint: Paint


@dataclass(frozen=True, eq=False)
class Discs:
    centres: Floats
    radius: float
    paint: Paint


@dataclass(frozen=True)
class Label:
    """One line of text, with `at` on its baseline."""

    text: str
    at: Point
    size: float
    colour: str = INK
    anchor: Literal["start", "middle", "end"] = "start"
    bold: bool = False
    halo: bool = False


@dataclass(frozen=True, eq=False)
class Bitmap:
    """A grey picture, stretched over (left, top, width, height)."""

    pixels: np.ndarray
    box: tuple[int, int, int, int]


Mark = Shapes | Discs | Label | Bitmap


def svg_marks(marks: Iterable[Mark]) -> str:
    return "\n".join(map(_svg_mark, marks))


def svg_document(size: tuple[int, int], title: str, body: str) -> str:
    width, height = size
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" role="img" '
        f'width="{width}" height="{height}" viewBox="0 0 {width} {height}" stroke-linecap="round" '
        f'stroke-linejoin="round" font-family="{fonts.FAMILY}, Verdana, sans-serif">\n'
        f'<title>{xml_text(title)}</title>\n<rect width="{width}" height="{height}" fill="{PAPER}"/>\n'
        f"{body}\n</svg>\n"
    )


def _svg_mark(mark: Mark) -> str:
    match mark:
        case Shapes(parts, paint):
            end = "Z" if paint.fill else ""
            steps = "".join(f"M{_numbers(part)}{end}" for part in parts)
            return f'<path d="{steps}" {_svg_paint(paint)}/>' if steps else ""
        case Discs(centres, radius, paint):
            circles = (f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}"/>' for x, y in centres.tolist())
            return f"<g {_svg_paint(paint)}>{''.join(circles)}</g>"
        case Bitmap(pixels, (left, top, width, height)):
            content = base64.b64encode(_png(Image.fromarray(pixels))).decode()
            return (
                f'<image x="{left}" y="{top}" width="{width}" height="{height}" preserveAspectRatio="none" '
                f'xlink:href="data:image/png;base64,{content}"/>'
            )
    looks = f'x="{mark.at[0]:.1f}" y="{mark.at[1]:.1f}" font-size="{mark.size:.3g}"'
    looks += f' text-anchor="{mark.anchor}"' * (mark.anchor != "start") + ' font-weight="bold"' * mark.bold
    # A halo is a second text, since office programs ignore paint-order.
    paints = [f'fill="none" stroke="{PAPER}" stroke-width="{HALO_WIDTH:g}"'] * mark.halo + [
        f'fill="{mark.colour}"'
    ]
    return "".join(f"<text {looks} {paint}>{xml_text(mark.text)}</text>" for paint in paints)


def _numbers(points: Floats) -> str:
    return ("%.1f " * points.size % tuple(points.ravel().tolist())).rstrip()


def _svg_paint(paint: Paint) -> str:
    edge = f' stroke="{paint.edge}" stroke-width="{paint.width:.3g}"' * bool(paint.edge)
    opacity = f' fill-opacity="{paint.opacity:g}"' * (paint.opacity < 1)
    return f'fill="{paint.fill or "none"}"{edge}{opacity}'


class Canvas:
    """Pixels to draw on, `zoom` to a unit. It starts white, or as a copy of `backdrop`."""

    def __init__(self, size: tuple[int, int], zoom: float, backdrop: "Canvas | None" = None) -> None:
        width, height = (round(side * zoom) for side in size)
        self._zoom = zoom
        renderer: Any = RendererAgg
        self._renderer = renderer(width, height, 72)
        self._placing = Affine2D().scale(zoom, -zoom).translate(0, height)
        self.pixels = np.asarray(self._renderer.buffer_rgba())
        self.pixels[:] = 255 if backdrop is None else backdrop.pixels

    def draw(self, marks: Iterable[Mark]) -> "Canvas":
        for mark in marks:
            match mark:
                case Shapes(parts, paint) if len(parts):
                    self._paint(_joined(parts, closed=bool(paint.fill)), paint)
                case Discs(centres, radius, paint) if len(centres):
                    circle = Path.unit_circle()
                    points = (centres[:, None] + radius * np.asarray(circle.vertices)).reshape(-1, 2)
                    self._paint(Path(points, np.tile(np.asarray(circle.codes), len(centres))), paint)
                case Label():
                    self._write(mark)
                case Bitmap():
                    self._paste(mark)
        return self

    def png(self, *, few_colours: bool = False) -> bytes:
        """With `few_colours` the file is a third of the size, and takes half the time."""
        image = Image.fromarray(self.pixels).convert("RGB")
        return _png(image.quantize(method=Image.Quantize.FASTOCTREE) if few_colours else image)

    def _paint(self, path: Path, paint: Paint) -> None:
        pen = self._renderer.new_gc()
        pen.set_snap(False)
        pen.set_capstyle("round")
        pen.set_joinstyle("round")
        pen.set_linewidth(paint.width * self._zoom if paint.edge else 0)
        pen.set_foreground(paint.edge or PAPER)
        self._renderer.draw_path(
            pen, path, self._placing, to_rgba(paint.fill, paint.opacity) if paint.fill else None
        )

    def _write(self, label: Label) -> None:
        shift = {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
        x = label.at[0] - shift * fonts.width(label.text, label.size, bold=label.bold)
        placing = Affine2D().scale(label.size, -label.size).translate(x, label.at[1])
        path = fonts.outline(label.text, label.bold).transformed(placing)
        if label.halo:
            self._paint(path, Paint(edge=PAPER, width=HALO_WIDTH))
        self._paint(path, Paint(fill=label.colour))

    def _paste(self, raster: Bitmap) -> None:
        left, top, width, height = (int(side * self._zoom) for side in raster.box)
        grey = Image.fromarray(raster.pixels).resize((width, height), Image.Resampling.BILINEAR)
        self.pixels[top : top + height, left : left + width, :3] = np.asarray(grey)[..., None]


def _joined(parts: Sequence[Floats], *, closed: bool) -> Path:
    if closed:
        parts = [np.concatenate([part, part[:1]]) for part in parts]
    lengths = np.array([len(part) for part in parts])
    ends = np.cumsum(lengths)
    codes = np.full(ends[-1], Path.LINETO)
    codes[ends - lengths] = Path.MOVETO
    if closed:
        codes[ends - 1] = Path.CLOSEPOLY
    return Path(np.concatenate(parts), codes)


def _png(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "png", compress_level=3)
    return buffer.getvalue()
