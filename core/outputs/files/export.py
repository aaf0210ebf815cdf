"""The files that a design leaves behind."""

import json
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from ...messages import GaugeplanError
from ..outcome import Outcome
from ..report.document import report
from ..tables.ground import alternative_table
from ..tables.network import closure_table
from ..tables.sites import export_crs as export_crs
from ..tables.sites import site_table, to_csv
from ..tables.weights import weight_table
from . import gis
from .summary import summary


def _summary(outcome: Outcome) -> bytes:
    return (
        f"{json.dumps(summary(outcome), indent=2, ensure_ascii=False, allow_nan=False)}\n".encode()
    )


EXPORTS: dict[str, Callable[[Outcome], bytes]] = {
    "stations.csv": lambda outcome: to_csv(site_table(outcome)),
    "stations-excel-en.csv": lambda outcome: to_csv(site_table(outcome), "en"),
    "stations-excel-de.csv": lambda outcome: to_csv(site_table(outcome), "de"),
    "closures.csv": lambda outcome: to_csv(closure_table(outcome)),
    "alternatives.csv": lambda outcome: to_csv(alternative_table(outcome)),
    "weights.csv": lambda outcome: to_csv(weight_table(outcome)),
    "stations.geojson": gis.geojson,
    "stations.gpkg": gis.geopackage,
    "stations.gpx": gis.gpx,
    "gain.tif": gis.gain_raster,
    "report.html": report,
    "summary.json": _summary,
    "settings.toml": lambda outcome: outcome.settings.to_toml().encode(),
}
"""Each file by its name, the same for the command and the dashboard."""
STUDY_NAME = "study.gaugeplan"


def result_files(outcome: Outcome) -> dict[str, bytes]:
    return {name: make(outcome) for name, make in EXPORTS.items()}


def write_files(files: dict[str, bytes], folder: Path) -> None:
    """Write all files before any replaces an older one, so that a full disk loses nothing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as scratch:
            for name, content in files.items():
                with open(Path(scratch) / name, "wb") as stream:
                    stream.write(content)
                    stream.flush()
                    os.fsync(stream.fileno())
            for name in files:
                (Path(scratch) / name).replace(folder / name)
    except OSError as error:
        raise GaugeplanError(
            f"{folder}: cannot write there ({error.strerror}). Choose another folder, or free it."
        ) from error
