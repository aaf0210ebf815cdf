"""Design: choose the level and the number of sites, and see where they go."""

import streamlit as st

from core.conclusion import conclude
from core.outputs.sentences import headline, small_print
from pages.components.design_form import design_form
from pages.components.design_view import design_view
from pages.components.navigation import begin
from pages.components.notices import problems, require_inputs, show_notes
from pages.components.work import Work, current_work


def run(work: Work) -> None:
    """Any click interrupts the script at the bar's next update, which is how Cancel works."""
    stages = work.stages
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bar = st.progress(0.0)
        st.button("Cancel")
    work.outcome = conclude(stages, lambda share, label: (bar.progress(share, label), None)[1])
    work.outcome_of = (stages.files, stages.settings)
    st.rerun()


begin("Design")
require_inputs()
work = current_work()
design_form()
if not work.is_current:
    with st.container(), problems(stop=False):
        if work.outcome:
            st.warning(
                "Out of date: the files or settings have changed since the result below.",
                icon=":material/history:",
            )
        simulated = work.stages.is_simulated
        label = "Update the design" if work.outcome else "Place the gauges"
        if (simulated and work.outcome) or st.button(label, type="primary"):
            run(work)
if outcome := work.outcome:
    st.markdown(f"#### {headline(outcome)}" if work.is_current else f":gray[{headline(outcome)}]")
    st.caption(small_print(outcome))
    design_view(outcome, current=work.is_current)
    show_notes(outcome.notes)
