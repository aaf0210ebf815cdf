"""Results as JSON by the schema, with their arrays beside it as .npy."""

import hashlib
import io
import types
from collections.abc import Callable
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
import shapely

from ..settings import Settings, parse_settings
from .schema import SCHEMA

Members = dict[str, Callable[[], bytes]]
"""The files that a JSON text refers to, named by the digest of their content."""


def encode(value: Any, members: Members) -> Any:
    if isinstance(value, np.ndarray):
        name = f"arrays/{hashlib.sha256(_npy(value)).hexdigest()}.npy"
        members[name] = lambda: _npy(value)
        return name
    if isinstance(value, Settings):
        return value.to_toml()
    if isinstance(value, shapely.Geometry):
        return shapely.to_geojson(value)
    if keys := SCHEMA.get(type(value)):
        return {key: encode(getattr(value, name), members) for key, name in keys.items()}
    if isinstance(value, dict):
        return {key: encode(item, members) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item, members) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _npy(array: np.ndarray) -> bytes:
    content = io.BytesIO()
    np.save(content, array, allow_pickle=False)
    return content.getvalue()


def decode(kind: Any, value: Any, read: Callable[[str], bytes]) -> Any:
    """The inverse of `encode`. The types guide the reading."""
    origin = get_origin(kind)
    arguments = get_args(kind)
    if origin in (Union, types.UnionType):
        return None if value is None else decode(arguments[0], value, read)
    if origin is np.ndarray:
        return np.load(io.BytesIO(read(value)), allow_pickle=False)
    if kind is Settings:
        return parse_settings(value.encode(), "its settings")
    if kind is shapely.Geometry:
        return shapely.from_geojson(value)
    if keys := SCHEMA.get(kind):
        hints = get_type_hints(kind)
        return kind(**{name: decode(hints[name], value[key], read) for key, name in keys.items()})
    if origin is dict:
        return {key: decode(arguments[1], item, read) for key, item in value.items()}
    if origin is tuple:
        return tuple(decode(arguments[0], item, read) for item in value)
    if kind in (str, int, float, bool) and not isinstance(
        value, (int, float) if kind is float else kind
    ):
        raise TypeError(f"{value!r:.40} is not of type {kind.__name__}")
    return value
