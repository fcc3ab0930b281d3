"""The stated limits are the real ones, and passing them costs the daemon little."""

from pathlib import Path

import msgpack
import pytest
import zmq
from zmq.utils.monitor import recv_monitor_message

from pend.daemon.transport import sockets, unread
from pend.daemon.transport.unread import UnreadReplies
from tests.harness import PATIENCE_S, wait_until


@pytest.fixture
def daemon(shared_daemon):
    """It must stay within 100 MB of what it had."""
    Path(f"/proc/{shared_daemon.process.pid}/clear_refs").write_text("5")  # This resets the peak.
    before = shared_daemon.peak_bytes()
    yield shared_daemon
    assert shared_daemon.status()["ok"] and shared_daemon.peak_bytes() - before < 100e6


@pytest.mark.parametrize("op", ["verify", "capture", "recognize", "feed"])
def test_a_list_of_eight_million_is_refused_without_being_built(daemon, op):
    key = {"recognize": "lexicon", "feed": "points"}.get(op, "nonce")
    head = b"\x82" + b"".join(map(msgpack.packb, ("op", op, key)))
    reply = daemon.request_bytes(head + b"\xdd" + (8_000_000).to_bytes(4) + b"\x90" * 8_000_000)
    assert reply["error"] == "bad_request" and key in reply["message"]


def test_a_message_of_huge_frames_loses_its_connection(daemon):
    with daemon.socket(zmq.DEALER) as dealer, dealer.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
        dealer.send_multipart([bytes(30_000_000)] * 40, copy=False)
        assert monitor.poll(1000 * PATIENCE_S) and recv_monitor_message(monitor)
        dealer.disable_monitor()


def test_a_message_of_many_frames_is_refused(daemon):
    assert daemon.request_bytes(*[b"x"] * 5000)["message"] == "a request is one frame"


def test_all_that_may_be_sent_ahead_is_answered(daemon):
    count = sockets.UNREAD_REPLIES
    with daemon.socket(zmq.DEALER) as dealer:
        before = daemon.status()["counters"]["requests"]
        for number in range(count):
            dealer.send_multipart([b"%d" % number, b"", msgpack.packb({"op": "status"})])
        polls = iter(range(1, 10**6))
        wait_until(lambda: daemon.status()["counters"]["requests"] - next(polls) >= before + count)
        replies = [dealer.recv_multipart() for _ in range(count)]
    assert [int(reply[0]) for reply in replies] == list(range(count))
    assert all(msgpack.unpackb(reply[-1])["ok"] for reply in replies[:2000])


def test_large_replies_that_nobody_reads_are_bounded_and_hold_up_nobody_else():
    replies, large = UnreadReplies(), bytes(unread.BYTES_A_CONNECTION // 2)
    held = [replies.frame(b"deaf", large) for _ in range(3)]
    assert [frame is not None for frame in held] == [True, True, False]
    assert replies.frame(b"deaf", b"small") == b"small"
    held += [replies.frame(b"%d" % number, large) for number in range(6)]
    assert None not in held[3:] and replies.frame(b"0", large) is None
    held.clear()
    wait_until(lambda: replies.frame(b"deaf", large) is not None)
