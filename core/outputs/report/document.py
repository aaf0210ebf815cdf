"""One HTML file for a reader: no script, no outside request, and fit to print."""

import re
from datetime import date
from pathlib import Path

import jinja2
import pandas as pd

from ...messages import listing
from ...times import duration_text
from ..maps.drawing import Drawing, draw
from ..maps.gazetteer import is_example
from ..maps.relief import relief_of_cells
from ..maps.site_views import Card, colourings, design_surface, site_cards
from ..outcome import Outcome
from ..tables import display
from ..tables.ground import rules_sentence
from ..tables.sites import site_table
from ..wording import sentences
from ..wording.key_figures import answers
from .cautions import sorted_cautions
from .field_sheets import field_sheets, network_scene

_WIDTH, _HEIGHT = 680, 450
_FIGURE = re.compile(r"(over |under )?[-−]?\d[\d.,%]*( m| \(.*\)| (to|→) .*)?|none|")
"""A number, perhaps with its unit or its interval."""


def report(outcome: Outcome) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["kinds_of_columns"] = _kinds_of_columns
    cards = site_cards(outcome)
    today = date.today()
    page = environment.get_template("report.html").render(
        outcome=outcome,
        name=outcome.settings.export.study_name or "New rain gauges",
        date=f"{today.day} {today:%B %Y}",
        is_example=is_example(outcome.basin),
        answers=answers(outcome),
        notes=sentences.further_notes(outcome),
        cautions=sorted_cautions(outcome),
        settings=_settings_text(outcome),
        map=_overview(outcome),
        zone_map=_zone_map(outcome) if outcome.zones else None,
        sites=_sites(outcome, cards),
        sheets=field_sheets(outcome),
        rules=rules_sentence(outcome),
        sentences=sentences,
        display=display,
        listing=listing,
        duration_text=duration_text,
    )
    return page.encode()


def _settings_text(outcome: Outcome) -> str:
    """Fitted values to three figures. Those that the user gave stay as they are."""
    settings = outcome.settings
    for section in ("margins", "dependence"):
        given = getattr(outcome.given, section).model_dump(exclude_none=True)
        fitted = {
            key: float(f"{value:.3g}")
            for key, value in getattr(settings, section).model_dump().items()
            if isinstance(value, float) and key != "quantile" and key not in given
        }
        rounded = getattr(settings, section).model_copy(update=fitted)
        settings = settings.model_copy(update={section: rounded})
    return settings.to_toml()


def _kinds_of_columns(table: pd.DataFrame) -> list[str]:
    """Text is set to the left, and figures to the right. The first column names the rows."""
    return [
        "figure" if place and all(_FIGURE.fullmatch(str(cell)) for cell in column) else "text"
        for place, column in enumerate(table.to_numpy().T)
    ]


def _sites(outcome: Outcome, cards: list[Card]) -> pd.DataFrame:
    """Where there are towns, the coordinates are left to the field sheets."""
    table = display.sites(outcome)
    if all(site_table(outcome).nearest_place):
        table = table.drop(columns=["Longitude", "Latitude"])
        table.insert(1, "Where", [card.where for card in cards])
    return table


def _overview(outcome: Outcome) -> Drawing:
    scene = network_scene(outcome).surface(
        outcome.cells, design_surface(outcome, colourings(outcome)[0], 0)
    )
    if outcome.siting:
        scene.ground(outcome.siting.overview)
    elif outcome.maps and outcome.maps.elevation_m is not None:
        scene.relief = relief_of_cells(outcome.cells, outcome.maps.elevation_m)
    return draw(scene, _WIDTH, _HEIGHT)


def _zone_map(outcome: Outcome) -> Drawing:
    colours = design_surface(outcome, "zones", len(outcome.plan.sites))
    scene = (
        network_scene(outcome).surface(outcome.cells, colours).zone_names(outcome, is_built=True)
    )
    return draw(scene, _WIDTH, _HEIGHT)
