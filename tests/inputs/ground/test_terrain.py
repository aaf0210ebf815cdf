"""Slope and horizon against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from rasterio.transform import Affine

from core.inputs import Plane
from core.inputs.ground.terrain import Terrain
from core.inputs.maps.sheet import Covariate
from core.inputs.places.projection import LONLAT
from tests.ground_builders import ORIGIN_M, elevation, facts_at, ground_pipeline, hillside


@given(lat=st.integers(-70, 70), slope=st.floats(0, 60), azimuth=st.floats(0, 360))
def test_the_slope_of_a_plane_in_pixels_of_degrees(lat, slope, azimuth):
    step = 1 / 3600
    lons, lats = np.meshgrid(*(np.arange(-5, 6) * step * sign for sign in (1, -1)))
    to, _, metres = Geod(ellps="WGS84").inv(0 * lons, 0 * lats + lat, lons, lats + lat)
    heights = np.tan(np.radians(slope)) * metres * np.cos(np.radians(to - azimuth))
    place = Affine(step, 0, -5.5 * step, 0, -step, lat + 5.5 * step)
    sheet = Covariate("", heights.astype(np.float32), place, LONLAT, "elevation", "")
    plane = Plane(f"proj=laea lat_0={lat} lon_0=0 datum=WGS84 units=m")
    terrain = Terrain(sheet, plane, np.array([(-1, -1), (1, 1)]))
    assert terrain.slope_deg(np.zeros((1, 2))) == pytest.approx([slope], abs=0.05)
    assert terrain.pixel_m == pytest.approx(30.9, abs=0.25)


def test_height_and_horizon_before_a_hillside():
    terrain = ground_pipeline().inputs.ground.terrain
    xy_km = np.array([(3, 4), (5, 4)]) + ORIGIN_M / 1000
    assert terrain.height_m(xy_km) == pytest.approx([500, hillside(5, 4)], abs=0.1)
    # From 1 km before its foot, the horizon's 5 km reach 4 km up the hillside.
    foot = np.degrees(np.arctan(0.8 * np.tan(np.radians(30))))
    assert terrain.horizon_deg(xy_km) == pytest.approx([foot, 30], abs=0.1)


def test_a_small_void_is_no_gap_in_the_cover_and_a_missing_tile_is():
    def holed(x, y):
        return np.where(np.hypot(x - 2, y - 6) < 0.3, np.nan, hillside(x, y))

    pipeline = ground_pipeline({"covariate": (elevation(holed, east_km=6),)})
    facts = facts_at(pipeline, (2, 6), (7, 6), (5, 6))
    assert facts.in_void.tolist() == [True, False, False]
    assert facts.slope_deg == pytest.approx([np.nan, np.nan, 30], abs=0.01, nan_ok=True)
    (warning,) = [n.text for n in pipeline.inputs.ground.terrain_notes(True) if n.warning]
    assert "The elevation covers only 75% of the basin" in warning
