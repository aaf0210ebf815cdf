"""The room that one user may take on the data volume. Without sign-in, all are one user."""

import math
from collections.abc import Sequence

from ..inputs import File
from ..messages import GaugeplanError
from ..storage.store import study_id
from . import lists, operator


def _ids_of(owner: str) -> list[str]:
    if not owner:
        signed_in = {id for id, user in lists.owners().items() if user.id}
        return [id for id in operator.store().ids() if id not in signed_in]
    listed = lists.studies_of(lists.User(owner).visitor, owner)
    return [study_id(one.token, owner) for one in listed]


def usage(owner: str) -> tuple[int, float] | None:
    """The bytes that are used and that are allowed; None without a quota."""
    if math.isinf(most_bytes := 1e9 * operator.number("QUOTA_GB", math.inf)):
        return None
    return sum(map(operator.store().size_bytes, _ids_of(owner))), most_bytes


def check(id: str, owner: str, files: Sequence[File]) -> None:
    """Only further files are refused, so that work on what is there can always be saved."""
    store = operator.store()
    sizes = {file.digest: len(file.data) for file in files}
    if all(store.has_file(id, digest) for digest in sizes) or not (room := usage(owner)):
        return
    used_bytes, most_bytes = room
    own_bytes = store.size_bytes(id) if id in _ids_of(owner) else 0
    if used_bytes - own_bytes + sum(sizes.values()) > most_bytes:
        raise GaugeplanError(
            f"This study is not being saved: with its new files, the studies would exceed the "
            f"quota of {most_bytes / 1e9:g} GB. Remove a file, delete another study, or download "
            "this one to keep it."
        )
