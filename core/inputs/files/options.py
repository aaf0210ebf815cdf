"""The reading options that hold for each file."""

from dataclasses import dataclass, field
from typing import Any

from ...reading_settings import FileReading, Reading


@dataclass(frozen=True)
class Options:
    """The reading options of all files."""

    common: Reading = field(default_factory=Reading)
    files: dict[str, FileReading] = field(default_factory=dict)

    def own(self, name: str) -> FileReading:
        """What is set for this file, or for an archive that holds it."""
        values: dict[str, Any] = {}
        for key in sorted(self.files, key=len):
            if name == key or name.startswith(key + "/"):
                values |= self.files[key].model_dump(exclude_none=True)
        return FileReading(**values)

    def of(self, name: str) -> FileReading:
        """The file's own options over the common ones."""
        own = self.own(name).model_dump(exclude_none=True)
        return FileReading(**self.common.model_dump(exclude_none=True) | own)
