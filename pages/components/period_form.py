"""Let the user choose which rain is used."""

import calendar
import datetime

import streamlit as st

from core.stages import Stages
from core.times import duration_text

from .controls import bound, setting
from .session import current_work

_DURATIONS_MIN = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 4320)


def period_form(stages: Stages) -> None:
    """The duration, the rule for incomplete steps, the season and the period."""
    settings, work = stages.settings.records, current_work()
    durations = sorted({*_DURATIONS_MIN, settings.duration_min or 60})
    columns = st.columns(3)
    with columns[0]:
        st.selectbox(
            "Duration",
            durations,
            None,
            lambda minutes: duration_text(60 * minutes),
            placeholder="the longest step of the gauges",
            help="The time over which rain causes floods in this basin. Shorter steps are summed "
            "to it.",
            **setting("records", "duration_min"),
        )
        st.number_input(
            "A day starts at (hour)",
            0,
            23,
            None,
            placeholder="as the daily gauges do, or 0",
            **setting("records", "day_start_hour"),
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
                lambda new: work.change("records", months=sorted(new) or None),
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
        span = datetime.date(1700, 1, 1), datetime.date(2200, 1, 1)
        st.date_input("From", None, *span, **setting("records", "start"))
        st.date_input("To", None, *span, **setting("records", "end"))
