"""What is kept of a radar archive. Every quantile, count and replay comes from this alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ...arrays import Floats, Ints, Mask, Singles
from ...messages import Note
from ...times import DAY_S
from ..gauges.record import Record
from .surroundings import patches

WET_MM = 0.1
_SORTED_AT_ONCE = 10_000_000
_BLOCK_VALUES = 1_000_000
_STAND_IN_KM = 8.0


@dataclass(frozen=True, eq=False)
class Reduction:
    """Pixels are those of a rectangle of `shape`, row by row, and then single ones at gauges."""

    name: str
    step_s: int
    shape: tuple[int, int]
    xy_km: Floats
    in_basin: Mask
    starts_s: Ints
    """When each step with any value begins."""
    floor_mm: Singles
    """Each pixel's values above this are all kept: step by step, `kept` of them at each."""
    kept: Ints
    pixel: NDArray[np.uint16]
    value_mm: Singles
    pattern: Ints
    """For each step, the row of `patterns` whose bits say which pixels have a value."""
    patterns: NDArray[np.uint8]
    period: Ints
    """For each step, the row of `sums`, whose layers are rain, wet rain, wet steps and steps."""
    sums: Singles
    heavy_steps: Ints
    heavy_mm: Singles
    """The whole field at the steps with the highest basin maximum and the highest basin mean."""
    notes: tuple[Note, ...] = ()
    duration_s: int | None = None
    """Where the steps are storm windows, the time over which their heaviest rain is summed."""

    @cached_property
    def axes_km(self) -> Floats:
        """The lag in the plane of one row, and of one column."""
        grid = self.on_grid(self.xy_km)
        return np.array([np.diff(grid, axis=axis).mean(axis=(0, 1)) for axis in (0, 1)])

    @property
    def pixel_km(self) -> float:
        return float(np.sqrt(abs(np.linalg.det(self.axes_km))))

    @cached_property
    def days(self) -> Ints:
        """For each step, the day that holds its middle, counted from 1970."""
        return (self.starts_s + self.step_s // 2) // DAY_S

    @property
    def left_out(self) -> Mask:
        """The pixels that the quality control has emptied. Their floor is infinite."""
        return np.isinf(self.floor_mm)

    def pixels_at(self, xy_km: Floats) -> Ints:
        """The pixel that holds each point, or -1. For one that is left out, a sound one nearby."""
        points = xy_km.reshape(-1, 2)
        distances, pixels = KDTree(self.xy_km).query(points)
        inside = distances <= 0.51 * np.linalg.norm(self.axes_km)
        if self.left_out.any():
            sound = np.flatnonzero(self.usable)
            holes = np.flatnonzero(self.left_out[pixels])
            gaps, nearest = KDTree(self.xy_km[sound]).query(points[holes])
            is_near = gaps <= max(_STAND_IN_KM, 2.5 * self.pixel_km)
            pixels[holes[is_near]] = sound[nearest[is_near]]
        return np.where(inside, pixels, -1)

    def on_small_faults(self, xy_km: Floats) -> Mask:
        """Which points lie on a patch that is left out, and so small that a site can step aside."""
        small = np.zeros(len(self.xy_km), dtype=bool)
        for patch in patches(self.on_grid(self.left_out)):
            across = np.ptp(np.argwhere(patch), axis=0).max() + 1
            self.on_grid(small)[patch] = across * self.pixel_km <= _STAND_IN_KM
        if not small.any():
            return np.zeros(len(xy_km), dtype=bool)
        distances, pixels = KDTree(self.xy_km).query(xy_km)
        return small[pixels] & (distances <= self.pixel_km)

    def on_grid(self, values: NDArray[Any]) -> NDArray[Any]:
        """The pixels' values by row and column, less the single ones at gauges."""
        return values[: self.shape[0] * self.shape[1]].reshape(self.shape + values.shape[1:])

    @cached_property
    def _totals(self) -> Floats:
        return self.sums.sum(axis=0, dtype=float)

    @property
    def valid_steps(self) -> Floats:
        return self._totals[3]

    @property
    def usable(self) -> Mask:
        """The pixels with values for at least a fifth as long as the best."""
        return self.valid_steps >= max(1, self.valid_steps.max() / 5)

    def _ratio(self, above: int, below: int) -> Floats:
        defined = self.usable & (self._totals[below] > 0)
        return np.divide(
            self._totals[above],
            self._totals[below],
            out=np.full(len(defined), np.nan),
            where=defined,
        )

    @property
    def mean_mm(self) -> Floats:
        return self._ratio(0, 3)

    @property
    def wet_mean_mm(self) -> Floats:
        return self._ratio(1, 2)

    @property
    def wet_share(self) -> Floats:
        return self._ratio(2, 3)

    @cached_property
    def _counts(self) -> Ints:
        return sum(
            (
                np.bincount(part, minlength=len(self.xy_km))
                for part in np.array_split(self.pixel, 16)
            ),
            np.zeros(1, int),
        )

    @property
    def lowest_quantile(self) -> float:
        """The lowest quantile that the kept values give in nearly all pixels."""
        shares = (self._counts - 2) / np.maximum(self.valid_steps, 1)
        limited = self.usable & (self.floor_mm > 0)
        return 1 - float(np.quantile(shares[limited], 0.02)) if limited.any() else 0.0

    def thresholds_mm(self, quantile: float) -> Floats:
        """Each pixel's quantile, zeros included; NaN where it is not known."""
        position = (self.valid_steps - 1) * quantile
        below = np.floor(position + 1e-9)
        from_top = np.maximum(self.valid_steps - [below, below + 1], 1).astype(np.int64)
        ranked = np.tile(np.where(self.floor_mm > 0, np.nan, 0.0), (2, 1))
        parts = min(len(self.xy_km), len(self.pixel) // _SORTED_AT_ONCE + 1)
        for pixels in np.array_split(np.arange(len(self.xy_km)), parts):
            entries = (self.pixel >= int(pixels[0])) & (self.pixel <= int(pixels[-1]))
            # Positive numbers sort as their bits do, so one sort orders them within each pixel.
            keys = np.empty((np.count_nonzero(entries), 2), dtype="<u4")
            keys[:, 0] = self.value_mm[entries].view(np.uint32)
            keys[:, 1] = self.pixel[entries]
            keys.view("<u8").sort(axis=0)
            counts = self._counts[pixels]
            known = from_top[:, pixels] <= counts
            found = ranked[:, pixels]
            found[known] = keys[:, 0].view("<f4")[(np.cumsum(counts) - from_top[:, pixels])[known]]
            ranked[:, pixels] = found
        low, high = ranked
        return np.where(self.usable, low + np.maximum(position - below, 0) * (high - low), np.nan)

    def above(
        self, levels_mm: Floats | float
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], Singles]:
        """The step, the pixel and the value of all that exceeds a level, or one for each pixel."""
        levels = np.broadcast_to(np.asarray(levels_mm, dtype=float), len(self.xy_km))
        ends = self._ends
        found = []
        for start in range(0, len(self.pixel) + 1, 1 << 20):
            pixels, values = (
                kept[start : start + (1 << 20)] for kept in (self.pixel, self.value_mm)
            )
            entries = np.flatnonzero(values > levels[pixels])
            steps = np.searchsorted(ends, start + entries, side="right")
            found.append(
                (steps.astype(np.int32), pixels[entries].astype(np.int32), values[entries])
            )
        joined = [np.concatenate(parts) for parts in zip(*found, strict=True)]
        return joined[0], joined[1], joined[2]

    def reports(self, patterns: Ints) -> Mask:
        """For each of some patterns, which pixels have a value."""
        return np.unpackbits(self.patterns[patterns], axis=1, count=len(self.xy_km)).astype(bool)

    def blocks(self, steps: Ints) -> Iterator[tuple[Ints, Singles]]:
        """Some steps with their whole fields, a few at a time. Values under the floor are 0."""
        size = max(1, _BLOCK_VALUES // len(self.xy_km))
        for start in range(0, len(steps), size):
            some = steps[start : start + size]
            fields = np.where(self.reports(self.pattern[some]), np.float32(0), np.float32(np.nan))
            for field, end, count in zip(fields, self._ends[some], self.kept[some], strict=True):
                field[self.pixel[end - count : end]] = self.value_mm[end - count : end]
            yield some, fields

    @cached_property
    def _ends(self) -> Ints:
        return np.cumsum(self.kept)

    def as_record(self, pixels: Ints, names: tuple[str, ...]) -> Record:
        """Pixels as if they were gauges. Values under the floor are 0: only the tail is right."""
        places = (self.starts_s - self.starts_s[0]) // self.step_s
        values = np.full((len(pixels), places[-1] + 1), np.nan)
        bits = (self.patterns[:, pixels // 8] >> (7 - pixels % 8)) & 1
        for row, reported in zip(values, bits.T, strict=True):
            row[places[reported[self.pattern] == 1]] = 0
        row_of = np.full(len(self.xy_km), -1)
        row_of[pixels] = np.arange(len(pixels))
        steps, found, rain = self.above(np.where(row_of >= 0, 0, np.inf))
        values[row_of[found], places[steps]] = rain.astype(float).round(4)
        return Record(names, int(self.starts_s[0]), self.step_s, values, (), self.duration_s)

    def of_periods(self, periods: Ints) -> "Reduction":
        """The reduction of some periods alone, one after the other. They may repeat."""
        spans = np.searchsorted(self.period, [periods, periods + 1])
        entries = np.concatenate([[0], np.cumsum(self.kept)])[spans]

        def taken(values: NDArray[Any], limits: Ints) -> NDArray[Any]:
            return np.concatenate([values[:0], *(values[start:end] for start, end in limits.T)])

        steps = taken(np.arange(len(self.period)), spans)
        heavy = np.flatnonzero(np.isin(steps, self.heavy_steps))
        return replace(
            self,
            starts_s=self.starts_s[steps],
            kept=self.kept[steps],
            pixel=taken(self.pixel, entries),
            value_mm=taken(self.value_mm, entries),
            pattern=self.pattern[steps],
            period=np.repeat(np.arange(len(periods)), spans[1] - spans[0]),
            sums=self.sums[periods],
            heavy_steps=heavy,
            heavy_mm=self.heavy_mm[np.searchsorted(self.heavy_steps, steps[heavy])],
        )
