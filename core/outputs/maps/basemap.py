"""Lay an operator's map tiles, which are in Web Mercator, under a map in the basin's plane."""

import re
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyvander2d

from ...arrays import Floats
from .scene import Scene

_DEGREE = 7
_LEAST_WIDTH_KM = 40.0
_LAST_LATITUDE = 85.05
_REACHES = (10, 4, 1.2)
"""In widths of the basin. The first that can be laid true is taken."""
_MOST_ERROR = 1 / 2000
"""Of the basin's width, which is a fraction of a pixel."""


class Basemap(NamedTuple):
    address: str
    centre_km: list[float]
    reach_km: float
    coefficients: list[list[list[float]]]
    """For Mercator's x and y, from 0 to 1 eastwards and southwards: that of u^i v^j at [i][j],
    where (u, v) is the way from the centre in units of the reach. They hold within that reach."""


def basemap_of(scene: Scene, address: str) -> Basemap | None:
    """None unless the tiles are by {z}/{x}/{y}, perhaps on hosts {s}, and can be laid true."""
    if set(re.findall(r"{(.*?)}", address)) - {"s"} != {"z", "x", "y"}:
        return None
    width_km = max(float(np.ptp(scene.bounds_km, axis=0).max()), _LEAST_WIDTH_KM)
    return next(filter(None, (_fit(scene, address, one * width_km) for one in _REACHES)), None)


def _fit(scene: Scene, address: str, reach_km: float) -> Basemap | None:
    centre_km = scene.bounds_km.mean(axis=0)
    ways = np.mgrid[-1:1:21j, -1:1:21j].reshape(2, -1).T
    with np.errstate(invalid="ignore"):  # The plane may end within the reach.
        lonlat = scene.lonlat(centre_km + reach_km * ways)
    if not (np.abs(lonlat[:, 1]) < _LAST_LATITUDE).all():
        return None
    powers = polyvander2d(ways[:, 0], ways[:, 1], [_DEGREE] * 2)
    wanted = _mercator(lonlat)
    fitted = np.linalg.lstsq(powers, wanted, rcond=None)[0]
    width = np.ptp(_mercator(scene.lonlat(scene.bounds_km)), axis=0).max()
    if np.abs(powers @ fitted - wanted).max() > _MOST_ERROR * width:
        return None
    by_power = fitted.T.reshape(2, _DEGREE + 1, _DEGREE + 1)
    return Basemap(address, centre_km.tolist(), reach_km, by_power.tolist())


def _mercator(lonlat: Floats) -> Floats:
    lon, lat = np.radians(lonlat).T
    return 0.5 + np.column_stack([lon, -np.arcsinh(np.tan(lat))]) / (2 * np.pi)
