"""The one place that asks what the gauges are for, and what storm must not be missed."""

from contextlib import nullcontext

import streamlit as st

from core.outputs.wording.sentences import how_often
from core.pipeline import Pipeline

from ..frame.session import current_study
from .controls import Parameter, bound, or_none
from .period_form import duration_input, window_input

_QUESTIONS = {
    "flood-warning": "Flood warning",
    "areal": "Measure the catchment's rain",
    "paper": "The paper's question",
}
_LEVEL = Parameter(
    "design",
    "level_mm",
    "Rain (mm)",
    "The level that must not be missed. The default is what comes once a year.",
    1.0,
    0.01,
    origin="default",
    frees=("return_period_years",),
)
_PERIOD = Parameter(
    "design",
    "return_period_years",
    "Or once in (years)",
    "The same level as a return period: how seldom a typical place gets so much.",
    1.0,
    0.01,
    origin="default",
    frees=("level_mm",),
)
_AREA = Parameter(
    "design",
    "area_km2",
    "Over at least (km²)",
    "Smaller storms cause no flood that you would warn of. 0 is any one cell. The default for "
    "flood warning is about 2% of the basin.",
    10.0,
    format="%.6g",
    origin="default",
)
_ALARM = Parameter(
    "design",
    "alarm_mm",
    "Alarm at a gauge (mm)",
    "A lower alarm sees storms whose core passes between the gauges, and sounds more often "
    "without one. The default is the level.",
    1.0,
    0.01,
    origin="level",
)
_NEIGHBOURS = Parameter(
    "design",
    "neighbours_km",
    "Count gauges outside, up to (km)",
    "Working gauges next door see storms too. No new site goes there.",
    5.0,
    origin="default",
)


def event_form() -> None:
    pipeline = current_study().pipeline
    design = pipeline.settings.design
    is_areal = design.objective == "areal"
    st.radio(
        "**What are the gauges for?**",
        list(_QUESTIONS),
        format_func=_QUESTIONS.__getitem__,
        **bound("design.preset", "areal" if is_areal else design.preset, _ask),
    )
    if design.risk == "mean" and not is_areal:
        st.button(
            "Measure the catchment's rain instead",
            icon=":material/arrow_forward:",
            type="tertiary",
            help="This event takes the gauges' plain average, which a new site can worsen.",
            on_click=_ask,
            args=("areal",),
        )
    # The catchment's rain needs no event, but the same sites are scored on one too.
    with st.expander("Duration, and storms to score") if is_areal else nullcontext():
        _event_terms(pipeline)


def _event_terms(pipeline: Pipeline) -> None:
    design = pipeline.settings.design
    event = or_none(lambda: pipeline.scenario().event)
    _LEVEL.show(event and event.level_mm)
    _PERIOD.show(event and float(f"{pipeline.scenario().return_period_years:.2g}"))
    if design.risk == "max" or design.area_km2:
        _AREA.show(or_none(lambda: pipeline.scenario().area_km2))
    left, right = st.columns(2, gap="xsmall")
    with left:
        duration_input(pipeline, "Within")
    with right:
        window_input(pipeline)
    _how_rare(pipeline)


def alarm_form() -> None:
    pipeline = current_study().pipeline
    _ALARM.show(or_none(lambda: pipeline.scenario().event.alarm_mm))
    _NEIGHBOURS.show(or_none(lambda: pipeline.scenario().neighbours_km))


def _ask(question: str) -> None:
    """The terms of the other question go with it. The catchment's rain counts neighbours, and is
    shown beside what the same sites do for flood warning."""
    study = current_study()
    is_areal = question == "areal"
    preset = "flood-warning" if is_areal else question
    design = study.settings.design
    terms: dict[str, str | None] = {"preset": preset, "search": None}
    if preset != design.preset:
        terms |= dict.fromkeys(("area_km2", "neighbours_km", "alarm_mm"))
    if is_areal and design.risk != "max":
        terms |= {"risk": "max", "level_mm": None}
    if is_areal or design.objective == "areal":
        terms["objective"] = "areal" if is_areal else None
    study.change("design", **terms)


def _how_rare(pipeline: Pipeline) -> None:
    if event := or_none(lambda: pipeline.scenario().event):
        evidence = pipeline.inputs.evidence
        chance = (1 - pipeline.quantile().value) * event.share
        often = how_often(chance, evidence.step_s, evidence.year_s)
        st.caption(f"{event.place} reaches {event.level_mm:g} mm {often}.")
