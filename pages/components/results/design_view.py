"""A design on the page: the map, and beside it the downloads, the steps, a card and the sites."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from core import service
from core.arrays import Floats
from core.messages import counted
from core.outputs import figures
from core.outputs.maps import cartography as carto
from core.outputs.outcome import Outcome
from core.outputs.tables import display
from core.outputs.wording.sentences import further_notes

from ..forms.controls import bound, chart, or_none
from ..frame.session import current_study
from ..map.basin_map import BasinMap, site_map
from .downloads import design_downloads
from .map_state import MapState, map_state
from .site_card import site_card, trial_of

_CLICKS = {"look": "Pick or try", "pin": "Pin a site", "forbid": "Forbid a cell"}
_PANEL_WIDTH = 320
_PICKER_COLUMNS = {
    "Site": st.column_config.TextColumn(width=54),
    "Near": st.column_config.TextColumn(width=212),
    "Gain": st.column_config.TextColumn(width=50),
}


@st.fragment
def design_view() -> None:
    """A fragment, so that the slider and a click redraw nothing else."""
    study = current_study()
    if (outcome := study.outcome) is None:
        return
    if st.session_state.pop("redesign", False):
        st.rerun()
    state = map_state(outcome)
    trial = trial_of(study, outcome, state)
    with st.container(horizontal=True):
        left, right = st.container(), st.container(width=_PANEL_WIDTH, gap="xsmall")
    with right:
        design_downloads(outcome, study.is_current)
        if cautions := sum(note.warning for note in further_notes(outcome)):
            st.caption(f":orange[:material/warning:] Read {counted(cautions, 'caution')} below.")
        colouring, mode = _controls(outcome, state)
    with left:
        drawn = _map(outcome, state, colouring)
        if isinstance(trial, service.Trial):
            if state.picked is not None:
                drawn.arrows(
                    "", outcome.plan.sites_km[[state.picked]], trial.xy_km[None], figures.INK
                )
            drawn.points(
                carto.TRIED, trial.xy_km[None], [figures.position_text(outcome, trial.xy_km)]
            )
        drawn.show(
            "design_map",
            fills_page=True,
            picked=state.picked,
            on_click=state.click if mode == "look" else partial(_fix, outcome, mode),
            on_tick=state.advance if state.is_playing else None,
        )
    with right:
        with st.container():
            site_card(study, outcome, state, trial)
        _site_picker(outcome, state)
    left, right = st.columns([1, 2])
    with left:
        chart(figures.detection_curve(outcome, state.step), "detection")
    table = study.pipeline.memory.call(display.sites, outcome)
    right.dataframe(table, hide_index=True, height=min(260, 38 + 35 * len(table)))


def sketch_view(first: Outcome) -> DeltaGenerator:
    """The same map in the same place, with only the sites on it. Beside it is room for more."""
    for key in {"colouring", "land_colouring", "click_mode"} & set(st.session_state):
        st.session_state[key] = st.session_state[key]  # A widget that is not drawn forgets.
    with st.container():
        with st.container(horizontal=True):
            left, right = st.container(), st.container(width=_PANEL_WIDTH, gap="xsmall")
        with left:
            site_map(first).sites(first).show("design_map", fills_page=True)
        with right:
            st.button("Download CSV", icon=":material/download:", type="primary", disabled=True)
            st.caption(
                "From few storms, so the shares can be off by a point or two, and sites can still "
                "move. The final figures, their interval and the maps follow."
            )
    return right


def _controls(outcome: Outcome, state: MapState) -> tuple[str, str]:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if state.sites:
            st.slider(
                "New sites on the map", 0, state.sites, **bound("step", state.step, state.go_to)
            )
            st.button(
                "Stop" if state.is_playing else "Play",
                key="play",
                icon=":material/stop:" if state.is_playing else ":material/play_arrow:",
                on_click=state.play_or_stop,
            )
    colouring = st.selectbox(
        "Colours",
        figures.colourings(outcome),
        format_func=figures.COLOURINGS.__getitem__,
        key="colouring" if "land" not in figures.colourings(outcome) else "land_colouring",
        label_visibility="collapsed",
    )
    mode = st.segmented_control(
        "A click on the map",
        list(_CLICKS),
        default="look",
        required=True,
        format_func=_CLICKS.__getitem__,
        key="click_mode",
        label_visibility="collapsed",
        width="stretch",
    )
    return colouring, mode


def _map(outcome: Outcome, state: MapState, colouring: str) -> BasinMap:
    inputs = current_study().pipeline.inputs
    drawn = site_map(outcome, figures.design_surface(outcome, colouring, state.step))
    if excluded := or_none(lambda: inputs.land.excluded):
        drawn.outline("Excluded", outcome.basin.in_plane(excluded.lonlat), figures.INK)
    if candidates := or_none(lambda: inputs.candidates):
        xy_km = outcome.basin.plane.to_km(candidates.lonlat[:3000])
        drawn.points(carto.CANDIDATE, xy_km, candidates.ids[:3000])
    if colouring == "zones":
        drawn.zone_names(outcome, figures.is_built(outcome, state.step))
    if colouring == "thiessen":
        drawn.outline("", figures.thiessen_on_map(outcome, state.step)[1], figures.INK, 1)
    if state.picked is not None:
        drawn.leeway(outcome, state.picked)
    return drawn.sites(outcome, state.step)


def _fix(outcome: Outcome, mode: str, xy_km: Floats, site: int | None) -> None:
    """Pin or forbid the site or the cell that was clicked."""
    study = current_study()
    cells = outcome.cells
    at_km = cells.xy_km[cells.nearest(xy_km)[0]] if site is None else outcome.plan.sites_km[site]
    if site is None and abs(at_km - xy_km).max() > cells.size_km:
        st.toast("That place is outside the basin.")
        return
    place = outcome.basin.plane.to_lonlat(at_km)[0].round(6).tolist()
    study.change("design", **{mode: [*getattr(study.settings.design, mode), place]})
    st.session_state.redesign = True


def _site_picker(outcome: Outcome, state: MapState) -> None:
    def picked() -> None:
        cells = st.session_state[key].selection.cells
        state.pick(cells[0][0] if cells else None)

    if state.sites:
        # A new key clears the table's own mark after a pick on the map.
        key = f"site_picker.{state.map_picks}"
        st.dataframe(
            current_study().pipeline.memory.call(figures.short_table, outcome),
            hide_index=True,
            row_height=26,
            height=38 + 26 * min(state.sites, 10),
            column_config=_PICKER_COLUMNS,
            key=key,
            on_select=picked,
            selection_mode="single-cell",
        )
