"""The files of a design and of a study, to download."""

from functools import partial

import streamlit as st

from core.outputs.files.export import EXPORTS, STUDY_NAME, export_crs
from core.outputs.outcome import Outcome

from ..forms.controls import bound
from ..frame.sending import download
from ..frame.session import current_study

_FILES = {
    "report.html": "Report (HTML)",
    "stations-excel-en.csv": "CSV for Excel in English",
    "stations-excel-de.csv": "CSV for Excel in German",
    "weights.csv": "Weights for a flood model (CSV)",
    "stations.geojson": "GeoJSON",
    "stations.gpkg": "GeoPackage",
    "stations.gpx": "GPX",
    "gain.tif": "Gain surface (GeoTIFF)",
    "summary.json": "Figures (JSON)",
    "settings.toml": "Settings as used",
}


def study_download() -> None:
    about = "Inputs, settings and results, to reopen or hand on."
    download("The whole study", STUDY_NAME, current_study().to_file, help=about)


def design_downloads(outcome: Outcome, current: bool) -> None:
    study = current_study()
    outcome = outcome.exported_as(study.settings)

    def set_crs(text: str | None) -> None:
        settings = study.settings.changed("export", crs=text or None)
        export_crs(settings, outcome.basin.plane)
        study.use(settings)
        study.save()

    def set_standard(km2: float | None) -> None:
        study.change("export", standard_km2=km2)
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
            st.number_input(
                "Your office's standard, for the report (km² a gauge)",
                min_value=0.01,
                value=None,
                step=50.0,
                format="%.6g",
                placeholder="none",
                **bound("export.standard_km2", study.settings.export.standard_km2, set_standard),
            )
            with st.container(horizontal=True):
                for name, label in _FILES.items():
                    download(label, name, partial(EXPORTS[name], outcome), disabled=not current)
                if outcome.plan.closures:
                    make = partial(EXPORTS["closures.csv"], outcome)
                    download("Gauges to give up (CSV)", "closures.csv", make, disabled=not current)
                if outcome.siting and any(site.alternatives for site in outcome.siting.sites):
                    make = partial(EXPORTS["alternatives.csv"], outcome)
                    download("Alternatives (CSV)", "alternatives.csv", make, disabled=not current)
                study_download()
