"""The rules of the ground, and which of them a place breaks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...arrays import Mask
from ...inputs.ground.ground import Facts, Ground
from ...messages import GaugeplanError
from ...settings import DesignSettings

RULED_OUT = 0
USABLE = 1
UNCHECKED = 2
"""What a map says of land. Unchecked land lacks the data for one of the rules."""
_USUAL_SLOPE_DEG = 19.0
_USUAL_ROAD_M = 300.0
"""The slope is the limit of the two best classes of site in WMO-No. 8, for precipitation."""


@dataclass(frozen=True)
class Rules:
    """Water, buildings and the roads themselves are ruled out wherever they are known."""

    max_slope_deg: float | None = None
    max_road_m: float | None = None
    avoid_forest: bool = False

    @classmethod
    def of(cls, settings: DesignSettings) -> Self:
        return cls(settings.max_slope_deg, settings.max_road_m, settings.avoid_forest)

    def __bool__(self) -> bool:
        return self != Rules()

    def __str__(self) -> str:
        """
        >>> str(Rules(15, 250))
        'no steeper than 15° and within 250 m of a road'
        """
        parts = [
            self.max_slope_deg is not None and f"no steeper than {self.max_slope_deg:g}°",
            self.max_road_m is not None and f"within {self.max_road_m:,g} m of a road",
            self.avoid_forest and "outside forest",
        ]
        *first, last = [part for part in parts if part] or [""]
        return f"{', '.join(first)} and {last}" if first else last

    def check_data(self, ground: Ground | None) -> None:
        if self.max_slope_deg is not None and not (ground and ground.terrain):
            raise GaugeplanError(
                "The steepest slope (max_slope_deg) needs a map of elevation that covers the "
                "basin. Add one (--covariate), or remove the rule. If a map was not known as "
                'elevation, set its covariate_kind to "elevation".'
            )
        if self.max_road_m is not None and not (ground and ground.cut):
            raise GaugeplanError(
                "The farthest way from a road (max_road_m) needs an OpenStreetMap extract or a "
                "layer of roads. Add one (--ground), or remove the rule."
            )
        if self.avoid_forest and not (ground and "forest" in ground.features):
            raise GaugeplanError(
                "Keeping out of forest (avoid_forest) needs an OpenStreetMap extract with forest "
                "in or around the basin. Add one (--ground), or remove the rule."
            )

    def broken(self, facts: Facts) -> dict[str, Mask]:
        """For each rule, in words that follow "The place", where it is broken."""
        found = {
            "is in or beside water": facts.in_water,
            "is on or beside a building": facts.on_building,
            "is on a road": facts.on_road,
        }
        if (most := self.max_slope_deg) is not None:
            found[f"is steeper than {most:g}°"] = facts.slope_deg > most
            found["is in a hole of the elevation"] = facts.in_void
        if (most := self.max_road_m) is not None:
            found[f"is over {most:,g} m from a road"] = facts.road_m > most
        if self.avoid_forest:
            found["is in forest"] = facts.in_forest
        return found

    def kept(self, facts: Facts) -> Mask:
        return np.asarray(~np.any(list(self.broken(facts).values()), axis=0))

    def unchecked(self, facts: Facts) -> Mask:
        needs_features = self.max_road_m is not None or self.avoid_forest
        no_slope = np.isnan(facts.slope_deg) & (self.max_slope_deg is not None)
        return no_slope | (np.isnan(facts.road_m) & needs_features)

    def verdicts(self, facts: Facts) -> NDArray[np.uint8]:
        if_kept = np.where(self.unchecked(facts), UNCHECKED, USABLE)
        return np.where(self.kept(facts), if_kept, RULED_OUT).astype(np.uint8)


def usual_rules(ground: Ground) -> dict[str, float]:
    """The settings to propose, as far as the data can tell them."""
    found = {"max_slope_deg": _USUAL_SLOPE_DEG} if ground.terrain and ground.terrain.is_fine else {}
    return found | ({"max_road_m": _USUAL_ROAD_M} if ground.cut else {})
