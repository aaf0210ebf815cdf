"""A map of mean rain, read between its pixels."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from rasterio.transform import Affine

from ..arrays import Floats
from ..inputs import Plane
from ..inputs.maps.sheet import Covariate
from ..reading_settings import CovariateKind

_SHIFTS = (-3 / 8, -1 / 8, 1 / 8, 3 / 8)


@dataclass(frozen=True, eq=False)
class SmoothMap:
    """Published maps have pixels of up to 20 km, whose edges would draw sites to them."""

    coarse: Covariate

    @property
    def name(self) -> str:
        return self.coarse.name

    @property
    def kind(self) -> CovariateKind:
        return self.coarse.kind

    def at(self, plane: Plane, xy_km: Floats) -> Floats:
        """The mean over a pixel's area around each point; NaN where there is no value in it."""
        sums, counts = np.zeros((2, len(xy_km)))
        for shift in product(_SHIFTS, repeat=2):
            moved = self.coarse.transform @ Affine.translation(*shift)
            values = replace(self.coarse, transform=moved).at(plane, xy_km)
            sums += np.nan_to_num(values)
            counts += ~np.isnan(values)
        return sums / np.where(counts > 0, counts, np.nan)
