"""Data: bring the files, and see how they were read."""

import streamlit as st

from core.checks.doubts import input_notes
from core.messages import counted
from core.model.radar_margins import RadarCovariate
from core.outputs.cartography import Surface
from core.outputs.figures.records import timeline
from core.outputs.tables import coverage, gauge_table
from core.settings import QualitySettings
from core.times import YEAR_S, as_text, duration_text
from pages.components.basin_map import BasinMap
from pages.components.controls import chart
from pages.components.file_preview import file_previews
from pages.components.navigation import begin, link_to
from pages.components.notices import problems, show_notes
from pages.components.period_form import period_form
from pages.components.quality_form import quality_form, undo_quality
from pages.components.reading_form import reading_form
from pages.components.running import prepared
from pages.components.session import current_work
from pages.components.study_menu import study_menu
from pages.components.uploads import upload_box, upload_boxes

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

begin("Data")
if not current_work().stages.files:
    st.write(
        "Gaugeplan tells you where the next rain gauges should go, so that the storms that cause "
        "floods are not missed. Add your files below, or try it on a made-up valley."
    )
study_menu()
upload_boxes()
stages = current_work().stages
if not stages.files:
    st.stop()
choices = st.columns(3)
with choices[0].popover("Duration, season and period", width="stretch"):
    period_form(stages)
with choices[1].popover("Rivers or roads on the maps", width="stretch"), problems(stop=False):
    upload_box("backdrop", "Backdrop", "Lines or polygons, in any format that a basin can have.")
    _ = stages.backdrop
if choices[2].toggle("Change how the files are read"):
    with st.container(border=True):
        reading_form(stages)
if stages.settings.quality != QualitySettings():
    # These choices may be what stops the reading, so they must stay within reach.
    st.button(
        "Undo all choices of the quality control",
        on_click=undo_quality,
        type="tertiary",
        icon=":material/undo:",
    )
prepared("Reading the files", [lambda s: s.cells], after_error=lambda: file_previews(stages))
if not stages.files.basin:
    st.info("Now add the basin's outline.")
    file_previews(stages)
    st.stop()

basin, network, record, radar = stages.basin, stages.network, stages.record, stages.radar
buffer_km = stages.settings.design.buffer_km
left, right = st.columns([3, 2], gap="medium")
with left, problems(stop=False):
    near = network.xy_km[[s.id in network.series for s in network.stations]]
    overview = BasinMap(basin, include_km=near, size=(680, 430))
    if radar:
        annual = RadarCovariate("", radar, radar.mean_mm * YEAR_S / radar.step_s).at(
            basin.plane, stages.cells.xy_km
        )
        overview.surface(stages.cells, Surface.spanning("Radar's mean rain", "mm a year", annual))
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
    show_notes(input_notes(stages), open_assumptions=True)
    link_to("Extremes", "Next: look at the extremes")
    link_to("Design", "Or go straight to the design")

file_previews(stages)
if record:
    st.markdown("##### Quality control")
    quality_form(stages)
if network.stations:
    st.markdown("##### Gauges")
    st.dataframe(
        stages.call(gauge_table, network, record, buffer_km), column_config=COLUMNS, hide_index=True
    )
if record:
    st.markdown("##### When each gauge has values")
    chart(timeline(stages.call(coverage, record)), "timeline")
