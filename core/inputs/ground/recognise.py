"""Know an OpenStreetMap extract or a layer of roads when it is dropped."""

import re
from collections.abc import Sequence

import shapely

from ..files import File, words_in
from ..files.vector import Layer
from .features import DRIVABLE, kinds_of

_OSM_XML = re.compile(rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<osm[\s>]")
_ROADS = re.compile(
    r"roads?\w*|streets?|highways?|\w*stra(ss|ß)en?\w*|wege?n?(netz)?|routes?|routier|voiries?"
    r"|strad[ae]|carreteras?|rodovias?|estradas?|vias"
)


def is_extract(file: File) -> bool:
    """Whether the content is OpenStreetMap's PBF or XML."""
    return file.data[4:15] == b"\n\tOSMHeader" or bool(_OSM_XML.match(file.data[:4096]))


def are_roads(layers: Sequence[Layer]) -> bool:
    """Whether some layer holds lines that its tags or its name call roads."""
    for layer in layers:
        shapes = layer.features.geometry.to_numpy()
        words = words_in(f"{layer.file} {layer.name}")
        if (shapely.get_dimensions(shapes) == 1).any() and (
            any(map(_ROADS.fullmatch, words))
            or kinds_of(layer.attributes.rename(columns=str.lower), shapes).isin(DRIVABLE).any()
        ):
            return True
    return False
