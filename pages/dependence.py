"""Dependence: fit or tune the variogram, and see what it means."""

import time

import numpy as np
import streamlit as st

from core.checks.doubts import dependence_notes, weakening_notes
from core.model.risks import Maximum
from core.outputs import readable
from core.outputs.cartography import Surface
from core.outputs.figures import dependence as figures
from core.outputs.figures.radar import add_radar_curve, lag_figure, lag_mesh
from core.outputs.sentences import reach
from core.simulation.events import resolve_event, weights_at
from core.simulation.sampler import Sampler, prepare_sampler
from core.simulation.storms import draw_storms
from core.stages import ASSUMED_STEP_S, Stages
from pages.components.basin_map import BasinMap
from pages.components.controls import chart, or_none
from pages.components.navigation import begin, link_to
from pages.components.notices import problems, show_notes
from pages.components.running import require_inputs
from pages.components.session import current_work
from pages.components.variogram_form import variogram_form, weakening_form


def curves(stages: Stages) -> None:
    dependence = stages.at_threshold
    st.markdown(reach(dependence.variogram))
    left, right = st.columns([3, 2])
    with left:
        figure = figures.extremogram(
            stages.gauge_pairs, dependence.variogram, stages.span_km, bool(dependence.from_records)
        )
        if stages.lag_map:
            add_radar_curve(figure, stages.lag_map)
        chart(figure, "extremogram")
        if dependence.rmse is not None:
            st.caption(
                f"The model misses the measured χ by {dependence.rmse:.3f} (root mean square)."
            )
    with right:
        chart(figures.ellipses(dependence.variogram), "ellipses")
    show_notes(dependence_notes(stages))
    if stages.lag_map:
        mesh, measured = stages.call(lag_mesh, stages.lag_map, stages.span_km)
        maps = {"Measured by radar": measured, "Model": dependence.variogram.chi(mesh)}
        for column, (title, chi) in zip(st.columns(2), maps.items(), strict=True):
            with column:
                st.markdown(f"##### {title}: χ by direction and distance")
                chart(lag_figure(mesh, chi), title)


def origins(stages: Stages) -> None:
    weakening = stages.weakening if stages.settings.dependence.weakening is None else None
    table = readable.origins(stages.dependence, weakening, stages.duration_s or ASSUMED_STEP_S)
    if len(table):
        st.markdown("##### What comes from your records, and what from experience")
        st.dataframe(table, hide_index=True)
        st.caption(
            "A few gauges cannot tell how storms vary between them, so these lean on what dense "
            "networks show until your records say otherwise. The range is from your records alone."
        )


def storms(stages: Stages) -> None:
    cells = stages.cells
    event = stages.event
    if not isinstance(event.risk, Maximum):
        event = resolve_event(
            stages.local, cells, stages.dependence, Maximum(), None, stages.step_s or ASSUMED_STEP_S
        )
    area = f" on {stages.area_km2:,g} km²" if event.least_cells > 1 else ""
    st.markdown(f"##### Two simulated storms that reach {event.level_mm:g} mm{area}")
    weights = weights_at(stages.local, event.level_mm)
    sampler = prepare_sampler(cells.xy_km, event.variogram, weights, cells.size_km)
    two_storms(stages, sampler, event.least_cells)


@st.fragment
def two_storms(stages: Stages, sampler: Sampler, least_cells: int) -> None:
    """A fragment, so that drawing two more prepares nothing anew."""
    cells, seed = stages.cells, st.session_state.get("storm_seed", 0)
    fields = draw_storms(
        sampler, stages.local, 2, np.random.default_rng(seed), cells.in_basin, least_cells
    )
    for number, (column, rain) in enumerate(zip(st.columns(2), fields, strict=True)):
        with column:
            surface = Surface("Rain", "mm", rain, 0, float(np.nanmax(rain)))
            BasinMap(stages.basin, size=(420, 340)).surface(cells, surface).show(f"storm{number}")
    st.button("Draw two more", on_click=st.session_state.update, kwargs={"storm_seed": seed + 1})


begin("Dependence")
require_inputs("Fitting the dependence", [lambda s: s.lag_map, lambda s: s.at_threshold])
stages = current_work().stages
controls, results = st.columns([1, 3], gap="medium")
# The browser draws in the order of arrival, and the curves are what the user waits for.
with results, problems(stop=False):
    curves(stages)
with controls:
    variogram_form()
if (fitted := or_none(lambda: stages.at_threshold)) is None:
    st.stop()
if st.session_state.get("curves_of") != fitted.variogram:
    st.session_state.curves_of = fitted.variogram
    time.sleep(0.3)  # The storms would compete with the drawing of new curves.
with results, problems():
    with controls:
        weakening_form()
    origins(stages)
    show_notes(weakening_notes(stages))
    with problems(stop=False):
        storms(stages)
    link_to("Design", "Next: place the new gauges")
