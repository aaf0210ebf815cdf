"""`gaugeplan studies`: the operator's commands for the data volume, also while the server runs."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import log
from .environment import data_folder
from .messages import GaugeplanError, counted

if TYPE_CHECKING:
    from .service.custody import Stored
    from .service.lists import User

app = typer.Typer(help="List, export, import, hand over and delete the dashboard's studies.")

Id = Annotated[str, typer.Argument(metavar="ID", help="As the list shows it.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print a JSON list.")]
To = Annotated[
    str | None, typer.Option("--to", metavar="USER", help="A user's id, name or email address.")
]
NoSignIn = Annotated[
    bool, typer.Option("--no-sign-in", help="For whoever has the address, in place of --to.")
]


@contextmanager
def _on_the_volume(*, writes: bool = False) -> Iterator[None]:
    log.start()
    folder = data_folder()
    if not folder.is_dir():
        raise GaugeplanError(f"{folder}: there is no data volume here. Set GAUGEPLAN_DATA.")
    try:
        if writes and hasattr(os, "geteuid") and 0 == os.geteuid() != folder.stat().st_uid:
            raise GaugeplanError(
                f"{folder}: the server could not read what root writes there. Run this as the "
                f"volume's owner, user {folder.stat().st_uid}."
            )
        os.listdir(folder)
        yield
    except OSError as error:
        raise GaugeplanError(
            f"{error.filename or folder}: {error.strerror}. Run this as the server's user, on a "
            "volume that has room."
        ) from error


@app.callback(invoke_without_command=True)
def _list_by_default(context: typer.Context, as_json: AsJson = False) -> None:
    if context.invoked_subcommand is None:
        list_studies(as_json)


@app.command("list")
def list_studies(as_json: AsJson = False) -> None:
    """Show every study with its owner, size and age. This is the default."""
    from .service import custody

    with _on_the_volume():
        studies = custody.stored_studies()
    if as_json:
        typer.echo(json.dumps(list(map(_facts, studies)), indent=2, ensure_ascii=False))
        return
    rows = [("ID", "OWNER", "MB", "DAYS UNUSED", "EXPIRES", "FORMAT", "NAME"), *map(_row, studies)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())
    typer.echo(f"In all: {len(studies)}, {sum(one.size_bytes for one in studies) / 1e6:,.1f} MB")


def _facts(study: "Stored") -> dict[str, Any]:
    from .service.expiry import day_of
    from .storage.store import SHORT_ID

    return {
        "id": study.id[:SHORT_ID],
        "owner": study.owner and study.owner.id,
        "owner_name": study.owner and str(study.owner),
        "name": study.name,
        "format": study.format,
        "bytes": study.size_bytes,
        "days_unused": max(int((time.time() - study.opened_s) / 86400), 0),
        "expires": day_of(study.expires_s),
    }


def _row(study: "Stored") -> tuple[str, ...]:
    """Users' text must not steer the operator's terminal."""
    facts = _facts(study)
    owner = "(not known)" if study.owner is None else str(study.owner) or "(no sign-in)"
    size = f"{study.size_bytes / 1e6:,.1f}"
    cells = (facts["id"], owner, size, facts["days_unused"], facts["expires"], study.format or "?")
    return tuple(
        "".join(letter if letter.isprintable() else " " for letter in str(cell))
        for cell in (*cells, study.name)
    )


@app.command()
def export(
    id: Id, out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")]
) -> None:
    """Write a study to a .gaugeplan file, with its uploaded radar."""
    from .outputs.files.export import write_files
    from .service import custody

    if out.exists():
        raise GaugeplanError(f"{out} exists and would be lost. Name a new file.")
    with _on_the_volume():
        write_files({out.name: custody.export(custody.full_id(id))}, out.parent)
    typer.echo(f"Wrote {out}")


@app.command("import")
def import_study(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A .gaugeplan file.")],
    to: To = None,
    no_sign_in: NoSignIn = False,
) -> None:
    """Put a study file on the volume, and print its address."""
    from .inputs import File
    from .service import custody

    try:
        content = File(file.name, file.read_bytes())
    except OSError as error:
        raise GaugeplanError(f"{file}: {error.strerror}. Check the path.") from error
    with _on_the_volume(writes=True):
        owner = _owner(to, no_sign_in)
        _say_where(custody.import_file(content, owner).token, owner)


@app.command("hand-over")
def hand_over(id: Id, to: To = None, no_sign_in: NoSignIn = False) -> None:
    """Give a study another owner and a new address. This also finds a lost study again."""
    from .service import custody

    with _on_the_volume(writes=True):
        whole_id = custody.full_id(id)
        owner = _owner(to, no_sign_in)
        _say_where(custody.hand_over(whole_id, owner), owner)


@app.command()
def delete(id: Id, yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False) -> None:
    """Delete a study for good."""
    from .service import custody

    with _on_the_volume():
        whole_id = custody.full_id(id)
        if not yes:
            study = next(one for one in custody.stored_studies() if one.id == whole_id)
            _, owner, *_, name = _row(study)
            typer.confirm(f'Delete "{name}", owner {owner}, for good?', abort=True)
        custody.delete(whole_id)


@app.command()
def seal() -> None:
    """Encrypt the lists of studies that release 0.2.0 kept in plain text."""
    from .service import lists

    with _on_the_volume(writes=True):
        for path in (unsealed := lists.unsealed()):
            lists.seal(path)
    typer.echo(f"Sealed {counted(len(unsealed), 'list')}.")


def _owner(to: str | None, no_sign_in: bool) -> "User":
    from .service import User, custody

    if bool(to) == no_sign_in:
        raise GaugeplanError("Say whose it is to be: give either --to USER or --no-sign-in.")
    if not to:
        return User("")
    if not (user := custody.user_called(to)):
        typer.echo(f'Warning: nobody has signed in as "{to}" yet. It is taken as an id.', err=True)
    return user or User(to, to)


def _say_where(token: str, owner: "User") -> None:
    who = f"It is on the list of {owner}, at" if owner.id else "Keep this, as it is the only key:"
    typer.echo(f"{who} /data?study={token}")
