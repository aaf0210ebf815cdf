"""Download buttons."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from core.outputs.export import EXPORTS, STUDY_NAME, export_crs
from core.outputs.outcome import Outcome

from ..forms.controls import bound
from ..frame.sending import send
from ..frame.session import current_study
from ..frame.signin import method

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


def download(label: str, name: str, make: Callable[[], bytes], **look: Any) -> None:
    """A download button. Streamlit serves its files to anyone who has their address, so with
    sign-in they travel over the user's own connection instead."""
    if method() is None:
        st.download_button(label, make, name, on_click="ignore", **look)
    elif st.button(label, **look):
        send(name, make)


def study_download() -> None:
    """Always through the script: a download button would overtake a change on its way there."""
    if st.button("The whole study", help="Inputs, settings and results, to reopen or hand on."):
        send(STUDY_NAME, current_study().to_file)


def design_downloads(outcome: Outcome, current: bool) -> None:
    study = current_study()
    outcome = outcome.exported_as(study.settings)

    def set_crs(text: str | None) -> None:
        settings = study.settings.changed("export", crs=text or None)
        export_crs(settings, outcome.basin.plane)
        study.use(settings)
        study.save()

    with st.container(horizontal=True, gap="xsmall"):
        download(
            "Download CSV",
            "stations.csv",
            partial(EXPORTS["stations.csv"], outcome),
            type="primary",
            disabled=not current,
        )
        with st.popover("Report and other files", disabled=not current):
            if outcome.replay is None and outcome.no_replay is None:
                st.caption("Run the replay on the Checks page first, to have it in the report.")
            st.text_input(
                "Coordinate system of x and y",
                None,
                placeholder="such as EPSG:2056; longitude and latitude are always given",
                **bound("export.crs", study.settings.export.crs, set_crs),
            )
            with st.container(horizontal=True):
                for name, label in _FILES.items():
                    download(label, name, partial(EXPORTS[name], outcome))
                if outcome.plan.closures:
                    make = partial(EXPORTS["closures.csv"], outcome)
                    download("Gauges to give up (CSV)", "closures.csv", make)
                study_download()
