"""Faults that show in one gauge's own values, and what the user chose to do about them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Floats, Ints, Mask
from ....messages import GaugeplanError, Note, Question, listing, warn
from ....settings import QualitySettings
from ....times import as_text
from ...files import Options
from ..formats.providers import MULTI_DAY
from ..record import Gauges
from ..series import Series

LEFT_OUT_UNLESS_KEPT = ("impossible", "doubted")
MASKABLE = ("stuck", "spike", "zeros")


@dataclass(frozen=True)
class Flag:
    """One finding at one gauge."""

    gauge: str
    kind: str
    text: str
    left_out: bool = False
    shift: int = 0
    """The shift in steps that would mend it."""

    @property
    def note(self) -> Note:
        return warn(f"{self.gauge}: {self.text}{' Left out of the fit.' if self.left_out else ''}")


@dataclass(frozen=True, eq=False)
class Screened:
    gauges: Gauges
    flags: tuple[Flag, ...]
    notes: tuple[Note, ...]


def highest_possible_mm(step_s: int) -> float:
    """Jennings' envelope of the world's record rainfalls, 422 mm · hours^0.475."""
    return float(422 * (step_s / 3600) ** 0.475)


def runs(values: Floats) -> tuple[Ints, Ints]:
    """The start and length of each run of equal values."""
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    return starts, np.diff(starts, append=len(values))


def faults(series: Series) -> Iterator[tuple[str, Mask, str]]:
    """Each kind of fault with the values that have it, and what to call them."""
    values = series.values_mm
    for reason, places in series.withheld.items():
        marked = np.isin(np.arange(len(values)), places) & ~np.isnan(values)
        yield "multi-day" if reason == MULTI_DAY else "doubted", marked, reason
    yield "negative", values < 0, "negative values"
    impossible = values > highest_possible_mm(series.step_s)
    yield "impossible", impossible, "impossible values, above the world record"
    wet = np.sort(values[(values > 0) & ~impossible])
    if len(wet) < 50:
        return
    # Light rain repeats the gauge's smallest readings for hours, so those must last much longer.
    light = max(2.5 * wet[0], wet[len(wet) * 3 // 4], 0.5)
    starts, lengths = runs(values)
    steps = [max(least, hours * 3600 // series.step_s) for least, hours in ((5, 6), (10, 48))]
    stuck = (values[starts] > 0) & (lengths >= np.where(values[starts] > light, *steps))
    yield (
        "stuck",
        np.repeat(stuck, lengths) & ~impossible,
        "values that repeat as if the gauge were stuck",
    )
    spikes = (values > 15 * wet[-len(wet) // 100]) | np.isin(values, (999, 888, 777))
    yield "spike", spikes & ~impossible, "values far above the gauge's other extremes"


def describe(series: Series, found: Mask, what: str) -> str:
    values = series.values_mm[found]
    worst = values[np.argmax(np.abs(values))]
    first = as_text(series.stamps_s[np.argmax(found)])
    return f"{what}: {int(found.sum()):,}, up to {worst:g} mm, the first on {first}."


def screen(gauges: Gauges, quality: QualitySettings, options: Options) -> Screened:
    """Flag faults, and take out those that are never rain or that the user chose to mask."""
    if unknown := {*quality.drop, *quality.shift, *quality.mask, *quality.keep} - set(gauges):
        raise GaugeplanError(
            f"The settings under [quality] name {listing(sorted(unknown))}, and there is no such "
            f"gauge with records. Remove the entry, or use ids such as {listing(gauges, 3)}."
        )
    kept: dict[str, list[Series]] = {}
    flags = []
    notes: list[Note] = []
    for gauge, pieces in gauges.items():
        for piece in pieces if gauge not in quality.drop else ():
            piece = _with_absent_steps(piece, options, notes)
            out = np.zeros(len(piece.values_mm), dtype=bool)
            for kind, found, what in faults(piece):
                if found.any():
                    left_out = is_left_out(gauge, kind, quality)
                    flags.append(Flag(gauge, kind, describe(piece, found, what), left_out))
                    out |= found & left_out
            if out.any():
                piece = replace(piece, values_mm=np.where(out, np.nan, piece.values_mm))
            kept.setdefault(gauge, []).append(piece)
    if quality.drop:
        notes.append(
            Note(
                f"Dropped from the fit: {listing(quality.drop, 20)}. Where automatic, they still "
                "count in today's network."
            )
        )
    return Screened(kept, tuple(flags), tuple(notes))


def is_left_out(gauge: str, kind: str, quality: QualitySettings) -> bool:
    if kind in MASKABLE:
        return kind in quality.mask.get(gauge, ())
    return kind not in quality.keep.get(gauge, ())


def _with_absent_steps(series: Series, options: Options, notes: list[Note]) -> Series:
    absent = options.of(series.file).absent
    if absent is None and series.seems_sparse:
        problem = (
            f"{series.id} has rows for few of its steps, and most are wet. Steps without a row "
            "may be dry (zero) or unknown (missing)."
        )
        raise Question(series.file, "absent", problem, ("zero", "missing"))
    if absent != "zero":
        return series
    stamps = np.arange(series.stamps_s[0], series.stamps_s[-1] + 1, series.step_s)
    places = np.searchsorted(stamps, series.stamps_s)
    values = np.zeros(len(stamps))
    values[places] = series.values_mm
    notes.append(Note(f"{series.file}: steps without a row are taken as dry."))
    withheld = {reason: places[rows] for reason, rows in series.withheld.items()}
    return replace(series, stamps_s=stamps, values_mm=values, withheld=withheld)
