"""Design: choose the level and the number of sites, and see where they go."""

import time
from contextlib import suppress

import streamlit as st

from core import service
from core.messages import GaugeplanError
from core.outputs import figures
from core.outputs.outcome import Outcome
from core.outputs.wording.sentences import (
    firm_sentence,
    further_notes,
    headline,
    paper_sentence,
    second_line,
    small_print,
)
from core.pipeline import Pipeline
from core.service import OpenStudy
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
from pages.components.results.design_view import design_view, sketch_view
from pages.components.results.live_result import PROVISIONAL
from pages.components.results.named_designs import named_designs
from pages.components.results.network_view import network_view
from pages.components.results.release_notice import release_notice

HEAD_START_S = 0.25
"""What the browser gets to draw a sketch, before the final design competes for the processor."""


def first_answer(study: OpenStudy) -> Outcome | None:
    """A sketch, while a quick design is made or follows a change, until it fails or is stopped."""
    was_asked_for = study.outcome is not None or "designs" in study.jobs
    has_ended = service.was_tried(study) and not service.is_designing(study)
    if not was_asked_for or study.is_current or has_ended:
        return None
    return or_none(lambda: service.sketch_of(study) if service.follows_changes(study) else None)


def side_column() -> None:
    with st.sidebar, st.container(gap="xsmall"):
        with st.container(key="places", gap=None):
            clicked_places()
        design_form()


def show_sketch(study: OpenStudy, first: Outcome) -> None:
    shown = study.outcome
    st.empty()  # In the place of the status, so that the map stays the same element.
    with st.container(key="headline", gap="xsmall"):
        st.markdown(f"#### {PROVISIONAL} :gray[{headline(first)}]", anchors=False)
        if second := second_line(first):
            st.markdown(f":gray[{second}]")
    status = sketch_view(first)
    is_new = not service.was_tried(study)
    time.sleep(HEAD_START_S * is_new)
    side_column()
    with status, problems(stop=False):
        if is_new:
            service.start_design(study, is_awaited=False)
        design_status(study, shown)


def start_if_clicked(study: OpenStudy) -> None:
    """Before the page is drawn, so that it is drawn once. The button repeats a refusal."""
    if st.session_state.get("start_design"):
        with suppress(GaugeplanError):
            service.start_design(study)


def offer_design(study: OpenStudy) -> None:
    """With the storms at hand, a change of the sites alone needs no button."""
    if study.pipeline.is_simulated() and study.outcome and not service.was_tried(study):
        service.start_design(study)
    elif not (service.is_designing(study) and service.was_tried(study)):
        slot = st.empty()
        label = "Update the design" if study.outcome else "Place the gauges"
        if slot.button(label, type="primary", key="start_design"):
            slot.empty()
            service.start_design(study)


def show_design(study: OpenStudy, outcome: Outcome, is_final: bool) -> None:
    def say(text: str | None, heading: str = "") -> None:
        if text:
            st.markdown(f"{heading}{text}" if is_final else f":gray[{text}]", anchors=False)

    verdict = outcome.calibration.verdict if outcome.calibration else None
    with st.container(key="headline", gap="xsmall"):
        say(headline(outcome), "#### ")
        say(second_line(outcome))
        if verdict and verdict.warning:
            st.warning(plain(verdict.text), icon=":material/warning:")
        release_notice(study, outcome)
    design_view()
    with st.container():
        if is_final:  # The later checks report under the map, which then stays where it is.
            design_status(study, outcome)
        say(firm_sentence(outcome))
        say(figures.rules_sentence(outcome))
        say(paper_sentence(outcome))
        st.caption(small_print(outcome))
        show_notes(
            note for note in further_notes(outcome) if not (note == verdict and note.warning)
        )
    network_view(outcome)
    alarm_view(study, outcome)
    proof(study, outcome)
    named_designs(study, outcome)
    link_to("Checks", "Next: Checks")


def show_today(study: OpenStudy) -> None:
    with problems():
        inputs = study.pipeline.inputs
        buffer_km = study.settings.design.buffer_km
        neighbours_km = or_none(lambda: study.pipeline.scenario().neighbours_km) or 0
        today = BasinMap(inputs.basin).stations(inputs.network, buffer_km, neighbours_km)
        today.show("today_map", fills_page=True)


def show_page(study: OpenStudy) -> None:
    side_column()
    # A container would keep its old contents until the run ends, and the map would jump late.
    status = st.empty() if study.is_current else st.container(key="status", gap="xsmall")
    if not study.is_current:
        with status, problems(stop=False):
            offer_design(study)
    outcome = study.outcome
    is_final = study.is_current
    if not is_final:
        with status:
            design_status(study, outcome)
            if outcome:
                st.warning(
                    "Out of date: the files or settings have changed since the result below.",
                    icon=":material/history:",
                )
    if outcome:
        show_design(study, outcome, is_final)
    else:
        show_today(study)


begin("Design")
require_inputs("Fitting the model", [Pipeline.scenario])
start_if_clicked(current_study())
if first := first_answer(current_study()):
    show_sketch(current_study(), first)
else:
    show_page(current_study())
