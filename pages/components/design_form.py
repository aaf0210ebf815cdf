"""The controls of the design: three in view, and the rest behind two buttons."""

import streamlit as st

from core.outputs.sentences import how_often
from core.simulation.events import lowest_level_mm

from .controls import Parameter, or_none, setting
from .goal_form import goal_form
from .ground_form import ground_form
from .session import current_work

_LEVEL = Parameter(
    "design",
    "level_mm",
    "Level (mm in one step)",
    "The rain that must not be missed. The default is what comes once a year.",
    1.0,
    0.01,
    origin="default",
)
_CELL = Parameter(
    "design",
    "cell_km",
    "Cell size (km)",
    "A gauge is taken to see its whole cell, so smaller cells give lower detection.",
    0.5,
    0.001,
    1000.0,
    origin="default",
)


def design_form() -> None:
    stages = current_work().stages
    event, cells = or_none(lambda: stages.event), or_none(lambda: stages.cells)
    columns = st.columns([4, 3, 4, 3, 3])
    with columns[0]:
        _LEVEL.show(event and event.level_mm)
        if event:
            st.caption(
                f"{event.place} reaches it "
                f"{how_often((1 - stages.quantile) * event.share, stages.step_s)}."
            )
        elif lowest := or_none(lambda: lowest_level_mm(stages.basin_margins, stages.risk)):
            st.caption(f"The lowest valid level is {lowest:g} mm.")
    with columns[1]:
        design = stages.settings.design
        open_ended = design.target_detection is not None or design.budget is not None
        st.number_input(
            "New sites",
            0,
            1000,
            None,
            placeholder="as needed",
            help="0 scores today's network.",
            **setting("design", "add", None if open_ended else design.most_sites),
        )
    with columns[2]:
        _CELL.show(cells and cells.size_km)
        if cells:
            st.caption(f"{cells.in_basin:,} cells in the basin.")
    for column, label, form in (
        (columns[3], "Goal and search", goal_form),
        (columns[4], "Where to build", ground_form),
    ):
        with column:
            st.space(12)
            with st.popover(label, width="stretch"):
                form()
