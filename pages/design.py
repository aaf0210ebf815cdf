"""Design: choose the level and the number of sites, and see where they go."""

import streamlit as st

from core.outputs.sentences import further_notes, headline, paper_sentence, small_print
from pages.components.alarm_view import alarm_view
from pages.components.design_form import design_form
from pages.components.design_proof import proof
from pages.components.design_view import design_view
from pages.components.ground_form import clicked_places
from pages.components.named_designs import named_designs
from pages.components.navigation import begin, link_to
from pages.components.notices import plain, problems, show_notes
from pages.components.running import (
    design_status,
    is_designing,
    require_inputs,
    start_design,
    was_tried,
)
from pages.components.session import current_work

begin("Design")
require_inputs("Fitting the model", [lambda s: s.local, lambda s: s.dependence, lambda s: s.event])
work = current_work()
design_form()
status = st.container()
with status, problems(stop=False):
    clicked_places()
    if not work.is_current:
        # With the storms at hand, a change of the sites alone needs no button.
        if work.stages.is_simulated and work.outcome and not was_tried(work):
            start_design(work)
        elif not (is_designing(work) and was_tried(work)):
            slot = st.empty()
            if slot.button(
                "Update the design" if work.outcome else "Place the gauges", type="primary"
            ):
                slot.empty()
                start_design(work)
outcome = work.outcome
with status:
    design_status(work, outcome)
    if outcome and not work.is_current:
        st.warning(
            "Out of date: the files or settings have changed since the result below.",
            icon=":material/history:",
        )
if outcome:
    with st.container():
        st.markdown(
            f"#### {headline(outcome)}" if work.is_current else f":gray[{headline(outcome)}]",
            anchors=False,
        )
        if beside := paper_sentence(outcome):
            st.markdown(beside if work.is_current else f":gray[{beside}]")
        st.caption(small_print(outcome))
        verdict = outcome.calibration.verdict if outcome.calibration else None
        if verdict and verdict.warning:
            st.warning(plain(verdict.text), icon=":material/warning:")
    design_view()
    with st.container():
        show_notes(
            note for note in further_notes(outcome) if not (note == verdict and note.warning)
        )
    alarm_view(work, outcome)
    proof(work, outcome)
    named_designs(work, outcome)
    link_to("Checks", "Next: check it against past storms")
