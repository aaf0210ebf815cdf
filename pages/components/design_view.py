"""A design on the page: the map with its steps, the curve, the table and the downloads."""

from typing import Any

import streamlit as st

from core.outputs import cartography as carto
from core.outputs.export import result_files
from core.outputs.figures.design import detection_curve
from core.outputs.outcome import Outcome
from core.outputs.tables import site_table

from .basin_map import BasinMap
from .controls import bound, chart

_COLUMNS = {
    "rank": st.column_config.NumberColumn("Site", width=45),
    "lon": st.column_config.NumberColumn("Longitude", format="%.4f"),
    "lat": st.column_config.NumberColumn("Latitude", format="%.4f"),
    "detection": st.column_config.NumberColumn("Events seen", format="%.1f%%"),
    "gain": st.column_config.NumberColumn("Gain (points)", format="%.1f"),
}


@st.fragment
def design_view(outcome: Outcome, *, current: bool) -> None:
    """A fragment, so that the slider redraws nothing else."""
    plan, table = outcome.plan, site_table(outcome)
    shown_for, step = st.session_state.get("step_shown", (None, 0))
    if shown_for != plan.sites:
        step = len(plan.sites)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        if plan.sites:
            state = bound(
                "step", step, lambda value: st.session_state.update(step_shown=(plan.sites, value))
            )
            st.slider("New sites on the map", 0, len(plan.sites), **state)
        gains = 100 * plan.gains[step]
        surface = carto.Surface("Gain from one more gauge", "points", gains, 0, gains.max())
        names = [f"{row.id}, gain {100 * row.gain:.1f} points" for row in table[:step].itertuples()]
        (
            BasinMap(outcome.basin, size=(680, 480))
            .surface(outcome.cells, surface)
            .stations(outcome.network)
            .points(carto.NEW, outcome.cells.xy_km[list(plan.sites[:step])], names, numbered=True)
            .show("design_map")
        )
    with right:
        chart(detection_curve(outcome, step), "detection")
        shares = table.assign(detection=100 * table.detection, gain=100 * table.gain)
        st.dataframe(
            shares[list(_COLUMNS)],
            column_config=_COLUMNS,
            hide_index=True,
            height=min(260, 38 + 35 * len(table)),
        )
        _downloads(outcome, current)


def _downloads(outcome: Outcome, current: bool) -> None:
    files = result_files(outcome)

    def button(label: str, name: str, **more: Any) -> None:
        st.download_button(
            label, files[name], name, on_click="ignore", disabled=not current, **more
        )

    with st.container(horizontal=True):
        button("Download CSV", "stations.csv", type="primary", icon=":material/download:")
        with st.popover("Other files"):
            button("Figures (JSON)", "summary.json")
            button("Settings as used (TOML)", "settings.toml")
