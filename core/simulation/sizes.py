"""The size R at which a shape's rain reaches a level, for any risk."""

import numpy as np

from ..arrays import Floats, Singles
from ..model.margins import LocalMargins
from ..model.risks import Risk

_BRACKET = (-8.0, 24.0)
_HALVINGS = 17
"""In ln R around the size at which the wettest place passes its threshold."""


def _box_cox(log_values: Singles, shape: float) -> Singles:
    return np.expm1(np.float32(shape) * log_values) / np.float32(shape) if shape else log_values


def _log(shapes: Singles) -> Singles:
    return np.log(np.maximum(shapes, np.float32(1e-26)))


def _columns(margins: LocalMargins) -> tuple[Singles, Singles]:
    location, scale = np.array([margins.location_mm, margins.scale_mm], dtype=np.float32)[..., None]
    return location, scale


def rain_mm(shapes: Singles, margins: LocalMargins, log_size: Singles) -> Singles:
    """X = max(0, b + a((RΘ)^ξ − 1)/ξ), with one row per place (method: Detection)."""
    location, scale = _columns(margins)
    rain = _box_cox(_log(shapes) + log_size, margins.shape) * scale
    rain += location
    return np.maximum(rain, 0, out=rain)


def inverse_sizes(shapes: Singles, margins: LocalMargins, risk: Risk, level_mm: float) -> Floats:
    """1/R* for each shape: the chance that its size makes the places' risk reach the level.
    Method: Detection."""
    if not len(shapes):
        return np.zeros(shapes.shape[1])
    location, scale = _columns(margins)
    log_shapes = _log(shapes)
    peak = log_shapes.max(axis=0)
    spread = _box_cox(log_shapes - peak, margins.shape)
    rain = np.empty_like(shapes)

    def reaches(log_size: Singles) -> np.ndarray:
        np.multiply(spread, np.exp(np.float32(margins.shape) * log_size), out=rain)
        np.add(rain, _box_cox(log_size, margins.shape), out=rain)
        np.multiply(rain, scale, out=rain)
        np.add(rain, location, out=rain)
        return risk.of(np.maximum(rain, 0, out=rain)) >= level_mm

    low = np.full(len(peak), _BRACKET[0], dtype=np.float32)
    width = _BRACKET[1] - _BRACKET[0]
    for _ in range(_HALVINGS):
        width /= 2
        low += np.float32(width) * ~reaches(low + np.float32(width))
    return np.where(low + 2 * width < _BRACKET[1], np.exp(peak - low - width / 2, dtype=float), 0)
