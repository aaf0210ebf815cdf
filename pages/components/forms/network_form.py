"""The controls of the whole network: zones, outages, confirmation and closing."""

import pandas as pd
import streamlit as st

from ..data.uploads import upload_box
from ..frame.notices import refusals
from ..frame.session import current_study
from .controls import bound, choice, number, or_none, setting

_GOALS = {"mean": "The best weighted mean", "worst": "Raise the worst zone"}


def network_form() -> None:
    zones, outages, closing = st.tabs(["Zones", "Outages", "Close and move"])
    with zones:
        _zones()
    with outages:
        _outages()
    with closing:
        _closing()


def _zones() -> None:
    study = current_study()
    pipeline = study.pipeline
    given = study.settings.zones
    upload_box("zones", "Sub-catchments", "Polygons, perhaps with a name and a weight.")
    basin = or_none(lambda: pipeline.inputs.basin)
    if not pipeline.files.zones and (given.from_basin or (basin and len(basin.features) > 1)):
        st.toggle(
            "Use the basin file's own features", **setting("zones", "from_basin", weights=None)
        )
    if given.weights:
        st.button(
            "Back to the file's weights",
            type="tertiary",
            on_click=lambda: study.change("zones", weights=None),
        )
    if not (watch := or_none(pipeline.watch)) or not watch.zones:
        return
    choice("zones", "goal", "Goal", _GOALS, "Zones with the weight 0 count for neither.")
    names = [zone.name for zone in watch.zones]
    key = f"zones.weights.{hash(str(given.weights))}"

    def reweigh() -> None:
        edits = st.session_state[key]["edited_rows"].items()
        weights = {names[int(row)]: float(edit["Weight"]) for row, edit in edits}
        with refusals():
            current_study().change("zones", weights=given.weights | weights)

    st.data_editor(
        pd.DataFrame({"Zone": names, "Weight": [float(zone.weight) for zone in watch.zones]}),
        column_config={
            "Weight": st.column_config.NumberColumn(
                min_value=0, required=True, help="Only the ratios count. The default is the km²."
            )
        },
        disabled=["Zone"],
        hide_index=True,
        key=key,
        on_change=reweigh,
    )


def _outages() -> None:
    study = current_study()
    given = study.settings.design.availability
    st.toggle(
        "Each gauge's own, from its record",
        help="Counted in the steps when its neighbours had heavy rain.",
        **bound(
            "design.availability.record",
            given == "record",
            lambda on: study.change("design", availability="record" if on else None),
        ),
    )
    if given != "record":
        st.number_input(
            "A gauge works in heavy rain (%)",
            0.001,
            100.0,
            step=5.0,
            format="%.4g",
            help="A column availability in the station list or the candidates overrides it.",
            **bound(
                "design.availability",
                max(100 * given, 0.001),
                lambda percent: study.change("design", availability=percent / 100),
            ),
        )
    number(
        "design",
        "alarm_gauges",
        "Gauges that an alarm needs",
        help="Two guard against a faulty reading, and miss more storms.",
    )


def _closing() -> None:
    study = current_study()
    network = or_none(lambda: study.pipeline.inputs.network)
    design = study.settings.design
    stations = network.stations if network else ()
    own = zip(stations, network.counted(design.buffer_km) if network else (), strict=True)
    number(
        "design",
        "close",
        "Gauges to give up",
        help="With new sites as well, both are chosen together, and shown as moves.",
    )
    st.multiselect(
        "Never close",
        sorted({*design.keep, *(one.id for one, counts in own if counts and not one.keep)}),
        placeholder="such as the long records",
        help="A column keep in the station list does the same.",
        **setting("design", "keep"),
    )
    if design.upgrade_cost is not None or any(one.status == "manual" for one in stations):
        number(
            "design",
            "upgrade_cost",
            "Cost of upgrading a manual station",
            format="%.10g",
            placeholder="not on offer",
            help="With a cost, each manual station is a candidate.",
        )
