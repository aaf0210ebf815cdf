"""Read the part of an OpenStreetMap extract that lies in a window, into Feather files.

For a large extract this file runs as a program of its own, so it imports nothing of the project.
"""

import sys
import warnings
from pathlib import Path

import pyarrow as pa
import pyogrio.raw
from pyarrow import feather
from pyogrio.errors import DataLayerError, DataSourceError

LAYERS = ("points", "lines", "multipolygons")
_TAGS = """
closed_ways_are_polygons=boundary,building,landuse,natural,waterway=riverbank
[points]
attributes=name,place
other_tags=no
[lines]
attributes=name,ref,highway,waterway,tunnel,access
other_tags=no
[multipolygons]
attributes=type,building,landuse,natural,waterway,boundary
other_tags=no
[multilinestrings]
other_tags=no
[other_relations]
other_tags=no
"""


def read_window(path: Path, window: tuple[float, ...]) -> None:
    """Write a file for each layer beside the extract or, if it is damaged, error.txt."""
    config = path.with_name("tags.ini")
    config.write_text(_TAGS)

    def read(layer: str, **more: str) -> None:
        # Through Arrow, pyogrio would end at a fault in the file without a word.
        where = "place IS NOT NULL" if layer == "points" else None
        about, _, shapes, columns = pyogrio.raw.read(
            path, layer=layer, bbox=window, where=where, CONFIG_FILE=str(config), **more
        )
        tags = {k: pa.array(v, pa.string()) for k, v in zip(about["fields"], columns, strict=True)}
        table = pa.table(tags | {"wkb": pa.array(shapes, pa.large_binary())})
        feather.write_feather(table, path.with_name(layer))

    with warnings.catch_warnings(action="ignore"):
        try:
            for layer in LAYERS:
                try:
                    read(layer)
                except DataLayerError as error:
                    if "CUSTOM_INDEXING" not in str(error):
                        raise
                    read(layer, USE_CUSTOM_INDEXING="NO")  # The fast index needs nodes in order.
        except (DataLayerError, DataSourceError, ValueError) as error:
            path.with_name("error.txt").write_text(str(error).replace(str(path), "it"))


if __name__ == "__main__":
    read_window(Path(sys.argv[1]), tuple(map(float, sys.argv[2:])))
