"""Studies as the operator sees them, by their ids, and their way from one owner to another."""

import json
import tomllib
from dataclasses import dataclass, replace

from .. import log
from ..inputs import File
from ..messages import GaugeplanError, listing
from ..storage.store import SHORT_ID, new_token, study_id
from ..storage.study_file import MANIFEST, SavedStudy, from_file, to_file
from . import expiry, lists, operator
from .lists import User
from .open_study import OpenStudy, name_of

_LEAST_ID = 6


@dataclass(frozen=True)
class Stored:
    id: str
    owner: User | None
    """None for a study of an earlier release, until its owner comes again."""
    name: str
    format: int | None
    """None if it is damaged."""
    size_bytes: int
    opened_s: float
    expires_s: float


def stored_studies() -> list[Stored]:
    """All on the volume, the one that was opened last first."""
    store = operator.store()
    owners = lists.owners()
    found = []
    for id in store.ids():
        stat = store.stat(id)
        (name, version) = _name_and_format(id)
        found.append(
            Stored(
                id=id,
                owner=owners.get(id),
                name=name,
                format=version,
                size_bytes=store.size_bytes(id),
                opened_s=stat.st_mtime,
                expires_s=expiry.expires_s(stat),
            )
        )
    return sorted(found, key=lambda one: -one.opened_s)


def _name_and_format(id: str) -> tuple[str, int | None]:
    """From the manifest alone, so that no large file is read."""
    try:
        manifest = json.loads((operator.store().root / id / MANIFEST).read_bytes())
        given = tomllib.loads(manifest["settings"]).get("export", {}).get("study_name")
        basin = next((file["name"] for file in manifest["files"].get("basin", ())), None)
        return name_of(given, basin, manifest.get("is_example")), manifest["version"]
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        return "(damaged)", None


def full_id(start: str) -> str:
    found = [id for id in operator.store().ids() if id.startswith(start)]
    if len(found) != 1 or len(start) < _LEAST_ID:
        raise GaugeplanError(
            f'"{start}" does not name one study. Give its id as `gaugeplan studies` lists it.'
        )
    return found[0]


def user_called(name: str) -> User | None:
    """By id, name or email address, among those who have signed in."""
    users = lists.known_users()
    found = [user for user in users if user.id == name]
    found = found or [user for user in users if name in (user.name, user.email, str(user))]
    if len(found) > 1:
        ids = listing(user.id for user in found)
        raise GaugeplanError(f'Several users are called "{name}". Give one of their ids: {ids}.')
    return found[0] if found else None


def export(id: str) -> bytes:
    content = to_file(operator.store().read(id), with_radar_files=True)
    log.event("export", study=id[:SHORT_ID], bytes=len(content))
    return content


def import_file(file: File, owner: User) -> OpenStudy:
    study = _stored_for(owner, from_file(file, operator.radar_folder()))
    study.log("import", file=file.name, bytes=len(file.data))
    return study


def give_copy(study: OpenStudy, colleague: User) -> None:
    """The copy is theirs alone, and says in its name whom it came from."""
    giver = user_called(study.owner)
    name = f"{study.name[:80]}, from {giver.name if giver else study.owner}"[:120]
    saved = replace(study.saved, settings=study.settings.changed("export", study_name=name))
    copy = _stored_for(colleague, saved)
    study.log("copy", to=colleague.id, new=copy.id[:SHORT_ID])


def _stored_for(owner: User, saved: SavedStudy) -> OpenStudy:
    study = OpenStudy.of(saved, owner.id)
    study.save()
    if study.save_error:
        raise GaugeplanError(
            f"The study could not be stored for {owner.name or 'use without sign-in'}: it would "
            "exceed the quota, or the volume cannot be written. The log says which."
        )
    lists.remember_study(_visitor(owner), owner.id, study.token, study.name)
    return study


def _visitor(owner: User) -> str:
    """Without sign-in it is a browser that nobody has, whose list only records that fact."""
    return owner.visitor if owner.id else f"browser:{new_token()}"


def hand_over(id: str, owner: User) -> str:
    """Returns the study's new key. The earlier address leads nowhere from now on."""
    token = new_token()
    (name, _) = _name_and_format(id)
    operator.store().move(id, token, owner.id)
    lists.add_study(_visitor(owner), owner.id, token, name)
    new_id = study_id(token, owner.id)
    log.event("hand-over", study=id[:SHORT_ID], to=owner.id, new=new_id[:SHORT_ID])
    return token


def delete(id: str) -> None:
    operator.store().delete(id)
    log.event("deletion", study=id[:SHORT_ID], by="operator")
