"""The reading options that hold for each file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...reading_settings import FileReading, Reading


def holds_for(key: str, name: str) -> bool:
    """Whether a key names a file or an archive that holds it. A # stands for any number.

    >>> holds_for("rain_#.zip", "rain_2024.zip/north.csv"), holds_for("#.csv", "list.csv")
    (True, False)
    """
    if "#" not in key:
        return name == key or name.startswith(key + "/")
    return bool(re.match(r"(?:\d++|#)".join(map(re.escape, key.split("#"))) + "($|/)", name))


@dataclass(frozen=True)
class Options:
    """The reading options of all files."""

    common: Reading = field(default_factory=Reading)
    files: dict[str, FileReading] = field(default_factory=dict)

    def about(self, names: Sequence[str]) -> "Options":
        """Without the options of files other than these and their members."""

        def is_about(key: str, name: str) -> bool:
            return holds_for("/".join(key.split("/")[: name.count("/") + 1]), name)

        own = {key: one for key, one in self.files.items() if any(is_about(key, n) for n in names)}
        return Options(self.common, own)

    def own(self, name: str) -> FileReading:
        """What is set for this file, or for an archive that holds it."""
        values: dict[str, Any] = {}
        for key in sorted(self.files, key=lambda key: ("#" not in key, len(key))):
            if holds_for(key, name):
                values |= self.files[key].model_dump(exclude_none=True)
        return FileReading(**values)

    def of(self, name: str) -> FileReading:
        """The file's own options over the common ones."""
        own = self.own(name).model_dump(exclude_none=True)
        return FileReading(**self.common.model_dump(exclude_none=True) | own)
