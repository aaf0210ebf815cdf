"""Keep each stage's latest result with the arguments that gave it."""

import copy
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from ..messages import GaugeplanError, Progress

T = TypeVar("T")
STORED = {"radar": "grid", "ground": "ground"}
"""The results that are saved with a study, since their files may be gone, and those files' role."""
SHAPES = ("simulation", "under", "plan")
"""The results that hold the simulated storms."""


class Memory(dict[str, tuple[Any, Any]]):
    """Results compare by identity; files, settings and numbers by their whole content."""

    runner: ClassVar[Callable[[str, Callable[[], Any]], Any]] = lambda name, work: work()
    """Does the work for an unknown result, and returns that.

    The dashboard sets this, so that no page reads or fits in its own thread.
    """

    def knows(self, name: str, key: object) -> bool:
        known = self.get(name)
        return known is not None and known[0] == key and not isinstance(known[1], GaugeplanError)

    def remembered(self, name: str, key: object, compute: Callable[[], T]) -> T:
        """The result under `name`, computed anew only if `key` has changed."""
        if (known := self.get(name)) is not None and known[0] == key:
            return _result(known[1])
        del known  # Let go of the old result before the new one takes its room.
        return Memory.runner(name, lambda: self._computed(name, key, compute))

    def _computed(self, name: str, key: object, compute: Callable[[], T]) -> T:
        """Another job may have found the result while this one waited."""
        if (known := self.get(name)) is None or known[0] != key:
            known = None
            self.pop(name, None)
            try:
                known = self[name] = (key, compute())
            except GaugeplanError as error:
                # A refusal is a result too: a large faulty file is not read again and again.
                self[name] = (key, copy.copy(error))
                raise
        return _result(known[1])

    def call(self, function: Callable[..., T], *arguments: Any, **named: Any) -> T:
        """A function's result, remembered under its name."""
        key = (arguments, named)
        return self.remembered(function.__name__, key, lambda: function(*arguments, **named))

    def named(
        self,
        name: str,
        function: Callable[..., T],
        progress: Progress | None = None,
        **arguments: Any,
    ) -> T:
        """The same under another name, and with a `progress` that is no part of the key."""
        reporting = {} if progress is None else {"progress": progress}
        return self.remembered(name, arguments, lambda: function(**arguments, **reporting))

    def forget_shapes(self) -> None:
        """Give back the memory of the simulation, which later stages hold too."""
        for name in SHAPES:
            self.pop(name, None)


def _result(known: T | GaugeplanError) -> T:
    if isinstance(known, GaugeplanError):
        raise copy.copy(known)
    return known
