"""The rest of a private writing, exclusive sessions, the idle mode and `forget`, through the real daemon."""

import pytest

from firmware_sim import Signer, handwrite
from pend.client import RequestError
from pend.daemon import privacy
from tests.daemon.sessions.customer import Customer
from tests.harness import wait_until

PUBLIC = {"ink", "text.partial", "text.final"}


def halves(daemon, ink, in_stroke):
    frames = daemon.tablet.encode(ink, fit=False)
    down = [index for index, frame in enumerate(frames) if frame[0] & 0x20]
    cut = down[8] if in_stroke else next(index + 2 for index in down if index + 1 not in down)
    return b"".join(frames[:cut]), b"".join(frames[cut:])


def published(daemon):
    return PUBLIC & {event["type"] for event in daemon.settle()}


def reads_again(daemon):
    daemon.tablet.hover(privacy.UNTIMED_PAUSE_S + 0.1)
    daemon.write("hello")
    return daemon.finish()["text"]


@pytest.mark.parametrize("in_stroke", [True, False])
@pytest.mark.parametrize(
    "ops", ["recognize", "finish recognize", "cancel shapes recognize", "forget", "verify recognize"]
)
@pytest.mark.parametrize("asked", [{"op": "recognize", "field": "digits", "secret": True}, {"op": "capture"}])
def test_the_rest_of_a_private_writing_stays_private(shared_daemon, asked, ops, in_stroke):
    daemon = shared_daemon
    first, rest = halves(daemon, handwrite("7305"), in_stroke)
    daemon.request(**asked)
    daemon.send(first)
    daemon.tablet.drain()
    with daemon.client() as other:
        for op in ops.split():
            other.request(op, **({"user": "nobody"} if op == "verify" else {}))
        daemon.send(rest)
        daemon.tablet.drain()
        assert other.request("finish") == {"written": False}
    assert not published(daemon)
    assert reads_again(daemon)


def test_another_clients_secret_session_does_not_get_the_rest(shared_daemon):
    daemon = shared_daemon
    first, rest = halves(daemon, handwrite("7305"), False)
    daemon.request(op="recognize", field="digits", secret=True)
    daemon.send(first)
    daemon.tablet.drain()
    with daemon.client() as other:
        other.request("recognize", field="digits", secret=True)
        daemon.send(rest)
        daemon.tablet.drain()
        assert other.request("finish") == {"written": False}


@pytest.mark.parametrize("ended_by", ["pause", "finish"])
def test_the_next_field_is_read_at_once_after_a_whole_secret(shared_daemon, ended_by):
    daemon = shared_daemon
    daemon.request(op="recognize", field="digits", secret=True, idle_ms=900)
    daemon.write("73")
    daemon.tablet.hover(1 if ended_by == "pause" else 0.1)
    daemon.tablet.drain()
    assert daemon.request(op="collect" if ended_by == "pause" else "finish")["result"]["ended_by"] == ended_by
    daemon.request(op="recognize", lexicon=["hello", "world"])
    daemon.write("hello")
    assert daemon.finish()["text"] == "hello"


def test_an_exclusive_session_is_its_requesters_alone(shared_daemon):
    daemon = shared_daemon
    with daemon.client() as kiosk, daemon.client() as other:
        started = kiosk.request("recognize", lexicon=["hello", "world"], secret=True, exclusive=True)
        try:
            daemon.write("hello")
            for op in (
                "recognize",
                "shapes",
                "capture",
                "verify",
                "enroll",
                "finish",
                "cancel",
                "undo",
                "feed",
                "forget",
            ):
                with pytest.raises(RequestError, match="exclusive") as refusal:
                    other.request(op, token="guess", **({"user": "eve"} if op in ("verify", "enroll") else {}))
                assert refusal.value.code == "busy"
            assert daemon.status()["exclusive"] and daemon.status()["session"] == started["session"]
            assert daemon.request(op="finish", token=started["token"])["result"]["text"] == "hello"
            assert kiosk.request("shapes", exclusive=True)["token"] != started["token"]
        finally:
            kiosk.forget()
        assert "token" not in other.request("recognize")


def test_one_request_forgets_the_last_customer(shared_daemon):
    daemon, nobody = shared_daemon, Customer(shared_daemon)
    daemon.write("hello")
    daemon.finish()
    token = daemon.request(op="recognize", secret=True)["token"]
    daemon.write("world")
    daemon.tablet.drain()
    daemon.request(op="finish", token="another")
    nobody.decision(nobody.ask("verify"))
    assert daemon.request(op="forget", user=nobody.name) == {"ok": True}
    kept = daemon.request(op="replay")["events"]
    assert kept[-1]["type"] == "text.final" and nobody.name not in str(kept)
    daemon.request(op="recognize")
    daemon.write("unfinished")
    daemon.settle()
    daemon.forget_events()
    assert daemon.request(op="forget") == {"ok": True}
    assert daemon.request(op="replay")["events"] == [] and daemon.request(op="collect", token=token)["result"] is None
    assert not daemon.status()["writing"] and "text.final" not in published(daemon)


def test_restarts_reloads_and_unplugs_publish_nothing_and_neither_does_the_idle_mode(start_daemon):
    daemon = start_daemon(text={"idle_ms": 0})
    first, rest = halves(daemon, handwrite("7305"), False)
    daemon.request(op="recognize", field="digits", secret=True)
    daemon.send(first)
    daemon.tablet.drain()
    daemon.kill()
    daemon.start().request(op="recognize")
    assert daemon.reload()
    daemon.unplug()
    wait_until(lambda: not daemon.status()["device"]["connected"])
    daemon.plug()
    daemon.send(rest)
    assert not published(daemon) and reads_again(daemon)

    daemon.request(op="capture")  # The prompt is up, and nothing is written yet.
    assert daemon.stop() == 0
    daemon.start().forget_events()
    daemon.play(Signer(1).sign(), fit=False)
    assert not published(daemon) and reads_again(daemon)

    assert daemon.reload(text={"on_request": True})
    daemon.settle()
    daemon.forget_events()
    daemon.write("hello")
    assert not published(daemon) and daemon.status()["mode"] == "idle"
    daemon.request(op="recognize")
    daemon.write("hello")
    assert daemon.finish()["text"]
    daemon.request(op="forget")
    assert daemon.status()["mode"] == "idle"
