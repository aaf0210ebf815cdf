"""Extremes: choose the threshold, and judge the fit of the tail."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from core.messages import counted
from core.outputs import figures
from core.outputs.maps.cartography import Surface
from core.outputs.tables.display import correlations, diagnostics, map_notes
from core.outputs.wording.sentences import effect_sentences, how_often
from core.pipeline import Pipeline
from pages.components.forms.controls import chart
from pages.components.forms.margin_form import LOCATIONS, margin_form
from pages.components.frame.navigation import begin, link_to, next_link
from pages.components.frame.notices import plain, problems, show_notes
from pages.components.frame.progress import require_inputs
from pages.components.frame.session import current_study
from pages.components.map.basin_map import BasinMap
from pages.components.results.live_result import LIVE_WIDTH, live_result

PLOTS_A_PAGE = 6
HEIGHT = 420


def stability_table(pipeline: Pipeline) -> pd.DataFrame:
    thresholds = pipeline.thresholds()
    record = thresholds.sample and thresholds.sample.fitted
    return pipeline.memory.call(diagnostics.across_quantiles, record, thresholds.quantile)


def fit_verdict(pipeline: Pipeline, found: Any) -> str:
    step_s = pipeline.inputs.evidence.assumed_step_s
    return diagnostics.tail_verdict(found, pipeline.extremes().margins, step_s)


def threshold_tab(pipeline: Pipeline, found: Any) -> None:
    table = stability_table(pipeline)
    if pipeline.inputs.radar and not pipeline.inputs.record and not table.empty:
        table = table[table["quantile"] >= pipeline.inputs.radar.lowest_quantile]
    if table.empty:
        st.info("The records are too short to compare quantiles.")
        return
    st.caption(
        "The tail begins where shape and modified scale stop drifting, and the mean excess (mean "
        "residual life) becomes a straight line. Choose the lowest quantile at which they do; "
        "point at a dot to see its quantile. The intervals allow for storms that hit many gauges."
    )
    for column, name in zip(st.columns(3), ("shape", "modified_scale", "mean_excess"), strict=True):
        with column:
            chart(figures.stability(table, name, found.thresholds_mm.mean()), name, HEIGHT)


def gauges_tab(pipeline: Pipeline, found: Any) -> None:
    table = pipeline.memory.call(diagnostics.gauge_fits, found, pipeline.extremes().margins)
    st.caption(
        "One gauge has few extremes, so its own fit scatters around the pooled one. A gauge far "
        "from all the others deserves a look at its record."
    )
    for column, name in zip(st.columns(2), ("scale", "shape"), strict=True):
        with column:
            chart(figures.own_fits(table, name), f"own_{name}", HEIGHT)
    st.dataframe(
        table.round(3).rename(
            columns=lambda c: c.replace("_mm", " (mm)").replace("_", " ").capitalize()
        ),
        hide_index=True,
    )


def quantile_tab(pipeline: Pipeline, found: Any) -> None:
    st.caption(
        "Each gauge's exceedances against the pooled model. Where it fits, most dots lie in the "
        "band, which holds 95% of the records simulated from the model (parametric bootstrap)."
    )
    starts = range(0, len(found.ids), PLOTS_A_PAGE)
    groups = {start: ", ".join(found.ids[start : start + PLOTS_A_PAGE]) for start in starts}
    first = st.selectbox("Gauges", starts, format_func=groups.__getitem__)
    columns = st.columns(3)
    for place, gauge in enumerate(range(len(found.ids))[first : first + PLOTS_A_PAGE]):
        table = diagnostics.quantile_plot(
            found, pipeline.extremes().margins, gauge, np.random.default_rng(gauge)
        )
        with columns[place % 3]:
            st.markdown(f"**{plain(found.ids[gauge])}**")
            chart(figures.quantile_plot(table), f"qq{place}")


def map_tab(pipeline: Pipeline, found: Any) -> None:
    extremes = pipeline.extremes()
    thresholds = pipeline.thresholds()
    location = extremes.margins.location
    wetness = extremes.margins.wetness
    left, right = st.columns([5, 4])
    with left:
        surface = Surface.spanning("Threshold b(s)", "mm", pipeline.margin_map().local.location_mm)
        BasinMap(pipeline.inputs.basin, size=(470, 430)).surface(
            pipeline.cells(), surface
        ).stations(pipeline.inputs.network).show("threshold_map")
    with right:
        st.markdown(f"In use: **{LOCATIONS[location.kind].lower()}**.")
        if wetness and (known := pipeline.margin_map().wetness_known) is not None:
            st.write(
                f"The records place about {known:.0%} of the differences in heavy rain across the "
                "basin. The rest is not known, and widens the headline's interval."
            )
            names = [one.name for one in extremes.covariates]
            verdicts = [note.text for note in map_notes(extremes, thresholds) if not note.warning]
            for text in (*verdicts, *effect_sentences(wetness, names)):
                st.caption(plain(text))
        if location.errors_mm:
            errors = {"Model": [LOCATIONS[kind] for kind in location.errors_mm]}
            st.dataframe(
                errors
                | {"Error at a left-out gauge (mm)": np.round(list(location.errors_mm.values()), 3)}
            )
        if agreement := correlations(pipeline.inputs.evidence, thresholds):
            names = [one.name for key, one in thresholds.covariates.items() if key in agreement]
            st.dataframe(
                {
                    "Covariate": names,
                    "Correlation with thresholds": np.round(list(agreement.values()), 2),
                }
            )
        if found and extremes.covariates:
            values = extremes.covariates_at(thresholds.gauges_km)
            modelled = extremes.margins.location_mm(thresholds.gauges_km, values)
            name = extremes.covariates[0].name
            chart(
                figures.thresholds_by_covariate(
                    found.ids, values[:, 0], found.thresholds_mm, modelled, name
                ),
                "covariate",
            )


def return_tab(pipeline: Pipeline) -> None:
    evidence = pipeline.inputs.evidence
    sample = pipeline.thresholds().sample
    table = diagnostics.return_levels(
        pipeline.margin_map().in_basin, evidence.assumed_step_s, evidence.year_s
    )
    years = evidence.seasons_in(sample.fitted) if sample else None
    st.caption(
        "The rain that one place exceeds once in so many years, counting time steps, not separate "
        "storms. Periods longer than the record rest on the shape alone."
        + (
            ""
            if pipeline.inputs.evidence.step_s
            else " With no records, the steps are taken as hours."
        )
    )
    left, right = st.columns([5, 4])
    with left:
        chart(figures.return_levels(table, years), "return_levels", HEIGHT)
    names = ["Years", "Driest cell (mm)", "Typical (mm)", "Wettest (mm)"]
    right.dataframe(table.round(1).set_axis(names, axis=1), hide_index=True)


begin("Extremes")
require_inputs("Fitting the margins", [Pipeline.margin_map, stability_table])
pipeline = current_study().pipeline
with st.container(horizontal=True):
    results = st.container()
    beside = st.container(width=LIVE_WIDTH)
with beside:
    live_result(current_study())
with st.sidebar:
    margin_form()
with results, problems():
    found = pipeline.thresholds().found
    found = found if found and found.ids else None
    thresholds = pipeline.margin_map().local.location_mm
    evidence = pipeline.inputs.evidence
    with st.container(key="headline"):
        st.markdown(
            f"#### Heavy rain begins at about {np.median(thresholds):.3g} mm, which a place passes "
            f"{how_often(1 - pipeline.quantile().value, evidence.step_s, evidence.year_s)}. "
            + (fit_verdict(pipeline, found) if found else "No records test the model's tail."),
            anchors=False,
        )
    st.markdown(
        f"Across the basin it begins at {thresholds.min():.3g} to {thresholds.max():.3g} mm."
        + (
            f" The fit has **{counted(len(found.excess_mm), 'exceedance')}** at "
            f"{counted(len(found.ids), 'gauge' if pipeline.inputs.record else 'pixel')}."
            if found
            else ""
        )
    )
    show_notes(pipeline.margin_notes())
    with_records = {
        "Choice of threshold": threshold_tab,
        "Gauge by gauge": gauges_tab,
        "QQ plots": quantile_tab,
    }
    names = [*(with_records if found else ()), "Map of thresholds", "Return levels"]
    for name, tab in zip(names, st.tabs(names, key="extremes_tab", on_change="rerun"), strict=True):
        if tab.open:
            with tab:
                if found and name in with_records:
                    with_records[name](pipeline, found)
                elif name == "Return levels":
                    return_tab(pipeline)
                else:
                    map_tab(pipeline, found)
    next_link("Extremes")
    link_to("Dependence", "Or see first how far storms reach")
