"""Gaugeplan without the browser. The names in `__all__` are public; all modules are internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .messages import Cancelled, GaugeplanError
    from .model.risks import Risk
    from .settings import Settings
    from .study import Result, Study

__all__ = ["Cancelled", "GaugeplanError", "Result", "Risk", "Settings", "Study"]
_MODULES = {
    "Cancelled": "messages",
    "GaugeplanError": "messages",
    "Risk": "model.risks",
    "Settings": "settings",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command starts without the geospatial stack."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES.get(name, 'study')}", __name__), name)
