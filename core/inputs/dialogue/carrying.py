"""Answers that are carried over to the next delivery of the same layout."""

import re
from collections.abc import Sequence
from typing import Any

from ...reading_settings import FileReading
from ...settings import Settings
from ..files.options import Options, holds_for

_OF_ONE_DELIVERY = {"last_row", "positions", "features", "grid_start"}


def lasting(answers: FileReading) -> dict[str, Any]:
    """Without what holds for this file alone: the next one may be longer."""
    return answers.model_dump(exclude=_OF_ONE_DELIVERY, exclude_none=True)


def answers_file(options: Options, names: Sequence[str]) -> bytes:
    """A settings file of the answers alone.

    The numbers in a name become #, unless that takes in one of `names` that has other answers.
    """
    files = {}
    for key, answers in options.files.items():
        outer, slash, inner = key.partition("/")
        pattern = re.sub(r"\d+(?=.*\.)", "#", outer)
        alike = [name + slash + inner for name in names if holds_for(pattern, name)]
        is_shared = all(lasting(options.own(name)) == lasting(options.own(key)) for name in alike)
        if values := lasting(answers):
            files[pattern + slash + inner if is_shared else key] = FileReading(**values)
    common = options.common.model_copy(update={"grid_start": None})
    return Settings(reading=common, files=files).to_toml().encode()
