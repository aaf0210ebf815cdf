"""A closer look at one gauge's record."""

import pandas as pd
import streamlit as st

from core.messages import listing
from core.outputs import figures
from core.pipeline import Pipeline

from ..forms.controls import chart
from ..frame.notices import plain


@st.fragment
def gauge_view(pipeline: Pipeline) -> None:
    network = pipeline.inputs.network
    record = pipeline.inputs.record
    names = {one.id: f"{one.id} {one.name}" for one in network.stations if one.id in network.series}
    st.markdown("##### Look at a gauge's record")
    gauge = st.selectbox(
        "Gauge",
        list(names),
        None,
        names.__getitem__,
        placeholder="Choose a gauge",
        label_visibility="collapsed",
        width=400,
        key="gauge_shown",
    )
    if gauge is None:
        return
    history = pipeline.memory.call(figures.gauge_history, network, record, gauge)
    periods = st.session_state.setdefault("gauge_periods", {})
    key = f"record.{gauge}.{periods.get(gauge)}"

    def zoom() -> None:
        for box in st.session_state[key].selection.box:
            periods[gauge] = tuple(sorted(pd.Timestamp(x).timestamp() for x in box["x"]))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "As the files give it. Drag over a period to zoom in. A long period shows the highest "
            "of every few steps."
        )
        if gauge in periods:
            st.button("The whole record", on_click=periods.pop, args=(gauge, None))
    figure = figures.record_plot(history.series, history.flagged, periods.get(gauge))
    st.plotly_chart(
        figure.update_layout(dragmode="select", selectdirection="h"),
        key=key,
        on_select=zoom,
        selection_mode="box",
        config={"displayModeBar": False},
    )
    left, right = st.columns(2, gap="medium")
    with left:
        st.markdown("**Its heaviest storms**, of the values in use")
        st.dataframe(history.storms, hide_index=True)
    with right:
        if history.double_mass.empty:
            st.caption("No double-mass curve: it is dropped, or no neighbour shares its years.")
            return
        st.markdown(f"**Against its neighbours** {plain(listing(history.neighbours))}")
        chart(figures.double_mass(history), "double_mass")
        st.caption("A bend means that a gauge was moved, changed or overgrown at that time.")
