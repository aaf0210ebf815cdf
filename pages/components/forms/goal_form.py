"""The controls of what a design is for, and of how it is searched."""

import streamlit as st

from ..frame.session import current_study
from .controls import bound, choice, number, setting

_RISKS = {
    "max": "The level somewhere in the basin",
    "mean": "The level on average over the basin",
    "min": "The level everywhere in the basin",
}
_SEARCHES = {
    "steady": "Steady: luck does not move the sites",
    "sequential": "One site at a time",
    "swap": "One at a time, then swap sites",
    "lookahead": "The best pair at a time",
}
_STARTS = {"best": "The best cell", "boundary": "On the boundary", "random": "At random"}
_OBJECTIVES = {
    "detection": "Events seen",
    "csi": "Events seen against false alarms (CSI)",
    "areal": "The least error of the mean rain",
}


def goal_form() -> None:
    study = current_study()
    design = study.settings.design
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
            area_km2=None,
            neighbours_km=None,
            alarm_mm=None,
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
                lambda percent: study.change(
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
        number(
            "design",
            "shapes",
            "Simulated storms",
            step=10_000,
            placeholder="automatic",
            help="By default, enough for a standard error of 0.2 points.",
        )
    with right:
        st.selectbox(
            "Search",
            list(_SEARCHES),
            format_func=_SEARCHES.__getitem__,
            help="They seldom differ by more than a point. The paper's is one site at a time.",
            **setting("design", "search", design.search_in_use),
        )
        choice(
            "design",
            "start",
            "First site of an empty network",
            _STARTS,
            "It has no effect where gauges exist.",
        )
        number(
            "design",
            "buffer_km",
            "Buffer around the basin (km)",
            step=1.0,
            format="%.4g",
            help="New sites may stand this far outside, where gauges count too.",
        )
        number(
            "design",
            "seed",
            "Seed",
            help="Another seed draws other storms, and may give other sites that are as good.",
        )
