"""What the radar's quality control found, in words and for summary.json."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...messages import Note, counted, listing, rounded, warn
from .against_gauges import Spell, SpellKind
from .faults import Fault, FaultKind
from .quality import RadarQuality

FAULT_NAMES: dict[str, str] = {
    "clutter": "Clutter",
    "blocked": "Blocked beam or blind spot",
    "seam": "Seam",
}
_SPELLS: dict[SpellKind, str] = {
    "false": "rain while the gauges are dry",
    "missing": "no rain while the gauges are wet",
    "frozen": "the same field again and again",
}
_FEWEST_GAUGES = 3
_FAR_OFF = 2.0
_TELLING_TOTAL_MM = 100
_WHERE_TO_CHOOSE = "on the Data page, or under [radar] in the settings"


def fault_text(quality: RadarQuality, fault: Fault) -> str:
    lon, lat = quality.lonlat(fault)
    where = f"at longitude {lon:.2f}, latitude {lat:.2f}"
    if fault.kind == "seam":
        return f"{where}, with {fault.ratio:.1f} times the rain on one side as on the other"
    size = f"{rounded(quality.area_km2(fault))} km² {where}"
    if fault.kind == "clutter" and fault.ratio < 1.25:
        return f"{size}, with echo in dry weather"
    return f"{size}, with {fault.ratio:.1f} times the rain around it"


def spell_text(spell: Spell) -> str:
    return f"{_SPELLS[spell.kind]} {_when(spell)}"


def _when(spell: Spell) -> str:
    first, last = spell.dates
    return f"on {first}" if first == last else f"from {first} to {last}"


def quality_notes(quality: RadarQuality) -> list[Note]:
    parts = (_fault_notes, _spell_notes, _gauge_notes, _mask_notes)
    notes = (note for part in parts for note in part(quality))
    return [Note(f"{quality.raw.name}: {note.text}", note.warning) for note in notes]


def _fault_notes(quality: RadarQuality) -> Iterator[Note]:
    def of(kind: FaultKind, left_out: bool) -> list[Fault]:
        found = (fault for fault in quality.faults if fault.kind == kind)
        return [fault for fault in found if (fault in quality.left_out) == left_out]

    if clutter := of("clutter", True):
        yield Note(
            f"ground clutter (echo that is no rain) is left out {_extent(quality, clutter)}. "
            f"If it is real rain, keep it {_WHERE_TO_CHOOSE}."
        )
    if blocked := of("blocked", True):
        yield Note(
            f"blocked beams or blind spots are left out {_extent(quality, blocked)}. The rain "
            "there is judged from that around it.",
            warning=_basin_share(quality, blocked) >= 0.05,
        )
    if kept := [*of("clutter", False), *of("blocked", False)]:
        yield warn(
            f"what looks like clutter or a blocked beam is kept as real {_extent(quality, kept)}, "
            "as you chose. If it is not real, it misplaces the sites."
        )
    is_used = quality.raw.in_basin & ~quality.masked
    if seams := [fault for fault in of("seam", False) if is_used[fault.pixels].any()]:
        strongest = max(seams, key=lambda fault: fault.ratio)
        yield warn(
            f"its mean rain jumps along {counted(len(seams), 'line')} in the basin, as at a seam "
            f"between two radars; most {fault_text(quality, strongest)}. If the gauges show that "
            f"one side is wrong, mask that side {_WHERE_TO_CHOOSE}."
        )


def _basin_share(quality: RadarQuality, faults: Sequence[Fault]) -> float:
    in_basin = quality.raw.in_basin
    return float(sum(in_basin[fault.pixels].sum() for fault in faults) / in_basin.sum())


def _extent(quality: RadarQuality, faults: Sequence[Fault]) -> str:
    area_km2 = sum(map(quality.area_km2, faults))
    share = _basin_share(quality, faults)
    inside = f"{rounded(100 * share)}% of the basin" if share else "all outside the basin"
    return f"in {counted(len(faults), 'place')} ({rounded(area_km2)} km², {inside})"


def _spell_notes(quality: RadarQuality) -> Iterator[Note]:
    for kind, text in _SPELLS.items():
        spells = [one for one in quality.spells if one.kind == kind and not quality.is_masked(one)]
        if spells:
            yield warn(
                f"it shows {text} {listing(map(_when, spells), 3)}. If the radar is at fault, "
                f"mask those days {_WHERE_TO_CHOOSE}."
            )


def _gauge_notes(quality: RadarQuality) -> Iterator[Note]:
    ratios = quality.ratios
    if not (ratios and ratios.typical and len(ratios.ids) >= _FEWEST_GAUGES):
        return
    off = (ratios.ratio > _FAR_OFF * ratios.typical) | (ratios.ratio < ratios.typical / _FAR_OFF)
    off &= ~quality.radar.left_out[ratios.pixels] & (ratios.gauge_mm >= _TELLING_TOTAL_MM)
    if off.any():
        gauges = (f"{ratios.ids[row]} ({ratios.ratio[row]:.2g})" for row in np.flatnonzero(off))
        yield warn(
            f"it holds {ratios.typical:.2g} of a typical gauge's rain, but far more or less at "
            f"{listing(gauges)}. Either the gauge or the radar is wrong there: drop the one or "
            "mask the other."
        )


def _mask_notes(quality: RadarQuality) -> Iterator[Note]:
    parts = []
    if pixels := int(quality.masked.sum()):
        parts.append(f"{rounded(pixels * quality.raw.pixel_km**2)} km²")
    if days := len(np.unique(quality.raw.days[quality.masked_steps])):
        parts.append(counted(days, "day"))
    if parts:
        yield Note(f"your masks leave out {' and '.join(parts)}.")


def quality_figures(quality: RadarQuality) -> dict[str, Any]:
    """The content of `radar_quality` in summary.json."""
    raw = quality.raw
    ratios = quality.ratios
    return {
        "faults": [
            {
                "kind": fault.kind,
                **dict(zip(("lon", "lat"), quality.lonlat(fault), strict=True)),
                "area_km2": quality.area_km2(fault),
                "ratio": fault.ratio,
                "left_out": fault in quality.left_out,
            }
            for fault in quality.faults
        ],
        "spells": [
            {
                "kind": spell.kind,
                **dict(zip(("first", "last"), spell.dates, strict=True)),
                "left_out": quality.is_masked(spell),
            }
            for spell in quality.spells
        ],
        "left_out_share": float(quality.radar.left_out[raw.in_basin].mean()),
        "radar_over_gauge": dict(zip(ratios.ids, ratios.ratio.tolist(), strict=True))
        if ratios
        else {},
    }
