"""`pend users`: the people in the store, its audit trail and its key."""

import json
import math
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

import click
import msgspec
from tqdm import tqdm

from pend.cli._store import echo_row, store_options, timestamp
from pend.errors import InputError
from pend.store import Store, StoreError, audit, rotation, transfer, users
from pend.store.keyring import Keyring, key_path
from pend.store.settings import StoreSettings

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")


def _moment(context: click.Context, parameter: click.Parameter, text: str | None) -> float:
    if text is None:
        return -math.inf
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise click.BadParameter("write it as 2026-03-31 or 2026-03-31T14:00, in UTC or with an offset") from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


@click.group()
def command() -> None:
    """List, delete and unlock users; read the audit trail; move the store or change its key.

    All of these are safe while daemons use the store.
    """


@command.command("list")
@as_json
@store_options
def list_(settings: StoreSettings, as_json: bool) -> None:
    """List the users: name, when enrolled, and state."""
    with Store(settings, create=False) as store:
        for user in users.everyone(store):
            if as_json:
                click.echo(json.dumps(msgspec.to_builtins(user)))
            else:
                state = f"locked for {math.ceil(user.locked_s)} s" if user.locked_s else "active"
                echo_row(user.user, timestamp(user.enrolled), state)


@command.command()
@click.argument("user")
@store_options
def delete(settings: StoreSettings, user: str) -> None:
    """Erase a user's template and history."""
    with Store(settings, create=False) as store:
        users.delete(store, user)


@command.command()
@click.argument("user")
@store_options
def unlock(settings: StoreSettings, user: str) -> None:
    """End a user's lock-out."""
    with Store(settings, create=False) as store:
        users.unlock(store, user)


@command.command("audit")
@click.argument("user", required=False)
@click.option("--since", metavar="DATE", callback=_moment, help="Only rows from this date or time on.")
@as_json
@store_options
def audit_(settings: StoreSettings, user: str | None, since: float, as_json: bool) -> None:
    """Print the audit trail, of everyone or of one user.

    The columns are time, action, user, outcome, kiosk, source, session and nonce.
    """
    with Store(settings, create=False) as store:
        for row in audit.trail(store, user, since):
            if as_json:
                click.echo(json.dumps({**msgspec.to_builtins(row), "ok": row.reason is None}))
            else:
                outcome = row.reason or ("accepted" if row.action == "verify" else "ok")
                where = row.kiosk, row.source, row.session, row.nonce
                echo_row(timestamp(row.time), row.action, row.user, outcome, *where)


@command.command("prune-audit")
@click.option("--before", metavar="DATE", required=True, callback=_moment, help="The date or time to keep from.")
@store_options
def prune_audit(settings: StoreSettings, before: float) -> None:
    """Erase the old rows of the audit trail."""
    with Store(settings, create=False) as store:
        click.echo(f"audit rows erased: {audit.prune(store, before)}")


@command.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@store_options
def export(settings: StoreSettings, file: Path) -> None:
    """Write the whole store to FILE, sealed under its key."""
    with Store(settings, create=False) as store:
        counts = transfer.export(store, file)
        click.echo(f"exported {_summary(counts)}; importing it needs the key in {store.keyring.path}")


@command.command("import")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--from-key", metavar="FILE", help="The key of the store that was exported, if it is not this one's.")
@click.option(
    "--existing",
    type=click.Choice(["refuse", "keep", "replace"]),
    default="refuse",
    show_default=True,
    help="What to do with a user or library that is here already.",
)
@store_options
def import_(settings: StoreSettings, file: Path, from_key: str | None, existing: transfer.Existing) -> None:
    """Add an export to the store: all of it, or nothing."""
    with Store(settings) as store:
        try:
            counts = transfer.import_(store, file, Keyring(Path(from_key)) if from_key else store.keyring, existing)
        except StoreError as error:
            if error.reason != "wrong_key" or from_key:
                raise
            raise InputError(f"{error}; --from-key names the key of the store that was exported") from None
    click.echo(f"imported {_summary(counts)}" + (f"; kept as they were: {counts['kept']}" if counts["kept"] else ""))


@command.command("new-key")
@store_options
def new_key(settings: StoreSettings) -> None:
    """Add a key to the key file, or make the file.

    A store that exists goes on with its old key until rotate-key.
    """
    keyring = Keyring(key_path(settings))
    click.echo(f"{keyring.path}: added key {keyring.add()}")


@command.command("rotate-key")
@store_options
def rotate_key(settings: StoreSettings) -> None:
    """Seal the store under the last key of the key file.

    Run new-key first, and give every daemon the new file.
    """
    with Store(settings, create=False) as store:
        *older, newest = store.keyring.ids()
        if not older:
            raise InputError(f"{store.keyring.path}: holds only one key: run pend users new-key first")
        resealed = sum(tqdm(rotation.rotate(store), unit=" batches", disable=None, leave=False))
    click.echo(f"records resealed under key {newest}: {resealed}")
    click.echo(f"only older exports and backups still need {', '.join(older)}")


def _summary(counts: Counter[str]) -> str:
    return f"users: {counts['users']}, shape libraries: {counts['libraries']}, audit rows: {counts['audit']}"
