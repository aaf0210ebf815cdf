"""The positions that providers put beside their tables."""

import re
from collections.abc import Iterator

from ...files import File, as_utf8
from ..series import Place
from .fews import is_fews

_METADATA = re.compile(
    r"(metadaten_.*|beschreibung.*|.*_legend|.*_note|readme.*|order_\d+_(summary|overview).*)\.txt"
    r"|.*\.(html?|pdf|md|xml|png|jpe?g|docx?)",
    re.IGNORECASE,
)
_NUMBER = r"(?P<{}>-?\d+\.?\d*)"
_LON, _LAT, _HEIGHT = (_NUMBER.format(name) for name in ("lon", "lat", "elevation"))
_PATTERNS = (
    # DWD lists every position that a station has had; the last one wins.
    (rf"^ *(?P<id>\d{{1,5}}); *{_HEIGHT}; *{_LAT}; *{_LON};\d{{8}};[\d ]*;(?P<name>[^;\n]*)$", 5),
    # KNMI
    (rf"^# *(?P<id>\d{{3}}):? +{_LON} +{_LAT} +{_HEIGHT} +(?P<name>\D.*)$", 3),
    # Bureau of Meteorology
    (
        rf"station number: *(?P<id>\d+)\nStation name: *(?P<name>.*)\n(?:.*\n){{0,4}}?"
        rf"Latitude.*?: *{_LAT}.*\nLongitude.*?: *{_LON}.*\nHeight.*?: *{_HEIGHT}",
        6,
    ),
)


def is_metadata(file: File) -> bool:
    """Whether a file is one of those that come with a download and hold no rain."""
    name = file.name.replace("\\", "/").rsplit("/", 1)[-1]
    return bool(_METADATA.fullmatch(name)) and not is_fews(file.data)


def places_in(file: File) -> Iterator[tuple[str, Place]]:
    """Station ids with their positions, from a metadata file or the top of a table."""
    if b"\0" in file.data[:2000]:
        return
    text = as_utf8(File(file.name, file.data[:20_000]))[0].decode()
    for pattern, digits in _PATTERNS:
        for match in re.finditer(pattern, text, re.MULTILINE):
            numbers = (float(match[name]) for name in ("lon", "lat", "elevation"))
            yield match["id"].zfill(digits), Place(match["name"].strip(), *numbers)
