"""Checks: the model and the design against the record."""

import numpy as np
import streamlit as st

from core.inputs import Cells
from core.messages import GaugeplanError
from core.outputs import figures
from core.outputs.maps import cartography as carto
from core.outputs.outcome import Outcome
from core.outputs.tables import display
from core.outputs.wording.sentences import as_text, percent, replay_sentence
from core.pipeline import Pipeline, with_replay, with_uncertainty
from core.service import OpenStudy
from pages.components.forms.controls import bound, chart, number
from pages.components.frame.navigation import begin, link_to
from pages.components.frame.notices import plain, problems, show_notes
from pages.components.frame.progress import design_status, offer, require_inputs
from pages.components.frame.session import current_study
from pages.components.map.basin_map import BasinMap, site_map
from pages.components.results.floods_view import floods_view
from pages.components.results.release_notice import release_notice


def set_levels(text: str) -> None:
    try:
        levels = [float(word) for word in text.replace(";", " ").replace(", ", " ").split()]
    except ValueError:
        raise GaugeplanError(
            "Give the levels as numbers with spaces between them: 6 12.5 20."
        ) from None
    current_study().change("checks", levels_mm=levels or None)


def calibration_part(pipeline: Pipeline) -> None:
    if (check := pipeline.calibration()) is None:
        st.info("There are no rain records to check against. Add gauges or radar on the Data page.")
        return
    (st.warning if check.verdict.warning else st.success)(plain(check.verdict.text))
    if check.levels:
        for column, what in zip(st.columns(2), ("events", "detection"), strict=True):
            with column:
                chart(figures.calibration(check, what), what)
    with st.expander("The figures, and the levels to check"):
        st.caption(
            f"On the {check.steps:,} steps at which enough of the {check.gauges} measuring points "
            f"report. An event reaches the level at {check.least_gauges} or more. Brackets are "
            "95% intervals."
        )
        st.dataframe(display.calibration(check), hide_index=True)
        given = " ".join(f"{level:g}" for level in current_study().settings.checks.levels_mm or ())
        st.text_input(
            "Levels (mm)",
            placeholder="from the threshold up",
            **bound("checks.levels", given, set_levels),
        )
    for note in check.notes:
        st.caption(plain(note.text))


def replay_part(study: OpenStudy, outcome: Outcome) -> None:
    if outcome.no_replay:
        st.info(plain(outcome.no_replay))
    elif outcome.replay is None:
        st.write(
            "Gaugeplan fits and chooses five times, each time without a part of the record, "
            "and counts the real storms of that part."
        )
        offer(study, "Replay past storms", with_replay, type="primary")
    else:
        st.write(replay_sentence(outcome.replay))
        st.dataframe(display.replay(outcome.replay), hide_index=True)
        st.caption(
            "Brackets are 95% intervals. The level is the design's, as the instrument measures "
            "it, or lower where that has few events."
            + (
                " Without radar, this tests the method, not the new sites themselves."
                if outcome.replay.on == "gauges"
                else ""
            )
        )
    if not outcome.missed:
        if outcome.replay and outcome.replay.on == "gauges":
            st.caption(
                "The other gauges show no storm that today's network missed. Only radar could "
                "show those that passed between all gauges."
            )
        return
    st.markdown("##### The worst storms that today's network missed")
    left, right = st.columns([3, 2], gap="medium")
    with right:
        storm = outcome.missed[
            st.selectbox(
                "Storm",
                range(len(outcome.missed)),
                format_func=lambda n: as_text(outcome.missed[n].start_s),
            )
        ]
        st.dataframe(display.missed(outcome), hide_index=True)
    with left:
        squares = Cells(
            storm.pixel_km or 1.5 * outcome.cells.size_km, storm.xy_km, len(storm.xy_km)
        )
        drawn = BasinMap(outcome.basin, include_km=storm.xy_km, size=(680, 400))
        drawn.surface(
            squares, carto.Surface("Rain", "mm", storm.rain_mm, 0, float(np.max(storm.rain_mm)))
        )
        drawn.stations(outcome.network, *outcome.reach_km).sites(outcome).show("storm_map")


def uncertainty_part(study: OpenStudy, outcome: Outcome) -> None:
    if (found := outcome.uncertainty) is None:
        st.write(
            "Another run of years would have given another fit. Gaugeplan redraws the record in "
            "blocks of time, and refits and redesigns each time. This takes a minute or more."
        )
        number("checks", "resamples", "Resamples", step=50, width=200)
        offer(study, "Assess the uncertainty", with_uncertainty, type="primary")
        return
    final = found.detection["extended"]
    error = outcome.plan.scores[-1].standard_error
    st.markdown(
        f"The extended network sees {percent(final.value)}. **Estimation error**, from the "
        f"limited record, puts that between {percent(final.low)} and {percent(final.high)}. "
        f"**Simulation error** is ±{196 * error:.1f} points. Both are 95% ranges, and neither "
        "covers a model of the wrong form."
    )
    show_notes(found.notes)
    left, right = st.columns([3, 2], gap="medium")
    right.dataframe(display.estimates(found), hide_index=True, height=520)
    with left:
        variants = {variant.label: variant for variant in found.variants}
        other = variants.get(
            st.selectbox(
                "Also show the sites chosen with",
                list(variants),
                None,
                placeholder="the same settings",
            )
            or ""
        )
        label = f"Redesigns with a site within {found.radius_km:g} km"
        drawn = site_map(
            outcome, carto.Surface(label, "%", 100 * found.chosen_share, 0, 100), (680, 400)
        )
        if other:
            drawn.points(carto.OTHER, other.xy_km, [other.label] * len(other.xy_km))
        drawn.sites(outcome).show("chosen_map")
    st.dataframe(display.variants(found), hide_index=True)
    st.caption(
        "Where both scores are alike, the sites may move, but the design is as good under that "
        "setting."
    )


begin("Checks")
require_inputs("Checking the model", [Pipeline.calibration])
study = current_study()
outcome = study.outcome
st.markdown("##### Does the model match the record?")
with problems():
    calibration_part(study.pipeline)
with st.container():
    design_status(study, outcome)
    if outcome:
        release_notice(study, outcome)
if outcome is None or not study.is_current:
    st.info("The replay and the uncertainty need a design that is up to date.")
    link_to("Design", "Go to Design")
elif outcome.calibration:
    st.markdown("##### Would the sites have seen past storms?")
    replay_part(study, outcome)
    st.markdown("##### How sure is it?")
    uncertainty_part(study, outcome)
if outcome and study.is_current:
    floods_view(study, outcome)
