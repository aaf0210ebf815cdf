"""The controls of where a gauge may be built."""

from typing import Any

import streamlit as st

from core.outputs import figures

from ..data.uploads import upload_box
from ..frame.session import current_study
from .controls import number, or_none, setting

_MOST_PINS = 200


def _proposed_rules() -> dict[str, Any]:
    """The usual rules of the ground that the files allow, while none is set."""
    study = current_study()
    design = study.settings.design
    ground = or_none(lambda: study.pipeline.inputs.ground)
    if ground is None or figures.Rules.of(design):
        return {}
    return figures.usual_rules(ground)


def offer_rules(key: str) -> None:
    if rules := _proposed_rules():
        st.button(
            "Keep to usable land",
            key=key,
            icon=":material/landscape:",
            help=f"Land that is {figures.Rules(**rules)}. Change it under Where to build.",
            on_click=_adopt,
            args=(rules,),
            width="stretch",
        )


def _adopt(rules: dict[str, Any]) -> None:
    current_study().change("design", **rules)
    st.session_state.redesign = True


def _ground_form() -> None:
    offer_rules("rules.in_form")
    left, right = st.columns(2)
    with left:
        upload_box(
            "ground",
            "Roads or OpenStreetMap",
            "An extract (.osm.pbf) of up to 1 GB, or any layer of roads. With an extract, no site "
            "lies in water or on a building.",
        )
    with right, st.container(gap="xsmall"):
        number(
            "design",
            "max_slope_deg",
            "Steepest slope (°)",
            step=1.0,
            format="%.4g",
            placeholder="no rule",
            help="Needs a map of elevation. The WMO's best sites lie on 19° or less.",
        )
        number(
            "design",
            "max_road_m",
            "Farthest way from a road (m)",
            step=50.0,
            format="%.6g",
            placeholder="no rule",
            help="In a straight line, from a road or a track that a vehicle can take.",
        )
        st.checkbox("Keep out of forest", **setting("design", "avoid_forest"))


def siting_form() -> None:
    _ground_form()
    left, right = st.columns(2)
    with left:
        upload_box(
            "candidates",
            "Candidate sites",
            "Only these are chosen from: id, lon, lat and perhaps cost. ",
        )
        number(
            "design",
            "min_spacing_km",
            "Least distance between gauges (km)",
            step=1.0,
            format="%.4g",
        )
        study = current_study()
        if (candidates := or_none(lambda: study.pipeline.inputs.candidates)) and len(
            candidates.ids
        ) <= _MOST_PINS:
            pins = {"pin": candidates.lonlat.tolist(), "add": len(candidates.ids)}
            st.button(
                "Score this list as a network",
                help="Pins every candidate, in the list's order.",
                on_click=study.change,
                args=("design",),
                kwargs=pins,
            )
    with right:
        upload_box("exclude", "Excluded areas", "Polygons in which no site may lie.")
        number(
            "design",
            "budget",
            "Budget",
            setting("design", "budget", add=None),
            step=1.0,
            format="%.10g",
            placeholder="no limit",
            help="In the unit of the candidates' costs.",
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
    study = current_study()
    for key, word in (("pin", "pinned"), ("forbid", "forbidden")):
        if places := getattr(study.settings.design, key):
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
                    on_click=study.change,
                    args=("design",),
                    kwargs={key: None},
                )


def _undo(key: str) -> None:
    study = current_study()
    study.change("design", **{key: getattr(study.settings.design, key)[:-1]})
