import numpy as np
import pytest

from core.inputs.cells import Cells
from core.inputs.covariate import on_cells, read_covariate
from core.inputs.files import File
from core.inputs.projection import Plane
from core.messages import GaugeplanError, Question
from tests.builders import REFERENCE, options, text_file

PLANE = Plane("EPSG:2056")
GRID = text_file(
    "ncols 2\nnrows 2\nxllcorner 2600000\nyllcorner 1200000\ncellsize 1000\nNODATA_value -1\n1 "
    "2\n3 -1\n",
    "dem.asc",
)


def test_pixels_are_found_from_another_crs():
    covariate, utm = read_covariate([GRID], options(crs="EPSG:2056")), Plane("EPSG:32632")
    points = utm.to_km(
        PLANE.to_lonlat(
            np.array(
                [
                    (2600.5, 1201.5),
                    (2601.5, 1201.5),
                    (2600.5, 1200.5),
                    (2601.5, 1200.5),
                    (2590, 1200),
                ]
            )
        )
    )
    np.testing.assert_array_equal(covariate.at(utm, points), [1, 2, 3, np.nan, np.nan])


def test_few_holes_are_filled_and_many_refused():
    covariate = read_covariate([GRID], options(crs="EPSG:2056"))
    centres = np.column_stack([2600.15 + 0.05 * np.arange(19), np.full(19, 1200.5)])
    values, notes = on_cells(covariate, PLANE, Cells(0.05, centres[:18], 18))
    assert set(values) == {3}
    assert "no value in 1 cell" in notes[0].text
    with pytest.raises(GaugeplanError, match="no value in 11% of the basin"):
        on_cells(covariate, PLANE, Cells(0.05, centres, 19))


def test_refusals():
    with pytest.raises(Question, match="--crs"):
        read_covariate([GRID], options())
    cut = File("dem.tif", (REFERENCE / "valley" / "covariate.tif").read_bytes()[:900])
    with pytest.raises(GaugeplanError, match=r"dem\.tif: the raster is damaged"):
        read_covariate([cut], options())
