"""Keep each stage's latest result with the arguments that gave it."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..messages import GaugeplanError
from ..settings import Settings

T = TypeVar("T")


@dataclass(frozen=True, eq=False, kw_only=True)
class Remembering:
    """Stage results compare by identity; files, settings and numbers by their whole content."""

    settings: Settings = field(default_factory=Settings)
    memory: dict[str, tuple[Any, Any]] = field(default_factory=dict, repr=False)

    def knows(self, name: str, key: object) -> bool:
        return (
            (known := self.memory.get(name)) is not None
            and known[0] == key
            and not isinstance(known[1], GaugeplanError)
        )

    def remembered(self, name: str, key: object, compute: Callable[[], T]) -> T:
        """The result under `name`, computed anew only if `key` has changed."""
        if (known := self.memory.get(name)) is None or known[0] != key:
            known = None  # Let go of the old result before the new one takes its room.
            self.memory.pop(name, None)
            try:
                known = self.memory[name] = (key, compute())
            except GaugeplanError as error:
                # A refusal is a result too: a large faulty file is not read again and again.
                self.memory[name] = (key, copy.copy(error))
                raise
        if isinstance(known[1], GaugeplanError):
            raise copy.copy(known[1])
        return known[1]

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """A function's result, remembered under its name."""
        return self.remembered(function.__name__, arguments, lambda: function(*arguments))
