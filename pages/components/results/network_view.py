"""Under the design, where they were asked for: zones, closures and the worst failure."""

import streamlit as st

from core.outputs import figures
from core.outputs.outcome import Outcome
from core.outputs.tables.display import network

from ..forms.controls import chart
from ..frame.notices import plain


def network_view(outcome: Outcome) -> None:
    if outcome.zones:
        st.markdown("##### Which zones are worst off?")
        st.write(plain(network.worst_zone(outcome)))
        st.dataframe(network.zones(outcome), hide_index=True)
    if outcome.plan.closures:
        st.markdown("##### Which gauges can go, or move?")
        left, right = st.columns([3, 2], gap="medium")
        left.dataframe(network.closures(outcome), hide_index=True)
        left.caption(network.LOSSES)
        with right:
            chart(figures.network_curve(outcome), "network_curve")
    if outcome.failures:
        st.markdown("##### Which failure would hurt most?")
        st.write(plain(network.worst_failure(outcome)))
        table = network.failures(outcome)
        st.dataframe(table, hide_index=True, height=min(250, 38 + 35 * len(table)))
