"""All gauges on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..messages import GaugeplanError, Note, counted, listing, warn
from ..settings import RecordSettings
from . import limits
from .series import Series, duration_text


@dataclass(frozen=True, eq=False)
class Record:
    """Rain in mm per step, one row per gauge. NaN is missing."""

    ids: tuple[str, ...]
    start_s: int
    """When the first step begins."""
    step_s: int
    values_mm: Floats
    notes: tuple[Note, ...] = ()

    @property
    def times(self) -> NDArray[np.datetime64]:
        """When each step begins."""
        steps = np.arange(self.values_mm.shape[1])
        return (self.start_s + self.step_s * steps).astype("datetime64[s]")


def combine(gauges: dict[str, Sequence[Series]], settings: RecordSettings) -> Record:
    """Put each gauge's series on the common axis."""
    pieces = [piece for series in gauges.values() for piece in series]
    files = listing(dict.fromkeys(piece.file for piece in pieces), 3)
    step_s = 60 * settings.duration_min if settings.duration_min else pieces[0].step_s
    if other := next((piece for piece in pieces if piece.step_s != step_s), None):
        raise GaugeplanError(
            f"{other.file}: {other.id} has steps of {duration_text(other.step_s)}, not "
            f"{duration_text(step_s)}. Sum all gauges to one step."
        )
    first = min(piece.stamps_s[0] for piece in pieces) // step_s
    steps = int(max(piece.stamps_s[-1] for piece in pieces) // step_s - first + 1)
    limits.VALUES.check(steps * len(gauges), files)
    values = np.full((len(gauges), steps), np.nan)
    for row, series in zip(values, gauges.values(), strict=True):
        for piece in series:
            valid = ~np.isnan(piece.values_mm)
            row[piece.stamps_s[valid] // step_s - first] = piece.values_mm[valid]
    notes = []
    if (negative := values < 0).any():
        values[negative] = np.nan
        notes.append(warn(f"{files}: left out {counted(int(negative.sum()), 'negative value')}."))
    return Record(tuple(gauges), int(first * step_s), step_s, values, tuple(notes))
