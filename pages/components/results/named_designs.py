"""Keep designs under a name, and compare them on a map."""

from typing import Any

import streamlit as st

from core.outputs.maps import cartography as carto
from core.outputs.outcome import Outcome
from core.outputs.wording.sentences import headline
from core.service import OpenStudy

from ..frame.notices import plain
from ..frame.session import current_study
from ..map.basin_map import site_map

_MOST_DESIGNS = 20


def named_designs(study: OpenStudy, outcome: Outcome) -> None:
    st.markdown("##### Keep and compare designs")
    with (
        st.form("keep", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Name for this design", max_chars=60, width=320, key="design_name")
        st.form_submit_button("Keep it", on_click=_keep, args=(outcome,))
    if not study.designs:
        return
    kept = {f"“{name}”": design for name, design in study.designs.items()}
    on_offer = {"The design above": outcome} | kept
    left, right = st.columns([3, 2], gap="medium")
    with right:
        first = on_offer[st.selectbox("Numbered on the map", list(on_offer))]
        st.write(headline(first))
        label = st.selectbox("Compared with", list(kept))
        second = kept[label]
        st.write(headline(second))
        if first.version != second.version:
            st.caption(
                f"Gaugeplan {plain(first.version)} made the first, and {plain(second.version)} "
                "the second. That alone can make them differ."
            )
        if _event_and_model(first) != _event_and_model(second):
            st.caption(
                "The two differ in model, event, alarm or cell size, so their shares are not of "
                "the same events."
            )
        with st.container(horizontal=True):
            st.button("Go back to its settings", on_click=_restore, args=(label[1:-1],))
            if st.button(f"Remove {plain(label)}"):
                del study.designs[label[1:-1]]
                st.rerun()
    with left:
        others_km = first.basin.plane.to_km(second.basin.plane.to_lonlat(second.plan.sites_km))
        drawn = site_map(first, size=(680, 400)).points(
            carto.OTHER, others_km, [str(rank + 1) for rank in range(len(others_km))]
        )
        drawn.sites(first).show("comparison_map")


def _event_and_model(outcome: Outcome) -> dict[str, Any]:
    event = {"risk", "level_mm", "cell_km", "area_km2", "alarm_mm"}
    parts: Any = {"records": True, "margins": True, "dependence": True, "design": event}
    return outcome.settings.model_dump(include=parts)


def _restore(name: str) -> None:
    study = current_study()
    study.outcome = study.designs[name]
    study.use_under_its_name(study.outcome.given)


def _keep(outcome: Outcome) -> None:
    """A callback, so that it is done before anything that the user does next."""
    study = current_study()
    name = st.session_state.design_name.strip()
    if not name or name in study.designs or len(study.designs) >= _MOST_DESIGNS:
        st.toast(f"Choose a new name, or remove a design; a study keeps {_MOST_DESIGNS}.")
    else:
        study.designs[name] = outcome
        study.save()
