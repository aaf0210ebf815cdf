"""A map's legend as HTML, the same on the page and in the report."""

from html import escape

import numpy as np

from .cartography import BLANK, Lines, Surface
from .scene import Points, Scene


def legend(
    scene: Scene, in_view: list[Points] | None = None, lines_in_view: list[Lines] | None = None
) -> str:
    def named(layers: list[Lines]) -> list[str]:
        seen = [one for one in layers if lines_in_view is None or one in lines_in_view]
        return [_line(one) for one in seen if one.label]

    items = [
        f'<i style="background: {one.mark.fill}; border-color: {one.mark.edge}"></i>'
        + escape(one.mark.label)
        for one in (scene.marks if in_view is None else in_view)[::-1]
    ]
    ground = scene.backdrop.lines[::-1] if scene.backdrop else []
    swatches = scene.backdrop.swatches if scene.backdrop and scene.land else {}
    items += named(scene.lines)
    items += [_swatch(label, colour) for label, colour in swatches.items()]
    items += named(ground)
    if scene.colours and np.isnan(scene.colours[1].values).any():
        items.append(_swatch("Ruled out, or no value", BLANK))
    marks = "".join(f"<span>{item}</span>" for item in dict.fromkeys(items))
    return (_classes(scene.colours[1]) if scene.colours else "") + marks


def _swatch(label: str, colour: str) -> str:
    return f'<b style="background: {colour}; height: 0.8em"></b>{escape(label)}'


def _line(lines: Lines) -> str:
    if lines.fill:
        return _swatch(lines.label, lines.fill)
    stroke = "solid" if not lines.dash else "dotted" if lines.dash.startswith("1") else "dashed"
    style = f"height: 0; border-top: {max(round(lines.width), 1) + 1}px {stroke} {lines.colour}"
    return f'<b style="{style}"></b>{escape(lines.label)}'


def _classes(surface: Surface) -> str:
    limits, colours = surface.classes()
    steps = "".join(
        f'<span style="border-color: {colour}"><em>{limit:,g}</em></span>'
        for limit, colour in zip(limits, [*colours, "transparent"], strict=True)
    )
    title = escape(f"{surface.label} ({surface.unit})")
    return f'<div class="colours">{title}<div class="classes">{steps}</div></div>'
