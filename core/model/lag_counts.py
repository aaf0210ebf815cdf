"""The extremogram of a radar grid: all pairs of pixels with the same lag, counted by FFT."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from ..arrays import Floats
from ..inputs import Reduction
from .extremogram import FEWEST_PER_PAIR, Extremogram

_BATCH_VALUES = 1_000_000
_LAGS_IN_FIT = 1200
_LEAST_OVERLAP = 0.2


@dataclass(frozen=True, eq=False)
class LagMap:
    """χ by lag in rows and columns, with lag 0 in the middle. NaN where pairs are few."""

    lags_km: Floats
    chi: Floats

    def at(self, east_km: float, north_km: float) -> float:
        distances = np.linalg.norm(self.lags_km - (east_km, north_km), axis=-1)
        return float(self.chi.flat[np.argmin(distances)])

    def for_fit(self, span_km: float) -> Extremogram:
        """Lags up to a span, thinned so that every distance weighs about the same.

        A ring of lags grows with its radius, and would otherwise drown the short distances.
        """
        half = slice(self.chi.size // 2 + 1, None)
        lags = self.lags_km.reshape(-1, 2)[half]
        chi = self.chi.ravel()[half]
        distances = np.hypot(*lags.T)
        usable = ~np.isnan(chi) & (distances <= max(span_km, 3 * distances.min()))
        lags = lags[usable]
        chi = chi[usable]
        distances = distances[usable]
        shares = _LAGS_IN_FIT / distances / np.sum(1 / distances) if len(chi) else distances
        kept = 0.618034 * np.arange(len(chi)) % 1 < shares
        none = np.empty(0, dtype=np.int64)
        return Extremogram((), none, none, lags[kept], chi[kept])


def count_lags(radar: Reduction, thresholds_mm: Floats) -> LagMap:
    """χ = 2·n₁₂/(n₁ + n₂), each count pooled over the pairs and steps at which both report.
    Method: Radar."""
    height, width = radar.shape
    size = height * width
    known = (thresholds_mm > 0) & (np.arange(len(thresholds_mm)) < size)
    steps, pixels, _ = radar.above(np.where(known, thresholds_mm, np.inf))
    padded = (fft.next_fast_len(2 * height - 1), fft.next_fast_len(2 * width - 1, real=True))
    batch = max(1, _BATCH_VALUES // (padded[0] * padded[1]))

    def spectra(fields: np.ndarray) -> np.ndarray:
        rows = fft.rfft(fields.reshape(-1, height, width).astype(np.float32, copy=False), padded[1])
        return fft.fft(rows, padded[0], axis=1, overwrite_x=True)

    # One row for each step with an exceedance, and one for each pattern of reporting pixels.
    first = np.flatnonzero(np.diff(steps, prepend=-1))
    fields = sparse.csr_array(
        (np.ones(len(pixels), np.float32), pixels, np.append(first, len(pixels)).astype(np.int32)),
        (len(first), size),
    )
    patterns, rows = np.unique(radar.pattern[steps[first]], return_inverse=True)
    counts = (
        sparse.csr_array(
            (np.ones(len(rows), np.float32), (rows, np.arange(len(rows)))),
            (len(patterns), len(rows)),
        )
        @ fields
    )
    together, alone = np.zeros((2, padded[0], padded[1] // 2 + 1))
    for start in range(0, fields.shape[0], batch):
        parts = spectra(fields[start : start + batch].toarray()).view(np.float32)
        power = np.einsum("tij,tij->ij", parts, parts)
        together += power[:, ::2] + power[:, 1::2]
    for start in range(0, len(patterns), batch):
        reports = (radar.reports(patterns[start : start + batch]) & known)[:, :size]
        # The real part of the cross-spectrum is the mean of the two directions of a lag.
        alone += (
            spectra(counts[start : start + batch].toarray()) * spectra(reports).conj()
        ).real.sum(axis=0)
    rows, columns = np.arange(1 - height, height), np.arange(1 - width, width)
    both, either = (
        fft.irfft2(spectrum, padded)[np.ix_(rows, columns)] for spectrum in (together, alone)
    )
    enough = either >= max(FEWEST_PER_PAIR, _LEAST_OVERLAP * either.max())
    chi = np.divide(both, either, out=np.full(both.shape, np.nan), where=enough).clip(0, 1)
    return LagMap(rows[:, None, None] * radar.axes_km[0] + columns[:, None] * radar.axes_km[1], chi)
