import contextlib

import msgpack
import pytest
import zmq
from hypothesis import given, settings
from hypothesis import strategies as st

from pend.daemon.transport.control import RateLimit, parse_request
from pend.protocol import RequestError
from pend.protocol.requests import MAX_REQUEST_BYTES, Feed, Recognize, Verify

MALFORMED = [
    (b"", "bad_request", "msgpack map"),
    (b'{"op": "status"}', "bad_request", "msgpack map"),
    (b"\x81\xa2op\xa2\xff\xfe", "bad_request", "UTF-8"),
    (b"\x82\xa1x" + b"\x91" * 100_000, "bad_request", "msgpack map"),
    (b"\x82\xa2op\xa9recognize\xa7lexicon\xdd\xff\xff\xff\xff", "bad_request", ""),
    ([1, 2], "bad_request", "`op`"),
    ({}, "bad_request", "`op`"),
    ({"op": "dance"}, "unknown_op", "status"),
    ({"op": "recognize", "secert": True}, "bad_request", "secert"),
    ({"op": "recognize", "field": "poetry"}, "bad_request", "poetry"),
    ({"op": "recognize", "field": "digits", "lexicon": ["a"]}, "bad_request", "lexicon"),
    ({"op": "recognize", "lexicon": []}, "bad_request", "lexicon"),
    ({"op": "recognize", "lexicon": "hello"}, "bad_request", "lexicon"),
    ({"op": "recognize", "lexicon": [""] * 300_000}, "bad_request", "250000"),
    ({"op": "recognize", "pattern": "(a"}, "bad_request", "pattern"),
    ({"op": "recognize", "locale": "xx-YY"}, "bad_request", "xx-YY"),
    ({"op": "recognize", "reject_below": float("nan")}, "bad_request", "reject_below"),
    ({"op": "replay", "since": -1}, "bad_request", "since"),
    ({"op": "feed", "points": [[0, float("inf"), 0]]}, "bad_request", "finite"),
    ({"op": "recognize", "pattern": "a" * MAX_REQUEST_BYTES}, "too_large", "8 MiB"),
]

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats() | st.text(max_size=8) | st.binary(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=8,
)
KINDS = {"recognize": Recognize, "feed": Feed, "verify": Verify}
KEYS = sorted({key for kind in KINDS.values() for key in kind.__struct_fields__})


def test_a_malformed_request_gets_its_reason_and_changes_nothing(shared_daemon):
    daemon = shared_daemon
    session = daemon.request(op="recognize", lexicon=["hello", "world"])["session"]
    daemon.write("hello")
    for request, code, hint in MALFORMED:
        reply = daemon.request_bytes(request if isinstance(request, bytes) else msgpack.packb(request))
        assert (reply["ok"], reply["error"]) == (False, code), reply
        assert hint in reply["message"]
    assert daemon.request_bytes(b"two", b"frames")["message"] == "a request is one frame"
    final = daemon.finish()
    assert (final["text"], final["session"]) == ("hello", session)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(sorted(KINDS)), st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3), st.data())
def test_any_bytes_are_a_request_or_a_refusal(op, fields, data):
    body = bytearray(msgpack.packb({"op": op, **fields}))
    if data.draw(st.booleans()):
        body[data.draw(st.integers(0, len(body) - 1))] = data.draw(st.integers(0, 255))
    with contextlib.suppress(RequestError):
        assert type(parse_request(bytes(body), KINDS)) in KINDS.values()


def test_the_rate_is_limited_for_each_connection():
    limit = RateLimit(10)
    assert sum(limit.admits(b"flood", 0.0) for _ in range(100)) == 20
    assert limit.admits(b"another", 0.0)
    assert sum(limit.admits(b"flood", 0.5) for _ in range(100)) == 5


@pytest.mark.parametrize("envelope", [[], [b""], [b"id", b""]])
def test_a_dealer_gets_its_envelope_back(shared_daemon, envelope):
    with shared_daemon.socket(zmq.DEALER) as dealer:
        dealer.send_multipart([*envelope, msgpack.packb({"op": "status"})])
        *returned, reply = dealer.recv_multipart()
    assert returned == envelope and msgpack.unpackb(reply)["mode"] == "text"


def test_replay_gives_the_results_as_they_were_published(shared_daemon):
    daemon = shared_daemon
    finals = []
    for word in ("a", "b"):
        daemon.write(word)
        finals.append(daemon.finish())
    reply = daemon.request(op="replay", since=finals[0]["seq"] - 1)
    assert (reply["events"], reply["lost"], reply["seq"]) == (finals, False, finals[1]["seq"])
    assert daemon.request(op="replay", since=finals[1]["seq"])["events"] == []
    assert daemon.request(op="replay", since=10**9, boot="an earlier run")["events"][-2:] == finals
