"""Data: bring the files, and see how they were read."""

import streamlit as st

from core.messages import counted
from core.outputs import figures
from core.outputs.maps.cartography import Surface
from core.outputs.tables import display
from core.outputs.wording.sentences import as_text, duration_text
from core.pipeline import Pipeline
from core.settings import QualitySettings
from pages.components.data.drop_box import drop_box, held_files
from pages.components.data.file_preview import file_previews
from pages.components.data.gauge_view import gauge_view
from pages.components.data.quality_form import quality_form, undo_quality, working_form
from pages.components.data.radar_quality import radar_quality, undo_radar_button
from pages.components.data.reading_form import reading_form
from pages.components.data.study_menu import study_menu
from pages.components.data.uploads import upload_box
from pages.components.data.welcome import welcome
from pages.components.forms.controls import chart
from pages.components.forms.period_form import period_form
from pages.components.frame.navigation import begin, link_to, next_link
from pages.components.frame.notices import problems, show_notes
from pages.components.frame.progress import prepared
from pages.components.frame.session import current_study
from pages.components.map.basin_map import BasinMap

COLUMNS = {
    "id": st.column_config.TextColumn("Id"),
    "name": st.column_config.TextColumn("Name"),
    "status": st.column_config.TextColumn("Status"),
    "in_network": st.column_config.CheckboxColumn("Counts", help="Automatic, and in the basin."),
    "distance_km": st.column_config.NumberColumn("From basin (km)", format="%.1f"),
    "first": st.column_config.DateColumn("First"),
    "last": st.column_config.DateColumn("Last"),
    "years": st.column_config.NumberColumn("Years", format="%.1f", help="Of observed time."),
    "missing": st.column_config.NumberColumn("Missing", format="percent", step=0.001),
    "annual_mm": st.column_config.NumberColumn(
        "mm a year", format="%.0f", help="Of observed time."
    ),
    "max_mm": st.column_config.NumberColumn("Highest (mm)", format="%.1f"),
    "lon": st.column_config.NumberColumn("Longitude", format="%.4f"),
    "lat": st.column_config.NumberColumn("Latitude", format="%.4f"),
}

is_new = not current_study().pipeline.files
begin("Data", "Find out where the next rain gauges should go" if is_new else None)
if is_new:
    welcome()
    st.stop()
study_menu()
left, right = st.columns([2, 3], gap="medium")
with left:
    drop_box()
with right:
    held_files()
pipeline = current_study().pipeline
choices = st.columns(3)
with choices[0].popover("Duration, season and period", width="stretch"):
    period_form(pipeline)
with choices[1].popover("Rivers or roads on the maps", width="stretch"), problems(stop=False):
    upload_box("backdrop", "Backdrop", "Lines or polygons, in any format that a basin can have.")
    _ = pipeline.inputs.backdrop
if choices[2].toggle("Change how the files are read"):
    with st.container(border=True):
        reading_form(pipeline)
if pipeline.settings.quality != QualitySettings():
    # These choices may be what stops the reading, so they must stay within reach.
    st.button(
        "Undo all choices of the quality control",
        on_click=undo_quality,
        type="tertiary",
        icon=":material/undo:",
    )
undo_radar_button(pipeline)
prepared("Reading the files", [Pipeline.cells], after_error=lambda: file_previews(pipeline))
if not pipeline.files.basin:
    st.info("Now add the basin's outline.")
    file_previews(pipeline)
    st.stop()

inputs = pipeline.inputs
basin = inputs.basin
network = inputs.network
record = inputs.record
radar = inputs.radar
buffer_km = pipeline.settings.design.buffer_km
left, right = st.columns([3, 2], gap="medium")
with left, problems(stop=False):
    near = network.xy_km[[s.id in network.series for s in network.stations]]
    overview = BasinMap(basin, include_km=near, size=(680, 430))
    if radar:
        overview.surface(pipeline.cells(), Surface.of_radar(radar, pipeline.cells()))
    overview.stations(network, buffer_km).show("data_map")
with right, problems(stop=False):
    lines = [
        f"The basin covers **{basin.area_km2:,.0f} km²**.",
        f"Today's network has **{counted(int(network.counted(buffer_km).sum()), 'gauge')}** in it.",
        f"**{counted(len(record.ids), 'gauge')}** with records, in steps of "
        f"**{duration_text(record.step_s)}**."
        if record
        else "There are no gauge records."
        + ("" if radar else " Add some, or give the model's parameters by hand."),
    ]
    if radar:
        first, last = (as_text(start)[:10] for start in radar.starts_s[[0, -1]])
        lines.append(
            f"**Radar** from {first} to {last}, in pixels of {radar.pixel_km:.2g} km and steps of "
            f"{duration_text(radar.step_s)}."
        )
    st.markdown("\n".join(f"- {line}" for line in lines))
    show_notes(pipeline.input_notes(), open_assumptions=True)
    working_form(pipeline)
    next_link("Data")
    link_to("Extremes", "Or look at the extremes first")

file_previews(pipeline)
radar_quality(pipeline)
if record:
    st.markdown("##### Quality control")
    quality_form(pipeline)
if network.stations:
    st.markdown("##### Gauges")
    st.dataframe(
        pipeline.memory.call(display.gauge_table, network, record, buffer_km),
        column_config=COLUMNS,
        hide_index=True,
    )
if record:
    gauge_view(pipeline)
    st.markdown("##### When each gauge has values")
    chart(figures.timeline(pipeline.memory.call(display.coverage, record)), "timeline")
