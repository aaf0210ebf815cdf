"""The controls of the design: three in view, and the rest behind two buttons."""

import streamlit as st

from core.model.risks import Maximum
from core.outputs.sentences import how_often
from core.simulation.events import lowest_level_mm

from .controls import Parameter, bound, choice, or_none, setting
from .session import current_work
from .uploads import upload_box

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
_MOST_PINS = 200
_RISKS = {
    "max": "The level somewhere in the basin",
    "mean": "The level on average over the basin",
    "min": "The level everywhere in the basin",
}
_SEARCHES = {
    "sequential": "One site at a time",
    "swap": "One at a time, then swap sites",
    "lookahead": "The best pair at a time",
}
_STARTS = {"best": "The best cell", "boundary": "On the boundary", "random": "At random"}
_OBJECTIVES = {"detection": "Events seen", "csi": "Events seen against false alarms (CSI)"}


def design_form() -> None:
    stages = current_work().stages
    event, cells = or_none(lambda: stages.event), or_none(lambda: stages.cells)
    columns = st.columns([4, 3, 4, 3, 3])
    with columns[0]:
        _LEVEL.show(event and event.level_mm)
        if event:
            place = "A typical place" if isinstance(event.risk, Maximum) else "The basin"
            st.caption(
                f"{place} reaches it "
                f"{how_often((1 - stages.quantile) * event.share, stages.step_s)}."
            )
        elif lowest := or_none(
            lambda: lowest_level_mm(stages.local.at(slice(cells.in_basin)), stages.risk)
        ):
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
        (columns[3], "Goal and search", _goal),
        (columns[4], "Where to build", _ground),
    ):
        with column:
            st.space(12)
            with st.popover(label, width="stretch"):
                form()


def _goal() -> None:
    work = current_work()
    design = work.settings.design
    left, right = st.columns(2)
    with left:
        risks = _RISKS | ({"custom": "A risk from Python"} if design.risk == "custom" else {})
        choice(
            "design",
            "risk",
            "An event is",
            risks,
            "Floods of small streams follow the maximum; those of the main river, the mean.",
            level_mm=None,
            objective=None,
        )
        st.number_input(
            "Add sites until this share is seen (%)",
            1.0,
            99.9,
            None,
            5.0,
            "%.4g",
            placeholder="no target",
            **bound(
                "design.target_detection",
                design.target_detection and min(max(100 * design.target_detection, 1.0), 99.9),
                lambda percent: work.change(
                    "design", target_detection=percent and percent / 100, add=None
                ),
            ),
        )
        st.selectbox(
            "Choose sites for",
            list(_OBJECTIVES),
            format_func=_OBJECTIVES.__getitem__,
            help="CSI is the hits as a share of hits, misses and false alarms.",
            **setting("design", "objective", "detection" if design.risk == "max" else "csi"),
        )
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
    with right:
        choice(
            "design",
            "search",
            "Search",
            _SEARCHES,
            "The slower searches seldom gain more than a point.",
        )
        choice(
            "design",
            "start",
            "First site of an empty network",
            _STARTS,
            "It has no effect where gauges exist.",
        )
        st.number_input(
            "Buffer around the basin (km)",
            0.0,
            500.0,
            step=1.0,
            format="%.4g",
            help="Gauges and sites this near count too, and bring some false alarms.",
            **setting("design", "buffer_km"),
        )
        st.number_input(
            "Seed",
            0,
            help="Another seed draws other storms, and may give other sites that are as good.",
            **setting("design", "seed"),
        )


def _ground() -> None:
    left, right = st.columns(2)
    with left:
        upload_box(
            "candidates",
            "Candidate sites",
            "Only these are chosen from: id, lon, lat and perhaps cost. ",
        )
        st.number_input(
            "Least distance between gauges (km)",
            0.0,
            step=1.0,
            format="%.4g",
            **setting("design", "min_spacing_km"),
        )
        work = current_work()
        if (candidates := or_none(lambda: work.stages.candidates)) and len(
            candidates.ids
        ) <= _MOST_PINS:
            pins = {"pin": candidates.lonlat.tolist(), "add": len(candidates.ids)}
            st.button(
                "Score this list as a network",
                help="Pins every candidate, in the list's order.",
                on_click=work.change,
                args=("design",),
                kwargs=pins,
            )
    with right:
        upload_box("exclude", "Excluded areas", "Polygons in which no site may lie.")
        st.number_input(
            "Budget",
            0.0,
            None,
            None,
            1.0,
            "%.10g",
            placeholder="no limit",
            help="In the unit of the candidates' costs.",
            **setting("design", "budget", add=None),
        )
        st.number_input(
            "Cost of a site without one",
            0.000001,
            step=1.0,
            format="%.10g",
            **setting("design", "site_cost"),
        )


def clicked_places() -> None:
    """The pinned and forbidden places, which stay within reach when a design fails."""
    work = current_work()
    with st.container(horizontal=True):
        for key, word in (("pin", "pinned"), ("forbid", "forbidden")):
            if places := getattr(work.settings.design, key):
                st.button(
                    f"Undo the last of {len(places)} {word}",
                    icon=":material/undo:",
                    type="tertiary",
                    on_click=_undo,
                    args=(key,),
                )
                if len(places) > 1:
                    st.button(
                        f"Clear all {word}",
                        type="tertiary",
                        on_click=work.change,
                        args=("design",),
                        kwargs={key: None},
                    )


def _undo(key: str) -> None:
    work = current_work()
    work.change("design", **{key: getattr(work.settings.design, key)[:-1]})
