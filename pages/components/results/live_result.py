"""The sites and the headline beside the model's controls, with what the last change did."""

import streamlit as st

from core import service
from core.outputs.outcome import Outcome
from core.outputs.wording.sentences import change_sentence, headline
from core.service import OpenStudy

from ..forms.controls import or_none
from ..frame.navigation import link_to
from ..map.basin_map import site_map

PROVISIONAL = ":orange-badge[Provisional]"
LIVE_WIDTH = 300
_SIZE = (LIVE_WIDTH, 200)


def live_result(study: OpenStudy) -> None:
    st.markdown("##### Where the sites go")
    if not or_none(lambda: service.follows_changes(study)):
        st.caption("This design is too costly to follow each change, or cannot be made yet.")
        link_to("Design", "See the design")
        return
    if (first := or_none(lambda: service.sketch_of(study))) is None:
        st.caption("These settings give no design. The Design page says why.")
        return
    shown: Outcome = study.outcome if study.outcome and study.is_current else first
    site_map(shown, size=_SIZE).sites(shown).show("live_map", is_small=True)
    with st.container(key="live_headline", gap="xsmall"):
        text = headline(shown)
        st.markdown(f"{PROVISIONAL} :gray[:small[{text}]]" if shown is first else f":small[{text}]")
        if before := _sketch_before(study, first):
            st.markdown(f":small[**{change_sentence(before, first)}**]")


def _sketch_before(study: OpenStudy, now: Outcome) -> Outcome | None:
    """That of the settings before the present ones, in this tab."""
    token, before, last = st.session_state.get("sketches", (None, None, None))
    if token != study.token:
        before = None
    elif last.origin != now.origin:
        before = last
    st.session_state.sketches = study.token, before, now
    return before
