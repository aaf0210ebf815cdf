"""The controls of where a gauge may be built."""

import streamlit as st

from .controls import or_none, setting
from .session import current_work
from .uploads import upload_box

_MOST_PINS = 200


def ground_form() -> None:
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
