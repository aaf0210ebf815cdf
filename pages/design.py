"""Design: choose the level and the number of sites, and see where they go."""

import streamlit as st

from core import service
from core.outputs import figures
from core.outputs.sentences import (
    firm_sentence,
    further_notes,
    headline,
    paper_sentence,
    second_line,
    small_print,
)
from core.pipeline import Pipeline
from pages.components.forms.controls import or_none
from pages.components.forms.design_form import design_form
from pages.components.forms.siting_form import clicked_places
from pages.components.frame.navigation import begin, link_to
from pages.components.frame.notices import plain, problems, show_notes
from pages.components.frame.progress import design_status, require_inputs
from pages.components.frame.session import current_study
from pages.components.map.basin_map import BasinMap
from pages.components.results.alarm_view import alarm_view
from pages.components.results.design_proof import proof
from pages.components.results.design_view import design_view
from pages.components.results.named_designs import named_designs
from pages.components.results.network_view import network_view
from pages.components.results.release_notice import release_notice

begin("Design")
require_inputs("Fitting the model", [Pipeline.scenario])
study = current_study()
with st.sidebar, st.container(gap="xsmall"):
    with st.container(key="places", gap=None):
        clicked_places()
    design_form()
# A container would keep its old contents until the run ends, and the map would jump late.
is_done = study.outcome is not None and study.is_current
status = st.empty() if is_done else st.container(key="status", gap="xsmall")
with status, problems(stop=False):
    if not study.is_current:
        # With the storms at hand, a change of the sites alone needs no button.
        if study.pipeline.is_simulated() and study.outcome and not service.was_tried(study):
            service.start_design(study)
        elif not (service.is_designing(study) and service.was_tried(study)):
            slot = st.empty()
            if slot.button(
                "Update the design" if study.outcome else "Place the gauges", type="primary"
            ):
                slot.empty()
                service.start_design(study)
outcome = study.outcome
is_final = outcome is not None and study.is_current
with status:
    if not is_final:
        design_status(study, outcome)
    if outcome and not is_final:
        st.warning(
            "Out of date: the files or settings have changed since the result below.",
            icon=":material/history:",
        )
if outcome:
    verdict = outcome.calibration.verdict if outcome.calibration else None
    with st.container(key="headline", gap="xsmall"):
        st.markdown(
            f"#### {headline(outcome)}" if study.is_current else f":gray[{headline(outcome)}]",
            anchors=False,
        )
        if second := second_line(outcome):
            st.markdown(second if study.is_current else f":gray[{second}]")
        if verdict and verdict.warning:
            st.warning(plain(verdict.text), icon=":material/warning:")
        release_notice(study, outcome)
    design_view()
    with st.container():
        if is_final:  # The later checks report under the map, which then stays where it is.
            design_status(study, outcome)
        for sentence in (firm_sentence, figures.rules_sentence, paper_sentence):
            if text := sentence(outcome):
                st.markdown(text if study.is_current else f":gray[{text}]")
        st.caption(small_print(outcome))
        show_notes(
            note for note in further_notes(outcome) if not (note == verdict and note.warning)
        )
    network_view(outcome)
    alarm_view(study, outcome)
    proof(study, outcome)
    named_designs(study, outcome)
    link_to("Checks", "Next: check it against past storms")
else:
    with problems():
        inputs, buffer_km = study.pipeline.inputs, study.settings.design.buffer_km
        neighbours_km = or_none(lambda: study.pipeline.scenario().neighbours_km) or 0
        BasinMap(inputs.basin).stations(inputs.network, buffer_km, neighbours_km).show(
            "today_map", fills_page=True
        )
