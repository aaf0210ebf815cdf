"""DWD's RADOLAN composites in their binary form: a line of text, then two bytes to a pixel."""

import re

import numpy as np

from ...arrays import Singles
from ...messages import GaugeplanError, Note
from ..tables import Unit
from .geometry import RADOLAN, Geometry
from .stack import Stack, refuse_reflectivity, time_in_text

_START = re.compile(rb"([A-Z%][A-Z\d])(\d\d)(\d{4})\d{5}(\d\d)(\d\d)BY")
CORNERS_M: dict[tuple[int, ...], tuple[int, int]] = {
    (900, 900): (-523_462, -4_658_645),
    (1100, 900): (-443_462, -4_758_645),
    (1500, 1400): (-673_462, -5_008_645),
}
"""The south-western corners, by rows and columns."""
_RAIN = "RW RY RZ RH RB RL RU SF SH SQ YW EW EY EZ EH EB".split()
_MISSING = 0x2000
_CLUTTER = 0x8000
_VALUE = 0x0FFF


def is_radolan(head: bytes) -> bool:
    return bool(_START.match(head))


def is_radolan_corner(shape: tuple[int, int], west_m: float, south_m: float) -> bool:
    return shape in CORNERS_M and np.allclose((west_m, south_m), CORNERS_M[shape], 0, 2)


def radolan_stack(name: str, data: bytes) -> Stack:
    header = data[: data.index(b"\x03")].decode("ascii")
    product = header[:2]
    if product in ("RX", "WX", "EX", "WN"):
        refuse_reflectivity(name, "dBZ")

    def entry(pattern: str) -> tuple[int, ...]:
        match = re.search(pattern, header.partition("MS")[0])
        return tuple(map(int, match.groups())) if match else ()

    shape = entry(r"GP *(\d+)x *(\d+)")
    version = entry(r"VS *(\d+)")
    if product not in _RAIN or shape not in CORNERS_M or version > (4,):
        raise GaugeplanError(
            f"{name}: the RADOLAN product {product} in this form is not read. Use "
            f"{', '.join(_RAIN)} on a grid of 900 by 900, 1100 by 900 or 1500 by 1400 pixels, "
            "up to format version 4."
        )
    (decimals,) = entry(r"PR +E-(\d\d)")
    (minutes,) = entry(r"INT *(\d+)")
    if len(data) - len(header) - 1 < 2 * shape[0] * shape[1]:
        raise GaugeplanError(f"{name}: the RADOLAN file is cut short. Download it again.")
    raw = np.frombuffer(data, "<u2", shape[0] * shape[1], len(header) + 1).reshape(1, *shape)
    year = header[15:17]
    month = header[13:15]
    day_and_clock = header[2:8]
    stamp = time_in_text(f"20{year}{month}{day_and_clock}")
    x, y = (
        corner + 500 + 1000 * np.arange(size, dtype=float)
        for corner, size in zip(CORNERS_M[shape], shape[::-1], strict=True)
    )

    def read(*parts: slice) -> Singles:
        part = raw[parts]
        values = ((part & _VALUE) / 10**decimals).astype(np.float32)
        values[part & (_MISSING | _CLUTTER) > 0] = np.nan
        return values

    return Stack(
        variable=product,
        count=1,
        stamps_s=None if stamp is None else np.array([stamp]),
        unit=Unit("mm", 1),
        geometry=lambda: Geometry(RADOLAN, x, y),
        read=read,
        bounds_s=(-60 * minutes, 60 * minutes),
        notes=[
            Note(
                f"{name}: read as RADOLAN {product}; a time ends its step, and clutter is missing."
            )
        ],
    )
