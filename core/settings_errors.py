"""What is wrong with some settings, in the user's terms."""

import difflib
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails


def explain(detail: ErrorDetails, settings: type[BaseModel]) -> str:
    path = [str(part) for part in detail["loc"]]
    if detail["type"] == "extra_forbidden":
        return _unknown_key(path, settings)
    if detail["type"] == "value_error":
        return f"[{path[0]}] {detail['msg'].removeprefix('Value error, ')}."
    if path[1:2] == ["availability"]:
        return 'design.availability is a share above 0 and up to 1, or "record".'
    rule = detail["msg"].replace("Input should", "it must")
    if detail["type"] == "model_type":
        rule = f"it must be a section, written [{path[0]}]"
    return f"{'.'.join(path)} is {detail['input']!r}, but {rule}."


def _unknown_key(path: list[str], settings: type[BaseModel]) -> str:
    *place, key = path
    keys: dict[str, list[str]] = {"": list(settings.model_fields)}
    for section, info in settings.model_fields.items():
        model: Any = (get_args(info.annotation) or (info.annotation,))[-1]
        keys[section] = list(model.model_fields)
    here = place[0] if place else ""
    if place[1:2] == ["floods"]:
        flood = get_args(settings.model_fields[here].annotation.model_fields["floods"].annotation)  # type: ignore[union-attr]
        keys = {here: list(flood[0].model_fields)}
    where = f" in [{'.'.join(place)}]" if place else ""
    homes = [section for section, names in keys.items() if section and key in names]
    if homes:
        return f'Unknown key "{key}"{where}. It belongs under [{homes[0]}].'
    nearest = difflib.get_close_matches(key.lower(), keys[here], n=1, cutoff=0.4)
    hint = f'Did you mean "{nearest[0]}"?' if nearest else f"Use one of {', '.join(keys[here])}."
    return f'Unknown key "{key}"{where}. {hint}'
