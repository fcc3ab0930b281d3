"""Secret sessions, socket permissions, CURVE and rights, on daemons and keys that these tests make."""

import socket
import stat

import msgpack
import pytest
import zmq

from pend.client import Client, NoAnswerError, RequestError
from pend.client.keys import create_keys
from tests.harness import PATIENCE_S, wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def test_a_secret_goes_to_its_requester_alone(shared_daemon):
    daemon = shared_daemon
    started = daemon.request(op="recognize", lexicon=["hello", "world"], secret=True)
    since = daemon.status()["seq"]
    daemon.write("hello")
    daemon.request(op="undo")
    daemon.request(op="cancel")
    daemon.write("world")
    assert daemon.request(op="finish")["result"]["text"] == "world"

    daemon.write("hello")
    with daemon.client() as other:
        assert other.request("finish") == {"written": True}
        assert other.request("collect")["result"] is other.request("collect", token="guess")["result"] is None
        assert other.request("replay", since=since)["events"] == []
        assert other.request("collect", token=started["token"])["result"]["text"] == "hello"
    assert daemon.request(op="collect")["result"] is None
    assert {event["type"] for event in daemon.settle()} == {"secret.ready", "heartbeat"}
    assert b"hello" not in msgpack.packb(daemon.events)


def test_an_uncollected_secret_never_passes_for_a_later_one(shared_daemon):
    daemon = shared_daemon
    first = daemon.request(op="recognize", lexicon=["hello", "world"], secret=True, idle_ms=900)
    daemon.write("hello")
    daemon.tablet.hover(1)
    daemon.write("world")
    assert daemon.request(op="finish")["result"]["text"] == "world"
    daemon.request(op="recognize", field="digits", secret=True)
    assert daemon.request(op="collect")["result"] is None
    assert daemon.request(op="collect", token=first["token"])["result"]["text"] == "hello"


def test_the_sockets_are_closed_to_other_users_and_the_log_holds_no_text(shared_daemon):
    for name in ("events", "control"):
        assert stat.S_IMODE((shared_daemon.folder / name).stat().st_mode) == 0o600
    shared_daemon.request(op="recognize", lexicon=["deposit"])
    shared_daemon.write("deposit")
    assert shared_daemon.finish()["text"] == "deposit"
    assert "deposit" not in shared_daemon.log


def test_curve_admits_listed_keys_with_their_own_rights_until_they_are_revoked(start_daemon, tmp_path):
    keys = {name: create_keys(tmp_path / name) for name in ("daemon", "listener", "teller", "stranger")}
    events, control = (f"tcp://127.0.0.1:{free_port()}" for _ in range(2))
    clients = [{"key": keys["listener"]}, {"key": keys["teller"], "rights": ["listen", "operate"]}]
    daemon = start_daemon(
        zmq={
            "events": [f"ipc://{tmp_path}/e", events],
            "control": [f"ipc://{tmp_path}/c", control],
            "key_file": tmp_path / "daemon",
            "clients": clients,
        },
        log={"text": True, "level": "debug"},
    )

    def client(name, timeout=PATIENCE_S):
        return Client(events, control, key_file=tmp_path / name, server_key=keys["daemon"], timeout=timeout)

    with client("listener") as listener, client("teller") as teller, client("stranger", 0.3) as stranger:
        for who, op, fields in ((listener, "recognize", {}), (teller, "enroll", {"user": "a"})):
            with pytest.raises(RequestError) as refusal:
                who.request(op, **fields)
            assert refusal.value.code == "forbidden"
        with pytest.raises(NoAnswerError):
            stranger.status()
        with Client(events, control, timeout=0.3) as plain, pytest.raises(NoAnswerError):
            plain.status()

        heard, unheard = listener.subscribe("text.final"), stranger.subscribe("heartbeat")
        for word, secret in (("world", True), ("hello", False)):
            teller.request("recognize", lexicon=[word], secret=secret)
            daemon.write(word)
            teller.request("finish")
        assert heard.next(PATIENCE_S).text == "hello"
        wait_until(lambda: "text=hello" in daemon.log)
        assert "world" not in daemon.log
        with pytest.raises(NoAnswerError):
            unheard.next(0)

        presence = listener.subscribe("client.presence", since="now")
        kept = teller.subscribe("text.final", since="now")
        assert daemon.reload(zmq={"clients": clients[1:]})
        with pytest.raises(RequestError):
            listener.status()
        daemon.write("hello")
        teller.request("finish")
        assert kept.next(PATIENCE_S).text == "hello"
        assert not presence.next(PATIENCE_S).alive
        with pytest.raises(NoAnswerError):
            heard.next(0)
    with daemon.socket(zmq.SUB) as newcomer:
        newcomer.subscribe("heartbeat")
        assert newcomer.recv() == b"heartbeat"
