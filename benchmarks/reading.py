"""Reading ten times the usual number of gauges."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.csv

from core.inputs.files.file import load
from core.inputs.files.options import Options
from core.inputs.gauges.quality.neighbours import cross_check
from core.inputs.gauges.quality.screening import screen
from core.inputs.gauges.reader import read_series
from core.inputs.gauges.record import combine
from core.settings import QualitySettings, RecordSettings

from .harness import Row, isolated, seconds


def _write(path: Path, gauges: int, layout: str) -> None:
    rng = np.random.default_rng(0)
    times = pd.date_range("2005", "2021-12-31 23:00", freq="h").strftime("%Y-%m-%d %H:%M")
    tenths = (
        rng.exponential(8, (gauges, len(times))) * (rng.random((gauges, len(times))) < 0.12)
    ).astype(int)
    texts = np.array([f"{number / 10:g}" for number in range(tenths.max() + 1)], dtype=object)[
        tenths
    ]
    ids = [f"G{number:03}" for number in range(gauges)]
    with path.open("w") as stream:
        if layout == "wide":
            stream.write(f"time,{','.join(ids)}\n")
            stream.writelines(
                f"{time},{','.join(row)}\n" for time, row in zip(times, texts.T, strict=True)
            )
        else:
            stream.write("time,station,value\n")
            for gauge, row in zip(ids, texts, strict=True):
                stream.writelines(np.asarray(times, dtype=object) + f",{gauge}," + row + "\n")


def _read(path: Path) -> float:
    def work() -> None:
        gauges = {
            one.id: [one] for read in read_series(load([path]), Options()) for one in read.series
        }
        record = combine(
            screen(gauges, QualitySettings(), Options()).gauges, RecordSettings(), None
        )
        cross_check(
            record, np.random.default_rng(0).uniform(0, 99, (len(gauges), 2)), QualitySettings()
        )

    return seconds(work)


def _series(path: Path) -> float:
    return seconds(lambda: read_series(load([path]), Options()), repeats=3)


def _arrow(path: Path) -> float:
    return seconds(lambda: pyarrow.csv.read_csv(path), repeats=3)


def against_arrow() -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rain.csv"
        isolated(_write, path, 88, "long")
        (bare, _) = isolated(_arrow, path)
        (took, peak) = isolated(_series, path)
    return Row(
        "Reading a long table of 13 million rows, against pyarrow's parsing alone",
        f"{took / bare:.1f} times ({took:.1f} s), {peak:.2f} GB",
        "4 times, 2 GB",
        took <= 4 * bare and peak < 2,
    )


def run() -> Iterator[Row]:
    yield against_arrow()
    for layout in ("wide", "long"):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "rain.csv"
            found = []
            for gauges in (15, 150):
                isolated(_write, path, gauges, layout)
                found.append(isolated(_read, path))
        (usual, _), (took, peak) = found
        yield Row(
            f"Reading and checking 150 gauges × 17 years of hours ({layout}), against 15",
            f"{took / usual:.1f} times ({took:.1f} s), {peak:.2f} GB",
            "12 times, 2 GB",
            took <= 12 * usual and peak < 2,
        )
