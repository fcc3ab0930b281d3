"""Who may ask what, and what a reload takes away."""

import os
import socket

import msgpack
import pytest

from pend.client import Client, NoAnswerError, RequestError
from pend.client.keys import create_keys
from pend.daemon.transport.access import ALL_RIGHTS, Access, ClientSettings, ZmqSettings, group_id
from pend.errors import InputError
from tests.daemon.transport.test_secrecy import free_port
from tests.harness import PATIENCE_S, wait_until

KEY, OTHER = "a" * 40, "b" * 40


def access(*clients, local=("listen",)):
    return Access(ZmqSettings(local_rights=local, clients=tuple(ClientSettings(**client) for client in clients)))


def test_each_peer_has_its_own_rights_and_a_stranger_none():
    given = access({"key": KEY, "name": "desk"}, {"user": "4242", "rights": ("operate",)}, {"user": "root"})
    expected = {f"key:{KEY}": {"listen"}, f"key:{OTHER}": set(), "uid:4242": {"operate"}, "uid:4243": {"listen"}}
    expected |= {"uid:0": {"listen"}, "loopback": {"listen"}, "": set()}
    assert {peer: given.rights(peer) for peer in expected} == expected
    assert given.allows("uid:4242", "operate") and not given.allows("uid:4242", "enroll")
    assert access().rights("uid:0") == access().rights(f"uid:{os.geteuid()}") == set(ALL_RIGHTS)
    assert [given.describe(peer) for peer in (f"key:{KEY}", "uid:0", "uid:7")] == [
        f"key:{KEY} (desk)",
        "uid:0 (root)",
        "uid:7",
    ]
    assert given.has_keys and not access({"user": "4242"}, {"key": KEY, "rights": ()}).has_keys


def test_narrowing_gives_no_right_that_either_lacks():
    old = access({"key": KEY, "rights": ("listen", "operate")}, {"user": "4242", "rights": ()})
    new = access(
        {"key": KEY, "rights": ("listen", "enroll")}, {"key": OTHER}, {"user": "7", "rights": ()}, local=ALL_RIGHTS
    )
    peers = (f"key:{KEY}", f"key:{OTHER}", "uid:4242", "uid:7", "loopback")
    assert [old.within(new).rights(peer) for peer in peers] == [{"listen"}, set(), set(), set(), {"listen"}]


def test_a_key_is_revoked_though_it_is_the_last_or_the_file_has_another_fault(start_daemon, tmp_path):
    keys = {name: create_keys(tmp_path / name) for name in ("daemon", "first", "last")}
    port, clients = free_port(), [{"key": keys[name]} for name in ("first", "last")]
    control = [f"ipc://{tmp_path}/c", f"tcp://127.0.0.1:{port}"]
    daemon = start_daemon(zmq={"control": control, "key_file": tmp_path / "daemon", "clients": clients})
    first, last = (
        Client(control=control[1], key_file=tmp_path / name, server_key=keys["daemon"], timeout=PATIENCE_S)
        for name in ("first", "last")
    )
    with first, last:
        assert first.status() and last.status()
        assert not daemon.reload(zmq={"clients": clients[1:]}, text={"idle_ms": -1})
        with pytest.raises(RequestError, match="right"):
            first.status()
        assert last.status()
        # An endpoint that is open to the network changes only at a restart, so none is opened here.
        assert daemon.reload(zmq={"clients": [], "control": [control[0], f"tcp://*:{port}"]}, text={"idle_ms": 0})
        with pytest.raises(RequestError, match="right"):
            last.status()
    wait_until(lambda: "nobody can connect" in daemon.log)


def zmtp_2(port, socket_type):
    """A connection that greets as JeroMQ 0.3 does (ZeroMQ RFC 15)."""
    line = socket.create_connection(("127.0.0.1", port), PATIENCE_S)
    line.sendall(b"\xff" + (1).to_bytes(8) + b"\x7f\x01" + bytes([socket_type]) + b"\0\0")
    stream = line.makefile("rwb")
    line.close()
    assert len(stream.read(14)) == 14
    return stream


def zmtp_2_message(stream):
    frames, flags = [], 1
    while flags & 1:
        (flags,) = stream.read(1)
        frames.append(stream.read(int.from_bytes(stream.read(8 if flags & 2 else 1))))
    return frames


def test_old_clients_are_served_over_loopback_and_web_pages_are_not(start_daemon, tmp_path):
    events, control = free_port(), free_port()
    tcp = f"tcp://127.0.0.1:{events}", f"tcp://127.0.0.1:{control}"
    daemon = start_daemon(zmq={"events": [f"ipc://{tmp_path}/e", tcp[0]], "control": [f"ipc://{tmp_path}/c", tcp[1]]})
    body = msgpack.packb({"op": "recognize"})
    with zmtp_2(control, 3) as requester, zmtp_2(events, 2) as subscriber:
        subscriber.write(b"\0\x0a\x01heartbeat")
        subscriber.flush()
        requester.write(b"\x01\0" + bytes([0, len(body)]) + body)
        requester.flush()
        session = msgpack.unpackb(zmtp_2_message(requester)[-1])["session"]
        assert zmtp_2_message(subscriber)[0] == b"heartbeat"

        with socket.create_connection(("127.0.0.1", control), PATIENCE_S) as page:
            page.sendall(b"POST /".ljust(81, b"a") + bytes([len(body) + 1, 0]) + body)
            wait_until(
                lambda: (status := daemon.status())["counters"]["requests_refused"] or status["session"] != session
            )
        assert daemon.status()["session"] == session

        assert daemon.reload(zmq={"local_rights": []})
        subscriber.read()  # It ends, as the connection is closed.
    with Client(*tcp) as client:
        with pytest.raises(RequestError, match="right"):
            client.status()
        with pytest.raises(NoAnswerError):
            client.subscribe("heartbeat").next(1.2)


def test_narrowing_takes_rights_from_unlisted_local_users_too():
    narrowed = access(local=ALL_RIGHTS).within(access(local=("listen",)))
    assert narrowed.rights("loopback") == narrowed.rights("uid:4242") == {"listen"}


def test_a_user_or_a_group_that_does_not_exist_is_named():
    assert group_id("4242") == 4242
    with pytest.raises(InputError, match="no user 'no such user'"):
        access({"user": "no such user"})
    with pytest.raises(InputError, match="no group 'no such group'"):
        group_id("no such group")
