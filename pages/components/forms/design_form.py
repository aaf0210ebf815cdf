"""The side column of the design: the sites and the event in view, the rest behind buttons."""

import streamlit as st

from ..frame.session import current_study
from .controls import Parameter, number, or_none, setting
from .event_form import alarm_form, event_form
from .goal_form import goal_form
from .network_form import network_form
from .siting_form import siting_form

_CELL = Parameter(
    "design",
    "cell_km",
    "Cell size (km)",
    "A gauge is taken to see its whole cell, so for an event in any one cell, smaller cells "
    "give lower detection.",
    0.5,
    origin="default",
)


def design_form() -> None:
    pipeline = current_study().pipeline
    cells = or_none(pipeline.cells)
    design = pipeline.settings.design
    open_ended = design.target_detection is not None or design.budget is not None
    state = setting("design", "add", None if open_ended else design.most_sites)
    number(
        "design",
        "add",
        "New sites",
        state,
        placeholder="as needed",
        help="0 scores today's network.",
    )
    event_form()
    _CELL.show(cells and cells.size_km)
    for label, form in (
        ("Alarm and neighbours", alarm_form),
        ("Goal and search", goal_form),
        ("Where to build", siting_form),
        ("The whole network", network_form),
    ):
        with st.popover(label, width="stretch"):
            form()
