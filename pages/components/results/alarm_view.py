"""Under the design: what each alarm level sees and what it costs, to pick one from."""

import streamlit as st

from core.outputs import figures
from core.outputs.outcome import Outcome
from core.outputs.tables import display
from core.service import OpenStudy

from ..forms.controls import bound, chart


def alarm_view(study: OpenStudy, outcome: Outcome) -> None:
    if len(outcome.alarm_levels) < 2:
        return
    st.markdown("##### At how much rain should a gauge sound the alarm?")
    left, right = st.columns([2, 3], gap="medium")
    with left:
        chart(figures.alarm_curves(outcome), "alarms")
    with right:
        st.dataframe(display.alarm_levels(outcome), hide_index=True)
        after = " → with the new sites" if outcome.plan.sites else ""
        st.caption(
            f"Today{after}. An alarm is false when a gauge reaches it and the basin has no "
            "event: the storm is lighter, smaller, or outside."
        )
        levels = [level.alarm_mm for level in outcome.alarm_levels]
        chosen = study.settings.design.alarm_mm or outcome.level_mm
        st.segmented_control(
            "Design for an alarm at",
            levels,
            format_func="{:g} mm".format,
            disabled=study.settings.design.risk != "max",
            **bound(
                "picked_alarm",
                chosen if chosen in levels else None,
                lambda mm: study.change("design", alarm_mm=None if mm == outcome.level_mm else mm),
            ),
        )
