"""The view of a map over a basemap, with its graticule and scale bar."""

import math

import numpy as np
import pydeck as pdk

from core.arrays import Floats
from core.outputs import cartography as carto
from core.outputs import figures

from .map_layers import path_layer, text_layer

_KM_PER_DEGREE = 111.32


class Frame:
    """The view of `size` pixels that holds some points in longitude and latitude."""

    def __init__(self, shown: Floats, size: tuple[int, int]) -> None:
        self._centre = (shown.min(axis=0) + shown.max(axis=0)) / 2
        squeeze = np.array([1, math.cos(math.radians(self._centre[1]))])
        self._degrees = squeeze * 1.25 * float(np.max(np.ptp(shown, axis=0) / squeeze / size))
        """Longitude and latitude per pixel."""
        self._half = self._degrees * size / 2
        self._step = step = carto.round_below(0.75 * self._half[1])
        lons, lats = (step * (round(middle / step) + np.arange(-15, 16)) for middle in self._centre)
        self._lons, self._lats = lons, lats[np.abs(lats) < 85]

    def view(self) -> pdk.ViewState:
        return pdk.ViewState(*self._centre.tolist(), zoom=math.log2(360 / 512 / self._degrees[0]))

    def graticule(self) -> pdk.Layer:
        lons, lats = self._lons, self._lats
        meridians = [[(lon, lats[0]), (lon, lats[-1])] for lon in lons]
        parallels = [[(lons[0], lat), (lons[-1], lat)] for lat in lats]
        return path_layer("graticule", meridians + parallels, "#DDDCD6", 1)

    def labels(self) -> list[pdk.Layer]:
        """The coordinates and the scale bar, which go over everything."""
        (west, south), north = self._centre - self._half, self._centre[1] + self._half[1]
        inset = self._degrees * (34, 12)
        every = math.ceil(70 * self._degrees[0] / self._step)
        labels = [
            {"p": [lon, north - inset[1]], "t": carto.degrees_text(lon, "EW")}
            for lon in self._lons[::every]
        ]
        labels += [
            {"p": [west + inset[0], lat], "t": carto.degrees_text(lat, "NS")}
            for lat in self._lats
            if south + 4 * inset[1] < lat < north - 3 * inset[1]
        ]
        y, x = south + 1.2 * inset[1], west + inset[0] / 2
        km_per_degree = _KM_PER_DEGREE * math.cos(math.radians(y))
        km = carto.round_below(self._half[0] * km_per_degree / 2)
        end, tick = x + km / km_per_degree, y + inset[1] / 2
        labels.append({"p": [(x + end) / 2, y + inset[1]], "t": f"{km:g} km"})
        return [
            path_layer("scale", [[(x, tick), (x, y), (end, y), (end, tick)]], figures.INK, 2),
            text_layer("coordinates", labels, "#52606D"),
        ]
