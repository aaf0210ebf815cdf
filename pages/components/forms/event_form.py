"""The one place that asks what must not be missed: how much rain, in what time, over what area."""

import streamlit as st

from core.outputs.sentences import how_often
from core.pipeline import Pipeline

from ..frame.session import current_study
from .controls import Parameter, bound, or_none
from .period_form import duration_input, window_input

_QUESTIONS = {"flood-warning": "Flood warning", "paper": "The paper's question"}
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
    design, event = pipeline.settings.design, or_none(lambda: pipeline.scenario().event)
    st.segmented_control(
        "**What must not be missed?**",
        list(_QUESTIONS),
        format_func=_QUESTIONS.__getitem__,
        required=True,
        **bound("design.preset", design.preset, _ask),
    )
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


def _ask(preset: str) -> None:
    """The terms of the other question go with it."""
    terms = dict.fromkeys(("area_km2", "neighbours_km", "alarm_mm"))
    current_study().change("design", preset=preset, **terms)


def _how_rare(pipeline: Pipeline) -> None:
    if event := or_none(lambda: pipeline.scenario().event):
        evidence, chance = pipeline.inputs.evidence, (1 - pipeline.quantile().value) * event.share
        often = how_often(chance, evidence.step_s, evidence.year_s)
        st.caption(f"{event.place} reaches {event.level_mm:g} mm {often}.")
