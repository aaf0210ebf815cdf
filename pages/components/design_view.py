"""A design on the page: the map with its steps, the curve, the table and the downloads."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from core.outputs import cartography as carto
from core.outputs import readable
from core.outputs.export import EXPORTS
from core.outputs.figures.design import detection_curve
from core.outputs.figures.style import INK, RED
from core.outputs.outcome import Outcome
from core.outputs.tables import export_crs

from .basin_map import BasinMap
from .controls import bound, chart, or_none
from .session import current_work
from .signin import download
from .study_menu import study_download

_CLICKS = {"look": "Look", "pin": "Pin a site", "forbid": "Forbid a cell"}
_FILES = {
    "report.html": "Report (HTML)",
    "stations-excel-en.csv": "CSV for Excel in English",
    "stations-excel-de.csv": "CSV for Excel in German",
    "stations.geojson": "GeoJSON",
    "stations.gpkg": "GeoPackage",
    "stations.gpx": "GPX",
    "gain.tif": "Gain surface (GeoTIFF)",
    "summary.json": "Figures (JSON)",
    "settings.toml": "Settings as used",
}


def site_map(
    outcome: Outcome, surface: carto.Surface | None = None, size: tuple[int, int] = (680, 460)
) -> BasinMap:
    """The basin with today's stations."""
    drawn = BasinMap(
        outcome.basin, include_km=outcome.cells.xy_km[outcome.cells.in_basin :], size=size
    )
    if surface:
        drawn.surface(outcome.cells, surface)
    return drawn.stations(outcome.network, outcome.settings.design.buffer_km)


def with_sites(drawn: BasinMap, outcome: Outcome, step: int | None = None) -> BasinMap:
    gains = np.diff([score.detection for score in outcome.plan.scores])
    names = [
        f"{site.id or rank + 1}, gain {100 * gains[rank]:.1f} points"
        for rank, site in enumerate(outcome.plan.sites)
    ]
    return drawn.points(carto.NEW, outcome.sites_km[:step], names[:step], numbered=True)


@st.fragment
def design_view() -> None:
    """A fragment, so that the slider redraws nothing else."""
    work = current_work()
    if (outcome := work.outcome) is None:
        return
    plan = outcome.plan
    shown_for, step = st.session_state.get("step_shown", (None, 0))
    if shown_for != outcome.origin:
        step = len(plan.sites)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        slider, clicks = st.columns([4, 5], vertical_alignment="bottom")
        if plan.sites:
            state = bound(
                "step",
                step,
                lambda value: st.session_state.update(step_shown=(outcome.origin, value)),
            )
            slider.slider("New sites on the map", 0, len(plan.sites), **state)
        mode = clicks.segmented_control(
            "A click on the map",
            list(_CLICKS),
            default="look",
            required=True,
            format_func=_CLICKS.__getitem__,
            key="click_mode",
        )
        _map(outcome, step, mode)
    with right:
        chart(detection_curve(outcome, step), "detection")
        table = work.stages.call(readable.sites, outcome)
        st.dataframe(table, hide_index=True, height=min(250, 38 + 35 * len(table)))
        _downloads(outcome, work.is_current)


def _map(outcome: Outcome, step: int, mode: str | None) -> None:
    work, plan = current_work(), outcome.plan
    label = f"Gain{' in CSI' if plan.objective == 'csi' else ''} from one more gauge"
    drawn = site_map(outcome, carto.Surface.spanning(label, "points", 100 * plan.gains[step]))
    if excluded := or_none(lambda: work.stages.excluded):
        drawn.outline("Excluded", outcome.basin.in_plane(excluded.lonlat), INK)
    if candidates := or_none(lambda: work.stages.candidates):
        drawn.points(
            carto.CANDIDATE,
            outcome.basin.plane.to_km(candidates.lonlat[:3000]),
            candidates.ids[:3000],
        )
    if step:
        cells = [cell for site in plan.sites[:step] for cell in site.leeway]
        drawn.outline("Leeway: nearly as good", carto.cell_patch(outcome.cells, cells), RED)
    with_sites(drawn, outcome, step)
    if mode not in ("pin", "forbid"):
        drawn.show("design_map")
        return
    places = getattr(work.settings.design, mode)
    picked: Any = drawn.show(f"design_map.{mode}.{len(places)}", on_select="rerun")
    for found in picked.selection.get("objects", {}).values():
        if found and "at" in found[0]:
            work.change("design", **{mode: [*places, found[0]["at"]]})
            st.rerun()


def _downloads(outcome: Outcome, current: bool) -> None:
    work = current_work()
    outcome = outcome.exported_as(work.settings)

    def set_crs(text: str | None) -> None:
        settings = work.settings.changed("export", crs=text or None)
        export_crs(settings, outcome.basin.plane)
        work.use(settings)
        work.save()

    with st.container(horizontal=True):
        download(
            "Download CSV",
            "stations.csv",
            partial(EXPORTS["stations.csv"], outcome),
            type="primary",
            icon=":material/download:",
            disabled=not current,
        )
        with st.popover("Report and other files", disabled=not current):
            if outcome.replay is None and outcome.no_replay is None:
                st.caption("Run the replay on the Checks page first, to have it in the report.")
            st.text_input(
                "Coordinate system of x and y",
                None,
                placeholder="such as EPSG:2056; longitude and latitude are always given",
                **bound("export.crs", work.settings.export.crs, set_crs),
            )
            with st.container(horizontal=True):
                for name, label in _FILES.items():
                    download(label, name, partial(EXPORTS[name], outcome))
                study_download()
