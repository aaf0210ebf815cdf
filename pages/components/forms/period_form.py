"""Let the user choose which rain is used."""

import calendar
import datetime
import math

import streamlit as st

from core.outputs.wording.sentences import duration_text
from core.pipeline import Pipeline

from ..frame.background import at_hand
from ..frame.session import current_study
from .controls import bound, number, setting

_DURATIONS_MIN = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 4320)
_WINDOWS_HOURS = (6.0, 12.0, 24.0, 48.0, 72.0, 168.0)


def duration_input(pipeline: Pipeline, label: str) -> None:
    """Only the durations that the gauges' steps sum to are on offer."""
    settings = pipeline.settings.records
    gauges = at_hand(lambda: pipeline.inputs.screened.gauges) or {}
    step_s = math.lcm(*(piece.step_s for series in gauges.values() for piece in series))
    shown = settings.duration_min or (step_s // 60 if gauges and step_s % 60 == 0 else None)
    offered = {m for m in _DURATIONS_MIN if 60 * m % step_s == 0} | ({shown} if shown else set())

    def choose(minutes: int | None) -> None:
        outgrown = 60 * (minutes or 0) > (settings.window_s or math.inf)
        freed = {"window_hours": None} if outgrown else {}
        current_study().change("records", duration_min=minutes, **freed)

    st.selectbox(
        label,
        sorted(offered),
        None,
        lambda minutes: duration_text(60 * minutes),
        placeholder="one time step",
        help="The time over which rain causes floods in this basin. Shorter steps are summed "
        "to it.",
        **bound("records.duration_min", shown, choose),
    )


def window_input(pipeline: Pipeline) -> None:
    given = pipeline.settings.records.window_hours
    duration_s = at_hand(lambda: pipeline.inputs.evidence.duration_s)
    offered = {hours for hours in _WINDOWS_HOURS if 3600 * hours >= 2 * (duration_s or 0)}
    st.selectbox(
        "Count",
        sorted(offered | {0.0, given or 0.0}),
        format_func=lambda hours: f"One storm in {hours:g} hours" if hours else "Every step",
        help="With storms, a place's value is its heaviest running total in each window of so "
        "many hours. A storm that crosses the basin then counts once, and the clock cuts no burst "
        "in two.",
        **bound(
            "records.window_hours",
            given or 0.0,
            lambda hours: current_study().change("records", window_hours=hours or None),
        ),
    )


def period_form(pipeline: Pipeline) -> None:
    """The duration, the rule for incomplete steps, the season and the period."""
    settings = pipeline.settings.records
    study = current_study()
    columns = st.columns(3)
    with columns[0]:
        duration_input(pipeline, "Duration")
        number(
            "records",
            "day_start_hour",
            "A day starts at (hour)",
            placeholder="as the daily gauges do, or 0",
        )
    with columns[1]:
        st.multiselect(
            "Season",
            range(1, 13),
            format_func=calendar.month_abbr.__getitem__,
            placeholder="all year",
            **bound(
                "records.months",
                settings.months or [],
                lambda new: study.change("records", months=sorted(new) or None),
            ),
        )
        st.slider(
            "Share of its parts that a sum needs",
            0.5,
            1.0,
            step=0.05,
            help="Below 1, missing parts count as dry, which makes sums too low.",
            **setting("records", "min_coverage"),
        )
    with columns[2]:
        first, last = datetime.date(1700, 1, 1), datetime.date(2200, 1, 1)
        st.date_input("From", None, first, last, **setting("records", "start"))
        st.date_input("To", None, first, last, **setting("records", "end"))
