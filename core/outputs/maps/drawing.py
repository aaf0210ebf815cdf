"""A scene laid out for paper, with labels that do not collide."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ...arrays import Floats
from . import cartography as carto
from .cartography import Lines, Mark
from .legend import legend
from .scene import Scene

_MARGIN = 26
_LINE = 13
_PIXELS_A_TOWN = 14000
_MOST_ROAD_NAMES = 6
_LETTER = 6.8
"""The reader's font is not known, so a letter is given ample room."""
Box = tuple[float, float, float, float]


@dataclass(eq=False)
class Drawing:
    """In pixels from the top left."""

    width: int
    height: int
    credit: str
    bar_km: float
    bar_pixels: float
    legend: str = ""
    pictures: list[tuple[str, Box, str]] = field(default_factory=list)
    lines: list[tuple[Lines, str]] = field(default_factory=list)
    marks: list[tuple[Mark, float, float, str]] = field(default_factory=list)
    labels: list[tuple[str, float, float, bool]] = field(default_factory=list)


def draw(scene: Scene, width: int, height: int, bounds_km: Floats | None = None) -> Drawing:
    """The whole scene within a margin, or the part within two corners without one."""
    size = np.array([width, height])
    if bounds_km is None:
        bounds_km = scene.bounds_km
        scale = float(np.min((size - 2 * _MARGIN) / np.ptp(bounds_km, axis=0)))
    else:
        scale = float(np.max(size / np.ptp(bounds_km, axis=0)))

    def placed(xy_km: Floats) -> Floats:
        return ((xy_km - bounds_km.mean(axis=0)) * (scale, -scale) + size / 2).round(1)

    bar_km = carto.round_below(width / scale / 5)
    drawing = Drawing(width, height, scene.credit(), bar_km, round(bar_km * scale, 1))
    backdrop = scene.backdrop
    colours = scene.colours and carto.as_picture(*scene.colours)
    for picture, style in (
        (colours, "image-rendering: pixelated; opacity: 0.85"),
        (scene.relief, ""),
        (scene.land, ""),
    ):
        if picture:
            (left, bottom), (right, top) = placed(np.reshape(picture.edges_km, (2, 2))).tolist()
            drawing.pictures.append(
                (picture.address, (left, top, right - left, bottom - top), style)
            )
    in_view = []
    for lines in [*(backdrop.lines if backdrop else ()), *scene.lines]:
        if path := _path([placed(path) for path in lines.paths_km], size, lines):
            drawing.lines.append((lines, path))
            in_view.append(lines)
    named = []
    shown = []
    for points in scene.marks:
        pixels = placed(points.xy_km)
        rows = np.flatnonzero(((pixels > 0) & (pixels < size)).all(axis=1)).tolist()
        shown += [points] if rows else []
        for row in rows:
            x, y = pixels[row].tolist()
            drawing.marks.append((points.mark, x, y, points.signs[row] if points.signs else ""))
            named += [(points.labels[row], x, y, points.mark.radius)] if points.labels else []
    towns = scene.towns()
    places = [*zip(towns.labels, towns.xy_km, strict=True), *(backdrop.names if backdrop else ())]
    roads = backdrop.road_names if backdrop else []
    _label(
        drawing,
        gauges=named[::-1],
        towns=[(name, placed(xy_km).tolist()) for name, xy_km in places],
        roads=[(name, placed(xy_km).tolist()) for name, xy_km in roads],
    )
    return replace(drawing, legend=legend(scene, shown, in_view))


def _path(paths: list[Floats], size: Floats, lines: Lines) -> str:
    if lines.has_arrows:
        paths = [part for path in paths for part in _arrow(complex(*path[0]), complex(*path[-1]))]
    seen = shapely.MultiLineString(paths)
    if not lines.fill:  # A ring that is cut open would be filled wrongly.
        seen = shapely.clip_by_rect(seen, -5, -5, *(size + 5))
    return "".join(
        "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in line)
        for line in carto.outline_paths(seen, 0.3)
    )


def _arrow(start: complex, end: complex) -> list[Floats]:
    """Its tip stops short of the mark that it points at."""
    way = np.exp(1j * np.angle(end - start))
    tip = end - min(11, abs(end - start)) * way
    parts = ([start, tip], [tip - 9 * way * np.exp(0.5j), tip, tip - 9 * way * np.exp(-0.5j)])
    return [np.column_stack([np.real(part), np.imag(part)]) for part in parts]


def _label(
    drawing: Drawing,
    gauges: list[tuple[str, float, float, float]],
    towns: list[tuple[str, list[float]]],
    roads: list[tuple[str, list[float]]],
) -> None:
    """Gauges first, then towns by size, then roads. A label that finds no free side is left out."""
    taken = [_around(x, y, mark.radius + 1) for mark, x, y, _ in drawing.marks]
    taken += [(0, drawing.height - 30, drawing.width, drawing.height), (0, 0, 44, 28)]

    def is_free(box: Box) -> bool:
        left, top, right, bottom = box
        return (min(box) >= 0 and right <= drawing.width and bottom <= drawing.height) and all(
            right <= b[0] or left >= b[2] or bottom <= b[1] or top >= b[3] for b in taken
        )

    def write(text: str, x: float, y: float, gap: float, is_town: bool) -> bool:
        width = _LETTER * len(text)
        room = 8 if is_town else 1
        sides = (
            (gap, -7),
            (-width / 2, -gap - _LINE),
            (-width / 2, gap),
            (-gap - 0.92 * width, -7),
        )
        for left, top in ((x + dx, y + dy) for dx, dy in sides):
            if is_free((left, top, left + 0.92 * width, top + _LINE)):
                taken.append((left - room, top - room, left + width + room, top + _LINE + room))
                drawing.labels.append((text, round(left, 1), round(top + 10.5, 1), is_town))
                return True
        return False

    written = {text for text, x, y, radius in gauges if write(text, x, y, radius + 3, False)}
    left = drawing.width * drawing.height // _PIXELS_A_TOWN
    sites = [(x, y, mark.radius) for mark, x, y, sign in drawing.marks if sign]
    for name, (x, y) in towns:
        if not left or name in written:
            continue
        # A town under a new site is named beside that site.
        over = next((s for s in sites if max(abs(s[0] - x), abs(s[1] - y)) < s[2] + 4), None)
        if over:
            is_written = write(name, over[0], over[1], over[2] + 3, True)
        elif is_written := is_free(_around(x, y, 3)) and write(name, x, y, 5, True):
            drawing.marks.append((carto.TOWN, x, y, ""))
            taken.append(_around(x, y, 4))
        if is_written:
            written.add(name)
            left -= 1
    for name, (x, y) in roads[:_MOST_ROAD_NAMES]:
        write(name, x, y, 4, False)


def _around(x: float, y: float, radius: float) -> Box:
    return x - radius, y - radius, x + radius, y + radius
