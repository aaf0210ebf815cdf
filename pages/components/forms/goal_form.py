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
    left, right = st.columns(2)
    with left:
        _risk()
        _target()
        _objective()
        number(
            "design",
            "shapes",
            "Simulated storms",
            step=10_000,
            placeholder="automatic",
            help="By default, enough for a standard error of 0.2 points.",
        )
    with right:
        _search()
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


def _risk() -> None:
    """The terms of one risk mean nothing for another, and are freed."""
    is_custom = current_study().settings.design.risk == "custom"
    choice(
        "design",
        "risk",
        "An event is",
        _RISKS | ({"custom": "A risk from Python"} if is_custom else {}),
        "Floods of small streams follow the maximum; those of the main river, the mean.",
        level_mm=None,
        area_km2=None,
        neighbours_km=None,
        alarm_mm=None,
        objective=None,
    )


def _target() -> None:
    study = current_study()
    share = study.settings.design.target_detection

    def aim_at(percent: float | None) -> None:
        study.change("design", target_detection=percent and percent / 100, add=None)

    st.number_input(
        "Add sites until this share is seen (%)",
        min_value=1.0,
        max_value=99.9,
        value=None,
        step=5.0,
        format="%.4g",
        placeholder="no target",
        **bound("design.target_detection", share and min(max(100 * share, 1.0), 99.9), aim_at),
    )


def _objective() -> None:
    usual = "detection" if current_study().settings.design.risk == "max" else "csi"
    st.selectbox(
        "Choose sites for",
        list(_OBJECTIVES),
        format_func=_OBJECTIVES.__getitem__,
        help="CSI is the hits as a share of hits, misses and false alarms.",
        **setting("design", "objective", usual),
    )


def _search() -> None:
    st.selectbox(
        "Search",
        list(_SEARCHES),
        format_func=_SEARCHES.__getitem__,
        help="They seldom differ by more than a point. The paper's is one site at a time.",
        **setting("design", "search", current_study().settings.design.search_in_use),
    )
