"""The sizes past which input is refused, well above what users bring."""

from dataclasses import dataclass

from ...messages import GaugeplanError


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    remedy: str

    def check(self, amount: int, file: str) -> None:
        if amount > self.most:
            raise GaugeplanError(f"{file}: more than {self.most:,} {self.what}. {self.remedy}")


FILE_BYTES = Limit(1_000_000_000, "bytes", "Compress the file, or keep only the gauges nearby.")
UNPACKED_BYTES = Limit(2_000_000_000, "bytes when unpacked", "Keep only the gauges nearby.")
NESTING = Limit(3, "archives inside one another", "Unpack it, and pack the files once.")
MEMBERS = Limit(20_000, "files in archives", "Keep only the gauges nearby.")
COLUMNS = Limit(5_000, "columns", "Keep only the gauges nearby, with one row per time step.")
GAUGES = Limit(1_000, "gauges with records", "Keep only the gauges nearby.")
STATIONS = Limit(200_000, "stations", "Keep only the stations nearby.")
TIME_STEPS = Limit(
    20_000_000, "time steps", "Look for a mistyped year, or sum the record to longer steps."
)
VALUES = Limit(
    150_000_000,
    "values (gauges times steps)",
    "Look for a mistyped year, choose a longer duration, or keep only the gauges nearby.",
)
VERTICES = Limit(2_000_000, "vertices", "Simplify the outline, or export only the basin.")
PIXELS = Limit(200_000_000, "pixels", "Clip the raster to the area, or make it coarser.")
SHEET_CELLS = Limit(30_000_000, "cells in a sheet", "Delete stray cells, or save it as CSV.")
