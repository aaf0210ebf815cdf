import numpy as np
import pytest
from rasterio.transform import from_origin

from core.inputs.maps.sheet import Covariate
from core.model.smooth_map import SmoothMap


def test_a_coarse_map_is_read_between_its_pixels_and_up_to_its_coast(example):
    plane = example.inputs.basin.plane
    west_km, north_km = example.cells().xy_km[0]
    corner = from_origin(1000 * west_km, 1000 * north_km, 16_000, 16_000)
    values = np.array([[800, 1200, np.nan]], dtype="f4")
    coarse = Covariate("rain.tif", values, corner, plane.crs, "mean_rain", "as given")
    east_km = np.array([8, 12, 16, 24, 34, 60])
    xy_km = np.column_stack([west_km + east_km, np.full(6, north_km - 8.0)])
    expected = [800, 900, 1000, 1200, 1200, np.nan]
    assert SmoothMap(coarse).at(plane, xy_km) == pytest.approx(expected, nan_ok=True)
