"""Keep each stage's latest result with the arguments that gave it."""

import copy
from collections.abc import Callable
from typing import Any, TypeVar

from ..messages import GaugeplanError

T = TypeVar("T")


class Memory(dict[str, tuple[Any, Any]]):
    """Results compare by identity; files, settings and numbers by their whole content."""

    def knows(self, name: str, key: object) -> bool:
        known = self.get(name)
        return known is not None and known[0] == key and not isinstance(known[1], GaugeplanError)

    def remembered(self, name: str, key: object, compute: Callable[[], T]) -> T:
        """The result under `name`, computed anew only if `key` has changed."""
        if (known := self.get(name)) is None or known[0] != key:
            known = None  # Let go of the old result before the new one takes its room.
            self.pop(name, None)
            try:
                known = self[name] = (key, compute())
            except GaugeplanError as error:
                # A refusal is a result too: a large faulty file is not read again and again.
                self[name] = (key, copy.copy(error))
                raise
        if isinstance(known[1], GaugeplanError):
            raise copy.copy(known[1])
        return known[1]

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """A function's result, remembered under its name."""
        return self.remembered(function.__name__, arguments, lambda: function(*arguments))

    @property
    def shape_bytes(self) -> int:
        """The memory that the simulation holds."""
        return getattr(self.get("simulation", (None, None))[1], "nbytes", 0)

    def forget_shapes(self) -> None:
        """Give back the memory of the simulation, which later stages hold too."""
        for name in ("simulation", "under", "plan"):
            self.pop(name, None)
