"""The findings of the quality control, each with what the user can do about it."""

from collections.abc import Callable

import streamlit as st

from core.inputs import LEFT_OUT_UNLESS_KEPT, MASKABLE, Flag
from core.pipeline import Pipeline
from core.settings import QualitySettings

from ..forms.controls import bound, or_none, setting
from ..frame.notices import plain
from ..frame.session import current_study

_SHOWN_AT_ONCE = 12


def quality_form(pipeline: Pipeline) -> None:
    quality = pipeline.settings.quality
    flags: list[Flag] = or_none(lambda: pipeline.inputs.flags) or []
    if not flags:
        st.caption(
            "No fault was found: no impossible or stuck values, false zeros, unit slips or shifts."
        )
    with st.container(height=420 if len(flags) > _SHOWN_AT_ONCE else "content", border=False):
        for number, flag in enumerate(flags[:200]):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"**{plain(flag.gauge)}**: {plain(flag.text)}", width="stretch")
                _remedy(flag, f"flag.{number}")
    network = or_none(lambda: pipeline.inputs.network)
    gauges = sorted({*(network.series if network else ()), *quality.drop, *quality.shift})
    left, middle, right = st.columns([2, 1, 1])
    with left:
        st.multiselect(
            "Drop from the fit", gauges, placeholder="no gauge", **setting("quality", "drop")
        )
    if gauge := middle.selectbox("Shift a gauge", gauges, None, placeholder="choose one"):
        with right:
            st.number_input(
                "Steps later",
                -48,
                48,
                **bound("quality.shift", quality.shift.get(gauge, 0), _shifter(gauge)),
            )


def working_form(pipeline: Pipeline) -> None:
    """Let gauges count that were taken as closed because their records are old or absent."""
    inputs = pipeline.inputs
    working = pipeline.settings.quality.working
    listed = inputs.station_list.stations if inputs.station_list else ()
    closed = {one.id for one in listed if one.status == "closed"}
    network = inputs.network
    nearest = [network.stations[row] for row in network.distances_km.argsort()]
    silent = [one.id for one in nearest if one.status == "closed" and one.id not in closed]
    if not (silent or working):
        return

    def count(gauges: list[str] | str | None) -> None:
        current_study().change("quality", working=gauges)

    every = bound("working.all", working == "all", lambda is_on: count("all" if is_on else None))
    if not st.toggle("All gauges without a recent record work", **every):
        st.multiselect(
            "Or only these",
            [*working, *silent],
            placeholder="no gauge",
            **bound("working.some", working, count),
        )


def undo_quality() -> None:
    current_study().change("quality", **dict.fromkeys(QualitySettings.model_fields))


def _shifter(gauge: str) -> Callable[[int], None]:
    def shift(steps: int) -> None:
        shifts = current_study().settings.quality.shift | {gauge: steps}
        current_study().change("quality", shift={name: by for name, by in shifts.items() if by})

    return shift


def _remedy(flag: Flag, key: str) -> None:
    study = current_study()
    quality = study.settings.quality
    if flag.kind in (*MASKABLE, *LEFT_OUT_UNLESS_KEPT):
        name = "mask" if flag.kind in MASKABLE else "keep"

        def toggle(_: bool) -> None:
            chosen = getattr(quality, name)
            chosen = chosen | {flag.gauge: sorted({*chosen.get(flag.gauge, ())} ^ {flag.kind})}
            study.change(
                "quality", **{name: {gauge: kinds for gauge, kinds in chosen.items() if kinds}}
            )

        st.toggle("Leave out", **bound(key, flag.left_out, toggle))
    elif flag.left_out:
        st.caption("Left out", width="content")
    elif flag.shift:
        steps = quality.shift.get(flag.gauge, 0) + flag.shift
        st.button("Shift it", key=f"{key}.shift", on_click=_shifter(flag.gauge), args=(steps,))
    else:
        st.button(
            "Drop it",
            key=f"{key}.drop",
            on_click=lambda: study.change("quality", drop=[*quality.drop, flag.gauge]),
        )
