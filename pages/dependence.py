"""Dependence: fit or tune the variogram, and see what it means."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from core.arrays import Floats
from core.outputs import figures
from core.outputs.maps.cartography import Surface
from core.outputs.tables import display
from core.outputs.wording.sentences import reach
from core.pipeline import Pipeline
from pages.components.forms.controls import chart, or_none
from pages.components.forms.variogram_form import variogram_form, weakening_form
from pages.components.frame.navigation import begin, next_link
from pages.components.frame.notices import problems, show_notes
from pages.components.frame.progress import require_inputs
from pages.components.frame.session import current_study
from pages.components.map.basin_map import BasinMap
from pages.components.results.live_result import LIVE_WIDTH, live_result


def curves(pipeline: Pipeline) -> None:
    dependence = pipeline.at_threshold()
    st.markdown(reach(dependence.variogram))
    left, right = st.columns([3, 2])
    with left:
        figure = figures.extremogram(
            pipeline.extremogram("gauges"),
            dependence.variogram,
            pipeline.inputs.basin.span_km,
            bool(dependence.from_records),
        )
        if lags := pipeline.lags():
            figures.add_radar_curve(figure, lags)
        chart(figure, "extremogram")
        if dependence.rmse is not None:
            st.caption(
                f"The model misses the measured χ by {dependence.rmse:.3f} (root mean square)."
            )
    with right:
        chart(figures.ellipses(dependence.variogram), "ellipses")
    show_notes(pipeline.dependence_notes())
    if lags := pipeline.lags():
        mesh, measured = pipeline.memory.call(figures.lag_mesh, lags, pipeline.inputs.basin.span_km)
        maps = {"Measured by radar": measured, "Model": dependence.variogram.chi(mesh)}
        for column, (title, chi) in zip(st.columns(2), maps.items(), strict=True):
            with column:
                st.markdown(f"##### {title}: χ by direction and distance")
                chart(figures.lag_figure(mesh, chi), title)


def origins(pipeline: Pipeline) -> None:
    table = display.origins(pipeline.dependence())
    if len(table):
        st.markdown("##### What comes from your records, and what from experience")
        st.dataframe(table, hide_index=True)
        st.caption(
            "A few gauges cannot tell how storms vary between them, so these lean on what dense "
            "networks show until your records say otherwise. The range is from your records alone."
        )


def storms(pipeline: Pipeline) -> None:
    title, draw = figures.storm_painter(pipeline.scenario())
    st.markdown(f"##### Two simulated storms that reach {title}")
    two_storms(pipeline, draw)


@st.fragment
def two_storms(pipeline: Pipeline, draw: Callable[[int], Floats]) -> None:
    """A fragment, so that drawing two more prepares nothing anew."""
    cells = pipeline.cells()
    seed = st.session_state.get("storm_seed", 0)
    fields = draw(seed)
    for number, (column, rain) in enumerate(zip(st.columns(2), fields, strict=True)):
        with column:
            surface = Surface("Rain", "mm", rain, 0, float(np.nanmax(rain)))
            BasinMap(pipeline.inputs.basin, size=(420, 340)).surface(cells, surface).show(
                f"storm{number}"
            )
    st.button("Draw two more", on_click=st.session_state.update, kwargs={"storm_seed": seed + 1})


begin("Dependence")
require_inputs("Fitting the dependence", [Pipeline.lags, Pipeline.at_threshold])
pipeline = current_study().pipeline
controls = st.sidebar.container(gap="xsmall")
with st.container(horizontal=True):
    results = st.container()
    beside = st.container(width=LIVE_WIDTH)
# The browser draws in the order of arrival, and the curves are what the user waits for.
with results, problems(stop=False):
    curves(pipeline)
with controls:
    variogram_form()
if (fitted := or_none(pipeline.at_threshold)) is None:
    st.stop()
with beside:
    live_result(current_study())
with results, problems():
    with controls:
        weakening_form()
    origins(pipeline)
    show_notes(pipeline.weakening_notes())
    with problems(stop=False):
        storms(pipeline)
    next_link("Dependence")
