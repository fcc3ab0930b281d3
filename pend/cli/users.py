"""`pend users`: the people in the store, its audit trail and its key."""

import json
import math
import os
import sys
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import click
import msgspec
from tqdm import tqdm

from pend.archive import replacing
from pend.cli._connect import endpoints
from pend.cli._store import as_cell, echo_row, store_options
from pend.client import Client
from pend.daemon.transport.access import socket_path
from pend.errors import InputError, PendError
from pend.store import Store, StoreError, audit, backup, rights, rotation, tampering, transfer, upgrade, users
from pend.store.audit import timestamp
from pend.store.keyring import Keyring, key_path
from pend.store.names import canonical, likeness
from pend.store.settings import StoreSettings
from pend.store.sqlite import is_store

ALTERED_STATUS = 1

file_argument = click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
overrule = click.option(
    "--overrule", metavar="USER", multiple=True, help="Take this user as in FILE, though deleted or locked out since."
)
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
    """List, show, delete and unlock users; read and check the audit trail; back up the store or change its key.

    All of these are safe while daemons use the store.
    """


@command.command("list")
@as_json
@store_options
def list_(settings: StoreSettings, as_json: bool) -> None:
    """List the users: name, when enrolled, and state. A name that looks like another is spelt out in ASCII."""
    with backup.for_reading(settings) as store:
        for user in users.everyone(store):
            if as_json:
                click.echo(json.dumps(msgspec.to_builtins(user)))
                continue
            state = f"locked for {math.ceil(user.locked_s)} s" if user.locked_s else "active"
            if likeness(user.user) != user.user and users.look_alikes(store, user.user):
                state += f"; {user.user!a} looks like another user"
            echo_row(user.user, timestamp(user.enrolled), state)


@command.command()
@click.argument("user")
@click.option("--output", "-o", type=click.Path(dir_okay=False, path_type=Path), help="A private file to write to.")
@store_options
def show(settings: StoreSettings, user: str, output: Path | None) -> None:
    """Print all that is held about one user, as JSON. It has their signatures: give it to them alone."""
    from pend.cli._holdings import describe

    with Store(settings, create=False) as store:
        text = json.dumps(describe(user, rights.holdings(store, user)))
    if output is None:
        click.echo(text)
    elif output.exists():
        raise InputError(f"{output}: exists, and is left as it is")
    else:
        with replacing(output, 0o600) as file:
            file.write(f"{text}\n".encode())


@command.command()
@click.argument("user")
@store_options
def delete(settings: StoreSettings, user: str) -> None:
    """Erase a user's template, history and signed ink. Their name stays in the audit trail."""
    with Store(settings, create=False) as store:
        users.delete(store, user)


@command.command()
@click.argument("user")
@store_options
def erase(settings: StoreSettings, user: str) -> None:
    """Erase all that is held about a user, and their name from the audit trail and each daemon's kept results."""
    with Store(settings, create=False) as store:
        click.echo(f"erased, also from {rights.erase(store, user)} audit rows")
    # Every daemon learns of it from the store within a minute. One on this machine can be told at once.
    events, control = endpoints(click.get_current_context().params["path"], None, None)
    if (path := socket_path(control)) and os.path.exists(path) and not click.get_current_context().params["place"]:
        with suppress(PendError, OSError), Client(events, control, timeout=2) as client:
            client.request("forget", user=user)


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
@click.option("--verify", is_flag=True, help="Check the whole trail instead. The exit status is 1 if it was altered.")
@click.option(
    "--checkpoint",
    type=click.Path(dir_okay=False, path_type=Path),
    help="With --verify: check against this file from an earlier run, and then bring it up to date.",
)
@click.option("--first", is_flag=True, help="With --checkpoint: make the file, which must not exist yet.")
@as_json
@store_options
def audit_(
    settings: StoreSettings,
    user: str | None,
    since: float,
    verify: bool,
    checkpoint: Path | None,
    first: bool,
    as_json: bool,
) -> None:
    """Print the audit trail, of everyone or of one user.

    The columns are time, action, user, outcome, kiosk, source, session, nonce, actor and detail.
    """
    if verify and (user is not None or since > -math.inf):
        raise click.UsageError("--verify checks the whole trail, so it takes no USER and no --since")
    if checkpoint and not verify:
        raise click.UsageError("--checkpoint goes with --verify")
    if first and not checkpoint:
        raise click.UsageError("--first goes with --checkpoint")
    if checkpoint and checkpoint.exists() == first:  # A mistyped or removed checkpoint must not pass for a first one.
        why = "exists, so it is left as it is" if first else "there is no such checkpoint; --first makes one"
        raise InputError(f"{checkpoint}: {why}")
    with backup.for_reading(settings) as store:
        if verify:
            sys.exit(0 if _verify(store, checkpoint, first, as_json) else ALTERED_STATUS)
        for row in audit.trail(store, user, since):
            if as_json:
                click.echo(json.dumps({**msgspec.to_builtins(row), "ok": row.reason is None}))
            else:
                outcome = row.reason or {"verify": "accepted", "capture": "captured"}.get(row.action, "ok")
                where = row.kiosk, row.source, row.session, row.nonce, row.actor, row.detail
                echo_row(timestamp(row.time), row.action, row.user, outcome, *where)


def _verify(store: Store, checkpoint: Path | None, first: bool, as_json: bool) -> bool:
    earlier = tampering.Checkpoint.load(checkpoint) if checkpoint and not first else None
    report = tampering.verify(store, earlier)
    altered = report.faults or report.altered_imports
    whole = not (altered or report.unsealed)
    if checkpoint and report.checkpoint and not report.faults:
        report.checkpoint.save(checkpoint)
    counts = {name: getattr(report, name) for name in ("rows", "pruned", "erased", "unsealed", "faults")}
    notes = {"altered_imports": report.altered_imports, "checkpoint_compared": earlier is not None}
    since = report.root and report.root.since
    if as_json:
        click.echo(json.dumps({"whole": whole, **counts, **notes, "sealed_since": since, "findings": report.named}))
        return whole
    for finding in report.named:
        click.echo(as_cell(finding))
    if report.unsealed:
        advice = "when no kiosk runs 0.1 any more, run pend users finish-upgrade"
        click.echo(f"{report.unsealed} row(s) have no seal, so they were put in or written by pend 0.1: {advice}")
    if report.altered_imports:
        click.echo(f"{report.altered_imports} import(s) brought rows from a trail that had been altered")
    if earlier:
        click.echo(f"compared with the checkpoint of {timestamp(earlier.time)}")
    verdict = "whole" if whole else "ALTERED" if altered else "not all sealed"
    sealed = f"; sealed since {timestamp(since)}" if since else ""
    click.echo(f"the trail is {verdict}: {', '.join(f'{count} {name}' for name, count in counts.items())}{sealed}")
    return whole


@command.command("finish-upgrade")
@store_options
def finish_upgrade(settings: StoreSettings) -> None:
    """Seal the audit rows that kiosks of pend 0.1 wrote, and shut such kiosks out of the fleet's store."""
    with Store(settings, create=False) as store:
        with store.transaction("exclusive") as tx:
            if finished := upgrade.finish(tx):
                audit.record(tx, "upgrade", None, audit.COMMAND)
        upgrade.catch_up(store)
    click.echo("pend 0.1 can no longer use this store" if finished else "the upgrade was finished already")


@command.command("prune-audit")
@click.option("--before", metavar="DATE", required=True, callback=_moment, help="The date or time to keep from.")
@store_options
def prune_audit(settings: StoreSettings, before: float) -> None:
    """Erase the old rows of the audit trail."""
    with Store(settings, create=False) as store:
        click.echo(f"audit rows erased: {audit.prune(store, before)}")


@command.command("backup")
@file_argument
@store_options
def backup_(settings: StoreSettings, file: Path) -> None:
    """Copy a SQLite store to FILE, just as it is at one moment."""
    backup.back_up(settings, file)
    click.echo(f"backed up to {file}; restoring it needs the key in {key_path(settings)}")


@command.command()
@file_argument
@overrule
@store_options
def restore(settings: StoreSettings, file: Path, overrule: tuple[str, ...]) -> None:
    """Put a backup in the place of a damaged or missing store, or add it to a sound one."""
    restored = backup.restore(settings, file, frozenset(map(canonical, overrule)))
    if restored.merged:
        click.echo("the store is sound, so the backup was added to it")
        _echo_imported(restored.merged)
        return
    click.echo("restored; restart the daemon, and repeat any deletion or erasure made since the backup")
    if restored.altered:
        click.echo("warning: the backup's audit trail was altered; pend users audit --verify says where", err=True)
    if restored.set_aside:
        click.echo(f"the damaged store is in {restored.set_aside}; remove it when it is no longer needed")


@command.command()
@file_argument
@store_options
def export(settings: StoreSettings, file: Path) -> None:
    """Write the whole store to FILE, sealed under its key."""
    with backup.for_reading(settings) as store:
        exported = transfer.export(store, file)
    click.echo(f"exported {_summary(exported.counts)}; importing it needs the key in {key_path(settings)}")
    for warning in exported.warnings:
        click.echo(f"warning: {warning}", err=True)


@command.command("import")
@file_argument
@click.option("--from-key", metavar="FILE", help="The key of the store that was exported, if it is not this one's.")
@click.option(
    "--existing",
    type=click.Choice(["refuse", "keep", "replace"]),
    default="refuse",
    show_default=True,
    help="What to do with a user or library that is here already.",
)
@overrule
@store_options
def import_(
    settings: StoreSettings, file: Path, from_key: str | None, existing: transfer.Existing, overrule: tuple[str, ...]
) -> None:
    """Add an export to the store: all of it, or nothing. Later deletions and lock-outs stand."""
    if is_store(file):
        raise InputError(f"{file}: is not an export but a backup, which pend users restore takes in")
    with Store(settings) as store:
        keyring = Keyring(Path(from_key)) if from_key else store.keyring
        try:
            imported = transfer.import_(store, file, keyring, existing, frozenset(map(canonical, overrule)))
        except StoreError as error:
            if error.reason != "wrong_key" or from_key:
                raise
            raise InputError(f"{error}; --from-key names the key of the store that was exported") from None
    _echo_imported(imported)


def _echo_imported(imported: transfer.Imported) -> None:
    counts = imported.counts
    click.echo(f"imported {_summary(counts)}" + (f"; kept as they were: {counts['kept']}" if counts["kept"] else ""))
    for names, what in ((imported.deleted, "left out, as deleted since"), (imported.locked, "still locked out")):
        for name in names:
            click.echo(f"{what}: {as_cell(name)}")
    if imported.altered:
        click.echo("warning: its audit trail had been altered, so its rows may be false; a row here says so", err=True)
    if imported.deleted or imported.locked:
        click.echo("--overrule USER takes a user as the file has them")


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
