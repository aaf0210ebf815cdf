"""A design on the page: the map with its steps, the curve, the table and the downloads."""

from typing import Any

import streamlit as st

from core.outputs import cartography as carto
from core.outputs import figures, readable
from core.outputs.outcome import Outcome

from ..forms.controls import bound, chart, or_none
from ..frame.session import current_study
from ..map.site_map import site_map, with_sites
from .downloads import design_downloads

_CLICKS = {"look": "Look", "pin": "Pin a site", "forbid": "Forbid a cell"}


@st.fragment
def design_view() -> None:
    """A fragment, so that the slider redraws nothing else."""
    study = current_study()
    if (outcome := study.outcome) is None:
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
        chart(figures.detection_curve(outcome, step), "detection")
        table = study.pipeline.memory.call(readable.sites, outcome)
        st.dataframe(table, hide_index=True, height=min(250, 38 + 35 * len(table)))
        design_downloads(outcome, study.is_current)


def _map(outcome: Outcome, step: int, mode: str | None) -> None:
    study, plan = current_study(), outcome.plan
    label = f"Gain{' in CSI' if plan.objective == 'csi' else ''} from one more gauge"
    drawn = site_map(outcome, carto.Surface.spanning(label, "points", 100 * plan.gains[step]))
    if excluded := or_none(lambda: study.pipeline.inputs.land.excluded):
        drawn.outline("Excluded", outcome.basin.in_plane(excluded.lonlat), figures.INK)
    if candidates := or_none(lambda: study.pipeline.inputs.candidates):
        drawn.points(
            carto.CANDIDATE,
            outcome.basin.plane.to_km(candidates.lonlat[:3000]),
            candidates.ids[:3000],
        )
    if step:
        cells = [cell for site in plan.sites[:step] for cell in site.leeway]
        drawn.outline("Leeway: nearly as good", carto.cell_patch(outcome.cells, cells), figures.RED)
    with_sites(drawn, outcome, step)
    if mode not in ("pin", "forbid"):
        drawn.show("design_map")
        return
    places = getattr(study.settings.design, mode)
    picked: Any = drawn.show(f"design_map.{mode}.{len(places)}", on_select="rerun")
    for found in picked.selection.get("objects", {}).values():
        if found and "at" in found[0]:
            study.change("design", **{mode: [*places, found[0]["at"]]})
            st.rerun()
