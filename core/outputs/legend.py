"""A map's legend as HTML, the same on the page and in the report."""

from html import escape

import numpy as np

from .cartography import BLANK, Surface
from .scene import Points, Scene


def legend(scene: Scene, in_view: list[Points] | None = None) -> str:
    items = [
        f'<i style="background: {one.mark.fill}; border-color: {one.mark.edge}"></i>'
        + escape(one.mark.label)
        for one in (scene.marks if in_view is None else in_view)[::-1]
    ]
    items += [
        f'<b style="background: {one.colour}"></b>{escape(one.label)}'
        for one in scene.lines
        if one.label
    ]
    if scene.colours and np.isnan(scene.colours[1].values).any():
        items.append(f'<b style="background: {BLANK}; height: 0.8em"></b>Ruled out, or no value')
    marks = "".join(f"<span>{item}</span>" for item in dict.fromkeys(items))
    return (_classes(scene.colours[1]) if scene.colours else "") + marks


def _classes(surface: Surface) -> str:
    limits, colours = surface.classes()
    steps = "".join(
        f'<span style="border-color: {colour}"><em>{limit:,g}</em></span>'
        for limit, colour in zip(limits, [*colours, "transparent"], strict=True)
    )
    title = escape(f"{surface.label} ({surface.unit})")
    return f'<div class="colours">{title}<div class="classes">{steps}</div></div>'
