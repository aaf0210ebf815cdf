"""The files that a design leaves behind."""

import json
import os
import tempfile
from pathlib import Path

from ..messages import GaugeplanError
from .outcome import Outcome
from .summary import summary
from .tables import site_table, to_csv

RESULT_NAMES = ("stations.csv", "summary.json", "settings.toml")


def result_files(outcome: Outcome) -> dict[str, bytes]:
    """Each file's content by its name, the same for the command and the dashboard."""
    figures = json.dumps(summary(outcome), indent=2, ensure_ascii=False, allow_nan=False)
    return {
        "stations.csv": to_csv(site_table(outcome)),
        "summary.json": f"{figures}\n".encode(),
        "settings.toml": outcome.settings.to_toml().encode(),
    }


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


def write_folder(outcome: Outcome, folder: Path) -> None:
    write_files(result_files(outcome), folder)
