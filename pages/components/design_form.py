"""The controls of the design."""

import streamlit as st

from core.model.level import lowest_level_mm
from core.outputs.sentences import how_often

from .controls import Parameter, or_none, setting
from .work import current_work

_LEVEL = Parameter(
    "design",
    "level_mm",
    "Level (mm in one step)",
    "The rain that must not be missed. The default is what a typical place exceeds once a year.",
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
    level, cells = or_none(lambda: stages.level), or_none(lambda: stages.cells)
    columns = st.columns([4, 3, 4, 3])
    with columns[0]:
        _LEVEL.show(level and level.level_mm)
        if level:
            typical = (1 - stages.quantile) * sorted(level.weights)[len(level.weights) // 2]
            st.caption(f"A typical place reaches it {how_often(typical, stages.step_s)}.")
        elif local := or_none(lambda: stages.local):
            st.caption(f"The lowest valid level is {lowest_level_mm(local):g} mm.")
    with columns[1]:
        st.number_input(
            "New sites", 0, 1000, help="0 scores today's network.", **setting("design", "add")
        )
    with columns[2]:
        _CELL.show(cells and cells.size_km)
        if cells:
            st.caption(f"{len(cells):,} cells in the basin.")
    with columns[3]:
        st.space(12)
        with st.popover("More choices", width="stretch"):
            st.number_input(
                "Simulated storms",
                1000,
                None,
                None,
                10_000,
                placeholder="automatic",
                help="By default, enough for a standard error of 0.2 points.",
                **setting("design", "shapes"),
            )
            st.number_input(
                "Seed",
                0,
                help="Another seed draws other storms, and may give other sites that are as good.",
                **setting("design", "seed"),
            )
