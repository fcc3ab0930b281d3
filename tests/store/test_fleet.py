"""What docs/fleet.md promises of standbys, encodings, TLS and a pooler."""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from pend.store import attempts, audit, health, legacy_encoding, rights, tampering, users
from pend.store.audit import Origin
from pend.store.settings import StoreSettings
from tests import postgres
from tests.harness import wait_until
from tests.store.steps import ORIGIN, enroll, fault, race, settle, sign, sql, trail
from tests.tools import tool


@pytest.fixture
def settings(tmp_path):
    return StoreSettings(path=str(tmp_path), timeout_ms=30_000)


@pytest.fixture(scope="module")
def own_server(server):
    """One on loopback, whose settings these tests may change."""
    with postgres.Server(tcp=True, shared_buffers="16MB") as running:
        yield running


@pytest.mark.parametrize("given", ["off", "local", "remote_write", "on", "remote_apply"])
def test_a_commit_waits_for_the_standbys_disk_whatever_the_default(server, connect, given):
    with connect(url=f"{server.new_database()}?options=-csynchronous_commit%3D{given}").transaction() as tx:
        assert tx.execute("SHOW synchronous_commit") == [(given if given == "remote_apply" else "on",)]


def test_what_was_acknowledged_outlasts_a_failover(own_server, connect):
    primary, url = own_server, own_server.new_database()
    store, database = connect(url=f"{url}?options=-csynchronous_commit%3Dlocal"), url.rpartition("/")[2]
    with primary.standby() as standby:
        wait_until(lambda: "no standby is synchronous" in str(health.examine(store).warnings))
        primary.set(synchronous_standby_names="*")
        try:
            assert "standby" not in str(health.examine(store).warnings)
            enroll(store)
            assert sign(store, b"ink") is None
            standby.stop(crash=True)
            with ThreadPoolExecutor(1) as pool, primary.connect() as connection:
                refusal = pool.submit(fault, lambda: enroll(store, "bob"))
                cancel = "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
                wait_until(lambda: connection.execute(cancel).fetchall() or refusal.done())
                assert "did not reach the synchronous standby" in str(refusal.result())
        finally:
            primary.set(synchronous_standby_names="")
        with primary.down():
            standby.start()
            promoted = connect(url=standby.url(database))
            assert "read-only" in str(fault(lambda: health.examine(promoted)))
            with standby.connect() as connection:
                connection.execute("SELECT pg_promote()")
            assert sign(promoted, b"ink") == "replay" and tampering.verify(promoted).named == []


def test_the_url_in_the_manual_works_and_anything_less_gives_a_warning(own_server, connect, tmp_path):
    url, data = own_server.new_database(), own_server.folder / "data"

    def transport_warnings(url):
        return [each for each in health.examine(connect(url=url)).warnings if "sslmode" in each]

    assert "plain text" in transport_warnings(url)[0]
    request = [
        "req",
        "-x509",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-nodes",
        "-subj",
        "/CN=127.0.0.1",
    ]
    files = ["-keyout", data / "server.key", "-out", data / "server.crt"]
    subprocess.run([tool("openssl"), *request, *files], check=True, capture_output=True)
    os.chown(data / "server.key", data.stat().st_uid, data.stat().st_gid)
    own_server.set(ssl="on")
    assert "unchecked" in transport_warnings(url)[0]

    printed = re.search(r'url = "(.*)"', (Path(__file__).parents[2] / "docs/fleet.md").read_text())[1]
    (tmp_path / "db-ca.crt").write_text((data / "server.crt").read_text())
    (tmp_path / "pgpass").touch(0o600)
    (tmp_path / "pgpass").write_text(f"*:*:*:pend:{url.split(':')[2].partition('@')[0]}\n")
    here = printed.replace("db.example.net/pend", url.partition("@")[2]).replace("/etc/pend", str(tmp_path))
    assert "db.example.net" not in here and transport_warnings(here) == []


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_of_another_encoding_holds_any_text(server, connect, encoding):
    store = connect(url=server.new_database(encoding), kiosk="Łódź")
    names = ["José", "李雷", "🖊"]
    for name in names:
        enroll(store, name)
        assert sign(store, b"ink", user=name) is None
    nonce = "5 € \x1a20ac; é"
    audit.append(store, [audit.entry(1.0, "verify", "€ve", Origin("tablet", "s", nonce), "timeout")])
    assert sorted(user.user for user in users.everyone(store)) == names
    assert [(row.nonce, row.kiosk) for row in audit.trail(store, "€ve")] == [(nonce, "Łódź")]
    assert sql(store, "SELECT count(*) FROM pend_users WHERE name = 'José'") == [(1,)]  # As the first release kept it.
    assert rights.erase(store, "李雷") == 2 and tampering.verify(store).named == []


def test_the_servers_names_of_encodings_are_known():
    names = {"WIN1251": "cp1251", "KOI8R": "koi8-r", "LATIN9": "iso8859-15", "MULE_INTERNAL": "ascii", "UTF8": None}
    assert {name: legacy_encoding.codec_for(name) for name in names} == names


def test_a_fleet_works_through_pgbouncer_in_transaction_mode(server, connect):
    with server.pooler() as pooled:
        url = pooled(server.new_database())
        stores = [connect(url=url) for _ in range(5)]
        race(lambda store: store.check(), stores)
        enroll(stores[0])
        for number in range(4):
            ready = [(store, attempts.begin(store, "ann", ORIGIN), b"%d" % number) for store in stores[:3]]
            assert sorted(race(lambda runner: settle(*runner).reason, ready), key=str) == [None, "replay", "replay"]
            users.unlock(stores[3], "ann")
        assert rights.erase(stores[4], "ann") == 17 == len(trail(stores[1])) - 1
        assert "whole" in health.examine(stores[2]).summary
