"""What the daemon notices of its store between customers, and what it tells the trail."""

import json
import os

import pytest
from click.testing import CliRunner

from firmware_sim import Signer
from pend.cli import _pend
from pend.daemon.process.prometheus import render
from pend.store import audit, rights, tampering
from tests.daemon.sessions.customer import Customer, open_store
from tests.harness import wait_until
from tests.store.steps import enroll, sql


def replayed(daemon):
    return str(daemon.request(op="replay")["events"])


@pytest.mark.parametrize("by", ["request", "command", "another kiosk"])
def test_an_erased_user_leaves_replay_and_the_trail(shared_daemon, by):
    daemon, ann, bob = shared_daemon, Customer(shared_daemon), Customer(shared_daemon)
    for customer in (ann, bob):
        customer.decision(customer.ask("verify"))
    with open_store(daemon) as store:
        if by == "request":
            assert daemon.request(op="users.erase", user=ann.name) == {"ok": True, "rows": 1}
        elif by == "command":
            assert not CliRunner().invoke(_pend, ["users", "erase", ann.name, "--config", str(daemon.config)]).exit_code
        else:
            rights.erase(store, ann.name)
            wait_until(lambda: daemon.status() and repr(ann.name) not in replayed(daemon))
        assert repr(ann.name) not in replayed(daemon) and repr(bob.name) in replayed(daemon) and ann.trail() == []
        assert tampering.verify(store).named == []


def test_rows_name_the_client_and_a_look_alike_gives_a_warning(shared_daemon):
    daemon, ann = shared_daemon, Customer(shared_daemon)
    with open_store(daemon) as store:
        enroll(store, ann.name)
        assert "warning" not in daemon.request(op="enroll", user=ann.name, replace=True)
        reply = daemon.request(op="enroll", user=f"{ann.name} ")
        daemon.request(op="cancel")
        assert f"'{ann.name} ' looks like '{ann.name}'" in reply["warning"]
        assert "looks the same" in daemon.expect("enroll.done", session=reply["session"])["warning"]
        for op in ("users.unlock", "users.delete"):
            daemon.request(op=op, user=ann.name)
        rows = [(row.action, row.actor) for row in audit.trail(store, ann.name)][1:]
    assert rows == [(action, f"uid:{os.geteuid()}") for action in ("enroll", "unlock", "delete")]


def test_an_idle_outage_shows_a_capture_goes_on_and_no_row_holds_up_another(start_daemon, server, tmp_path):
    daemon = start_daemon(store={"url": server.new_database("LATIN1"), "key_file": tmp_path / "key"})
    ann = Customer(daemon)

    def capture():
        session = daemon.request(op="capture", nonce="5 €")["session"]
        ann.write(Signer(1).sign())
        daemon.expect("secret.ready", session=session)
        return daemon.request(op="collect")["result"]

    assert daemon.request(op="users.get", user="ann")["ok"] and "pend_store_ok 1.0" in render(daemon.status())
    with open_store(daemon) as store:
        sql(store, "ALTER TABLE pend_audit ADD CONSTRAINT fussy CHECK (nonce <> 'unfit')")
        with server.down():
            wait_until(lambda: not daemon.status()["store"]["ok"])
            printed = CliRunner().invoke(_pend, ["status", "--json", "--config", str(daemon.config)]).stdout
            assert json.loads(printed)["store"]["reason"] == "store_unavailable"
            assert ann.decision(ann.ask("verify", nonce="unfit"))["reason"] == "store_unavailable"
            assert capture()["captured"]
            assert daemon.reload(receipts={"keep_ink_days": 1})
            assert (capture()["reason"], daemon.request(op="users.get", user="ann")["ok"]) == (
                "store_unavailable",
                False,
            )
            metrics = render(daemon.status())
        for line in ("store_ok 0.0", "unwritten_audit_rows 3.0", 'refusals_total{reason="store_unavailable"} 3.0'):
            assert f"pend_{line}" in metrics
        wait_until(lambda: daemon.status()["store"]["unwritten_audit_rows"] == 1)
        assert [(row.nonce, row.reason) for row in audit.trail(store)] == [("5 €", None), ("5 €", "store_unavailable")]
        sql(store, "ALTER TABLE pend_audit DROP CONSTRAINT fussy")
        wait_until(lambda: ann.trail() and daemon.status()["store"]["ok"])


def test_without_a_receipt_key_only_what_needs_a_receipt_is_refused(start_daemon, tmp_path):
    (tmp_path / "key").write_text("damaged")
    daemon = start_daemon(receipts={"key_file": tmp_path / "key"})
    ann = Customer(daemon)
    assert daemon.status()["receipt_key"] is ann.decision(ann.ask("verify"))["receipt"] is None
    for request in ({"op": "capture"}, {"op": "verify", "user": "ann", "document": "0" * 64}):
        assert daemon.request(**request)["error"] == "no_receipt_key"
    wait_until(lambda: str(tmp_path / "key") in daemon.log)
    (tmp_path / "key").unlink()
    assert daemon.request(op="capture")["ok"] and daemon.status()["receipt_key"]
