"""Hold a grid against nature: a wrong unit or step gives a climate that exists nowhere."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ...arrays import Floats, Mask, Singles
from ...messages import Note, Question, rounded, warn
from ...times import DAY_S, HOUR_S, YEAR_S, duration_text
from ..gauges.quality.screening import highest_possible_mm
from ..gauges.values.units import UNITS
from ..tables.rain_units import parse_unit
from .archive import Archive
from .timeline import timeline

T = TypeVar("T")
_WETTEST_YEAR_MM = 7000
_DRY_YEAR_MM = 150
_FAINT = 0.008
"""Of the world record: 15 mm in a day, or 3 mm in an hour. A year nearly anywhere brings more."""
_FEWEST_RAINY_STEPS = 10
_MOST_CODES = 3


@dataclass(frozen=True)
class Climate:
    """The figures of a typical pixel, and counts over all pixels."""

    step_s: int
    observed_s: float
    total_mm: float
    highest_mm: float
    rainy_steps: int
    rainy_values: int
    beyond_record: int

    @classmethod
    def of_pixels(
        cls, step_s: int, steps: Floats, totals_mm: Floats, highest_mm: Singles, **counts: int
    ) -> "Climate":
        seen = steps >= steps.max() / 2
        return cls(
            step_s=step_s,
            observed_s=float(np.median(steps[seen])) * step_s,
            total_mm=float(np.median(totals_mm[seen])),
            highest_mm=float(np.median(highest_mm[seen])),
            **counts,
        )


def impossible(rain_mm: Singles, step_s: int | None) -> tuple[Mask, int]:
    """The values that cannot be rain, and how many of them are too high and yet no code."""
    too_high = rain_mm > (highest_possible_mm(step_s) if step_s else np.inf)
    is_coded = len(np.unique(rain_mm[too_high])) <= _MOST_CODES
    # Packing leaves dry pixels just under 0.
    return too_high | (rain_mm < -0.01), 0 if is_coded else int(too_high.sum())


def impossible_notes(name: str, count: int) -> list[Note]:
    text = (
        f"{name}: left out {count:,} values that are negative or above the world record. Check "
        "the unit and the code for missing values."
    )
    return [warn(text)] if count else []


def held_against_nature(
    archive: Archive, read: Callable[[Archive], tuple[T, Climate | None]]
) -> tuple[T, list[Note]]:
    """What `read` gives. A file's own unit that cannot be right is asked about.

    The answer replaces it. A unit that the user gave is only warned of.
    """
    first = archive.pieces[0]
    result, climate = read(archive)
    doubt = climate and (_unlikely(climate) or _mean_of_amounts(archive))
    if not doubt:
        return result, []
    notes = []
    if first.is_unit_stated:
        name = first.source.name.split("/")[0]
        if not (answer := archive.options.of(first.source.name).grid_unit):
            problem = f"in {first.unit.name}, as the file says, {doubt}. Its real unit is needed."
            rate = () if first.unit.per_s else (f"{first.unit.name}/h",)
            choices = tuple(dict.fromkeys((first.unit.name, *rate, *UNITS)))
            raise Question(name, "grid_unit", problem, choices)
        unit = parse_unit(answer, name)
        if (unit.mm, unit.per_s) != (first.unit.mm, first.unit.per_s):
            pieces = [replace(piece, unit=unit) for piece in archive.pieces]
            said = tuple(note for note in archive.notes if "as the file says" not in note.text)
            result, climate = read(replace(archive, pieces=pieces, notes=said))
            notes.append(Note(f"{name}: values are read in {answer}, as given."))
    if climate and (doubt := _unlikely(climate)):
        notes.append(warn(f"{archive.name}: in the unit that was given, {doubt}. Check the unit."))
    return result, notes


def _unlikely(climate: Climate) -> str | None:
    if climate.beyond_record > max(10, climate.rainy_values / 20):
        return f"{climate.beyond_record:,} values would break the world record"
    years = climate.observed_s / YEAR_S
    if not years:
        return None
    too_wet = climate.total_mm > _WETTEST_YEAR_MM * max(years, years**0.5)
    # Less than a year may be one dry season.
    faint_mm = _FAINT * highest_possible_mm(climate.step_s) * (1 if years > 0.8 else 0.1)
    too_dry = (
        climate.observed_s >= 28 * DAY_S
        and climate.rainy_steps >= _FEWEST_RAINY_STEPS
        and 0 < climate.highest_mm < faint_mm
        and climate.total_mm < _DRY_YEAR_MM * years
    )
    if not (too_wet or too_dry):
        return None
    return (
        f"a typical pixel would have {rounded(climate.total_mm / years)} mm a year, and at most "
        f"{rounded(climate.highest_mm)} mm in {duration_text(climate.step_s)}"
    )


def _mean_of_amounts(archive: Archive) -> str | None:
    """Reanalyses give metres in an hour. Daily sums in mm are often called means, and are right."""
    first = archive.pieces[0]
    in_metres = first.unit.mm == 1000 and not first.unit.per_s
    if first.is_mean and in_metres and timeline(archive).step_s > HOUR_S:
        return "the values are means of amounts over some shorter time, which is not named"
    return None
