"""What the radar's quality control found, and what the user can do about it."""

import datetime
from typing import Any

import numpy as np
import streamlit as st

from core.inputs import FAULT_NAMES, Basin, Fault, RadarQuality, fault_text, spell_text
from core.outputs import figures
from core.pipeline import Pipeline
from core.settings import RadarSettings

from ..forms.controls import bound, chart
from ..frame.notices import refusals
from ..frame.session import current_study

_SHOWN_AT_ONCE = 6
_MOST_LISTED = 50


def radar_quality(pipeline: Pipeline) -> None:
    quality = pipeline.inputs.radar_quality
    basin = pipeline.inputs.basin
    if quality is None:
        return
    st.markdown("##### The radar's quality")
    left, right = st.columns(2, gap="medium")
    with left:
        _mean_map(quality, basin)
    with right:
        _against_gauges(quality, basin)
    _findings(quality)
    _masks(quality, pipeline.settings.radar)


def undo_radar_button(pipeline: Pipeline) -> None:
    """These choices may be what stops the reading, so the page shows this before it reads."""
    if pipeline.settings.radar != RadarSettings():
        st.button(
            "Undo all choices about the radar's faults",
            on_click=_change,
            kwargs=dict.fromkeys(RadarSettings.model_fields),
            type="tertiary",
            icon=":material/undo:",
        )


def _change(**values: Any) -> None:
    with refusals():
        current_study().change("radar", **values)


def _mask(name: str, what: list[Any]) -> None:
    _change(**{name: [*getattr(current_study().settings.radar, name), what]})


def _mean_map(quality: RadarQuality, basin: Basin) -> None:
    st.markdown("**Its mean rain, and what was found**")
    # A new key clears the line that was drawn.
    key = f"radar.map.{len(current_study().settings.radar.mask_areas)}"
    drawn = st.plotly_chart(
        figures.radar_findings(quality, basin).update_layout(dragmode="lasso"),
        key=key,
        on_select="rerun",
        selection_mode="lasso",
        config={"displayModeBar": False},
    )
    lassos = [np.column_stack([one["x"], one["y"]]) for one in drawn.selection.lasso]
    if lassos and len(lassos[-1]) >= 3:
        corners = basin.plane.to_lonlat(lassos[-1]).round(4).tolist()
        st.button("Mask this area", type="primary", on_click=_mask, args=("mask_areas", corners))
    else:
        st.caption("To mask an area that you do not trust, draw around it.")


def _against_gauges(quality: RadarQuality, basin: Basin) -> None:
    st.markdown("**Radar over gauge**")
    ratios = quality.ratios
    if not (ratios and ratios.ids):
        st.caption(
            "No gauge under the radar has enough rain in the same period, so the radar's bias and "
            "its spells of false or missing echo cannot be seen."
        )
        return
    chart(figures.radar_over_gauge(quality, basin), "radar_over_gauge")
    st.caption(
        f"The radar holds {ratios.typical:.2g} of a typical gauge's rain. The same bias everywhere "
        "does no harm. A group of one colour is a part where the radar is off."
    )


def _findings(quality: RadarQuality) -> None:
    count = len(quality.faults) + len(quality.spells)
    if not count:
        st.caption("No fault was found: no clutter, blocked beam, seam or spell of wrong echo.")
        return
    with st.container(height=320 if count > _SHOWN_AT_ONCE else "content", border=False):
        for number, spell in enumerate(quality.spells[:_MOST_LISTED]):
            with _row(f"**Spell**: {spell_text(spell)}"):
                if quality.is_masked(spell):
                    st.caption("Masked", width="content")
                else:
                    period = ("mask_periods", list(spell.dates))
                    st.button("Mask it", key=f"radar.spell.{number}", on_click=_mask, args=period)
        for number, fault in enumerate(quality.faults[:_MOST_LISTED], 1):
            with _row(f"**{number}. {FAULT_NAMES[fault.kind]}**: {fault_text(quality, fault)}"):
                _fault_toggle(quality, fault, f"radar.fault.{number}")
    if len(quality.faults) > _MOST_LISTED:
        st.caption(f"The map has all {len(quality.faults):,} places; these are the gravest.")


def _row(text: str) -> Any:
    row = st.container(horizontal=True, vertical_alignment="center", wrap=False)
    row.markdown(text, width="stretch")
    return row


def _fault_toggle(quality: RadarQuality, fault: Fault, key: str) -> None:
    given = current_study().settings.radar
    if fault.kind == "seam" or fault.kind in given.keep:
        st.caption("Kept", width="content")
        return

    def toggle(leave_out: bool) -> None:
        others = [at for at in given.keep_at if not quality.holds(fault, at)]
        _change(keep_at=others if leave_out else [*others, quality.lonlat(fault)])

    st.toggle("Leave out", **bound(key, fault in quality.left_out, toggle))


def _masks(quality: RadarQuality, given: RadarSettings) -> None:
    first, last = quality.raw.days[[0, -1]].astype("datetime64[D]").tolist()
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.popover("Mask a period"):
            start: datetime.date = st.date_input("First day to mask", first, first, last)
            end: datetime.date = st.date_input("Last day to mask", start, start, last)
            st.button("Mask these days", on_click=_mask, args=("mask_periods", [start, end]))
        with st.popover("Keep what was found"):
            for kind, label in (("clutter", "all clutter"), ("blocked", "all blocked beams")):
                _keep_toggle(given, kind, f"Keep {label} as real")
        for number, (start, end) in enumerate(given.mask_periods):
            _unmask_button(given, "mask_periods", number, f"{start} to {end}")
        for number in range(len(given.mask_areas)):
            _unmask_button(given, "mask_areas", number, f"area {number + 1}")


def _keep_toggle(given: RadarSettings, kind: str, label: str) -> None:
    def toggle(_: bool) -> None:
        _change(keep=sorted({*given.keep} ^ {kind}))

    st.toggle(label, **bound(f"radar.keep.{kind}", kind in given.keep, toggle))


def _unmask_button(given: RadarSettings, name: str, number: int, label: str) -> None:
    rest = [one for place, one in enumerate(getattr(given, name)) if place != number]
    st.button(
        f"Unmask {label}",
        key=f"radar.{name}.{number}",
        icon=":material/close:",
        on_click=_change,
        kwargs={name: rest},
    )
