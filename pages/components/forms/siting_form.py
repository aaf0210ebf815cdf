"""The controls of where a gauge may be built."""

import streamlit as st

from ..data.uploads import upload_box
from ..frame.session import current_study
from .controls import number, or_none, setting

_MOST_PINS = 200


def siting_form() -> None:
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
