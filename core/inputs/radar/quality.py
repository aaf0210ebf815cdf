"""The radar's quality control: what was found, what the user chose, and the radar that remains."""

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Floats, Mask
from ...messages import GaugeplanError
from ...settings import RadarSettings
from ..gauges.record import Record
from ..places.network import Network
from ..places.projection import Plane
from .against_gauges import Ratios, Spell, frozen_spells, radar_over_gauges, spells_at_gauges
from .faults import Fault
from .masking import without_pixels, without_steps
from .reduction import Reduction

_TELLING_RATIO = 1.5
"""A gauge cannot tell a fainter fault from its own difference to the radar."""


@dataclass(frozen=True, eq=False)
class RadarQuality:
    raw: Reduction
    radar: Reduction
    """Without what is left out. The model, the maps and the replay see this alone."""
    plane: Plane
    mean_mm: Floats
    """Each pixel's mean with its faults, outside the masked periods."""
    faults: tuple[Fault, ...]
    left_out: tuple[Fault, ...]
    spells: tuple[Spell, ...]
    ratios: Ratios | None
    masked: Mask
    """The pixels in the areas that the user has masked."""
    masked_steps: Mask

    def is_masked(self, spell: Spell) -> bool:
        during = (self.raw.days >= spell.first_day) & (self.raw.days <= spell.last_day)
        return bool(self.masked_steps[during].all())

    def lonlat(self, fault: Fault) -> list[float]:
        return self.plane.to_lonlat(fault.middle_km[None])[0].round(4).tolist()

    def holds(self, fault: Fault, lonlat: list[float]) -> bool:
        return self.raw.pixels_at(_in_km(self.plane, [lonlat]))[0] in fault.pixels

    def area_km2(self, fault: Fault) -> float:
        return len(fault.pixels) * self.raw.pixel_km**2


def control_radar(
    raw: Reduction,
    faults: tuple[Fault, ...],
    record: Record | None,
    network: Network,
    plane: Plane,
    given: RadarSettings,
) -> RadarQuality:
    """Clutter and blocked beams go unless the user keeps them, as does all that is masked."""
    masked = _masked_pixels(raw, plane, given)
    steps = _masked_steps(raw, given)
    in_time = without_steps(raw, steps)
    spells = frozen_spells(raw)
    ratios = None
    if record:
        ratios = radar_over_gauges(in_time, record, network.positions_km(record.ids))
        faults = tuple(fault for fault in faults if not _is_real(fault, ratios))
        spells += spells_at_gauges(raw, record, ratios)
    kept_at = raw.pixels_at(_in_km(plane, given.keep_at))
    left_out = tuple(
        fault
        for fault in faults
        if fault.kind not in ("seam", *given.keep) and not np.isin(fault.pixels, kept_at).any()
    )
    pixels = masked.copy()
    for fault in left_out:
        pixels[fault.pixels] = True
    radar = without_pixels(in_time, pixels)
    if not radar.usable[radar.in_basin].any() and raw.usable[raw.in_basin].any():
        raise GaugeplanError(
            f"{raw.name}: nothing is left of the radar over the basin. Mask less of it, or keep "
            "what was found, under [radar] in the settings."
        )
    return RadarQuality(
        raw=raw,
        radar=radar,
        plane=plane,
        mean_mm=in_time.mean_mm,
        faults=faults,
        left_out=left_out,
        spells=tuple(sorted(spells, key=lambda spell: spell.first_day)),
        ratios=ratios,
        masked=masked,
        masked_steps=steps,
    )


def _is_real(fault: Fault, ratios: Ratios) -> bool:
    """Whether the gauges in a seeming fault are as wet or as dry as the radar has it there."""
    inside = np.isin(ratios.pixels, fault.pixels)
    if fault.kind == "seam" or not inside.any() or np.sum(~inside) < 2:
        return False
    there = np.median(ratios.ratio[inside])
    elsewhere = np.median(ratios.ratio[~inside])
    if min(there, elsewhere, fault.ratio) <= 0:
        return False
    strength, disagreement = np.abs(np.log([fault.ratio, there / elsewhere]))
    return bool(strength >= np.log(_TELLING_RATIO) and disagreement < strength / 3)


def _in_km(plane: Plane, lonlat: list[list[float]]) -> Floats:
    return plane.to_km(np.reshape(lonlat, (-1, 2)))


def _masked_pixels(radar: Reduction, plane: Plane, given: RadarSettings) -> Mask:
    masked = np.zeros(len(radar.xy_km), dtype=bool)
    for corners in given.mask_areas:
        masked |= shapely.intersects_xy(shapely.Polygon(_in_km(plane, corners)), *radar.xy_km.T)
    return masked


def _masked_steps(radar: Reduction, given: RadarSettings) -> Mask:
    days = radar.days.astype("datetime64[D]")
    masked = np.zeros(len(days), dtype=bool)
    for first, last in given.mask_periods:
        masked |= (days >= np.datetime64(first)) & (days <= np.datetime64(last))
    return masked
