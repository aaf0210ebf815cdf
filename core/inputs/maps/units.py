"""Bring a map to metres or millimetres, whatever unit its file is in."""

import re
from dataclasses import replace

import numpy as np

from ...messages import GaugeplanError, Note, Question, rounded, warn
from ..files import words_in
from .sheet import Covariate, height_unit_m, rain_unit

_HIGHEST_M = 8900
_UNITS_IN_NAMES = {
    "elevation": {"ft", "feet", "foot", "dm"},
    "mean_rain": {"inch", "inches"},
}
_HEIGHT_UNITS = ("m", "ft", "dm", "cm")


def in_usual_unit(sheet: Covariate, stated: str, given: str | None) -> Covariate:
    """By the user's unit, or else the file's, or else one in its name."""
    unit = given or stated.strip()
    why = "as given" if given else "as the file says"
    if not unit:
        named = _UNITS_IN_NAMES.get(sheet.kind, set()) & {*words_in(sheet.name.rsplit("/", 1)[-1])}
        unit = min(named, default="")
        why = "by its name"
    if sheet.kind == "elevation":
        return _in_metres(sheet, unit, why, is_given=bool(given))
    found = rain_unit(unit) if sheet.kind == "mean_rain" else None
    return _scaled(sheet, found.mm, f"{unit}, {why}", "mm") if found else sheet


def _in_metres(sheet: Covariate, unit: str, why: str, is_given: bool) -> Covariate:
    heights = [axis for axis in sheet.crs.axis_info if axis.direction == "up"]
    if not unit and heights:
        unit = heights[0].unit_name
        why = "as its coordinate system says"
    metres = height_unit_m(unit) if unit else 1.0
    if metres is None and is_given:
        raise GaugeplanError(
            f'{sheet.name}: "{unit}" is not a unit of height. Use {", ".join(_HEIGHT_UNITS)}.'
        )
    found = _scaled(sheet, metres or 1.0, f"{unit}, {why}", "metres")
    if is_given:
        return found
    # One value again and again is rather a code for no data.
    too_high = np.unique(found.values[found.values > _HIGHEST_M])
    if len(too_high) > 1:
        problem = f"its heights would reach {rounded(too_high[-1])} m. Their unit is needed."
        raise Question(sheet.name, "height_unit", problem, _HEIGHT_UNITS)
    doubt = None
    if metres is None:
        doubt = f'its unit "{unit}" is not known'
    elif not unit and re.search("foot|feet", sheet.crs.axis_info[0].unit_name):
        doubt = "it names no unit, and its coordinates are in feet"
    if doubt:
        text = (
            f"{sheet.name}: heights are taken as metres, though {doubt}. If they are not, set "
            "height_unit for this file."
        )
        return replace(found, notes=(*found.notes, warn(text)))
    return found


def _scaled(sheet: Covariate, factor: float, unit: str, usual: str) -> Covariate:
    if factor == 1:
        return sheet
    note = Note(f"{sheet.name}: its values are in {unit}, and are converted to {usual}.")
    return replace(sheet, values=sheet.values * np.float32(factor), notes=(*sheet.notes, note))
