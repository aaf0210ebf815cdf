"""One HTML file for a reader: no script, no outside request, and fit to print."""

from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ..arrays import Floats
from ..messages import listing
from ..times import duration_text
from . import cartography as carto
from . import readable, sentences
from .outcome import Outcome
from .style import RAMP

_WIDTH, _MOST_HEIGHT, _MARGIN = 680, 560, 34


def report(outcome: Outcome) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    page = environment.get_template("report.html").render(
        outcome=outcome,
        notes=sentences.further_notes(outcome),
        map=_map(outcome),
        sentences=sentences,
        readable=readable,
        listing=listing,
        duration_text=duration_text,
    )
    return page.encode()


def _map(outcome: Outcome) -> dict[str, Any]:
    """The map in the coordinates of its drawing."""
    cells, network = outcome.cells, outcome.network
    gains = 100 * outcome.plan.gains[0]
    surface = carto.Surface.spanning("Gain from one more gauge today", "points", gains)
    picture, (west, south, east, north) = carto.as_picture(cells, surface)
    scale = min(
        (_WIDTH - 2 * _MARGIN) / (east - west), (_MOST_HEIGHT - 2 * _MARGIN) / (north - south)
    )
    height = (north - south) * scale + 2 * _MARGIN
    middle = np.array([west + east, south + north]) / 2

    def placed(xy_km: Floats) -> list[list[float]]:
        return ((xy_km - middle) * (scale, -scale) + (_WIDTH / 2, height / 2)).round(1).tolist()

    def paths(shape_km: Any) -> list[str]:
        return [
            " ".join(f"{x},{y}" for x, y in placed(line))
            for line in carto.outline_paths(shape_km, 0.3 / scale)
        ]

    marks = zip(
        carto.station_marks(network, *outcome.reach_km),
        placed(network.xy_km),
        strict=True,
    )
    stations = [(mark, x, y) for mark, (x, y) in marks if 0 < x < _WIDTH and 0 < y < height]
    bar_km = carto.round_below(_WIDTH / scale / 4)
    lon, lat = outcome.basin.plane.to_lonlat(middle)[0].round(3)
    return {
        "size": (_WIDTH, round(height)),
        "picture": picture,
        "frame": (
            *placed(np.array([[west, north]]))[0],
            (east - west) * scale,
            (north - south) * scale,
        ),
        "outline": paths(outcome.basin.outline_km),
        "leeway": [
            path
            for site in outcome.plan.sites
            for path in paths(carto.cell_patch(cells, site.leeway))
        ],
        "stations": stations,
        "sites": placed(outcome.sites_km),
        "new": carto.NEW,
        "legend": list(dict.fromkeys([carto.NEW, *(mark for mark, _, _ in stations)])),
        "bar": (bar_km, bar_km * scale),
        "centre": f"{carto.degrees_text(lat, 'NS')}, {carto.degrees_text(lon, 'EW')}",
        "surface": surface,
        "ramp": ", ".join(RAMP),
    }
