"""`pend pad` without a browser: how it starts and stops, whom it lets in, and what it passes on."""

import asyncio
import os
import re
import signal
import socket
from pathlib import Path

import aiohttp
import pytest
from aiohttp.test_utils import make_mocked_request
from aiohttp.web import HTTPForbidden

import pend.web
from pend.client import Client
from pend.daemon.config import DEFAULT_PATH
from pend.web.bridge import MAX_MESSAGE_BYTES
from pend.web.callers import check_user, socket_owner
from tests.harness import wait_until
from tests.web.browser import Pad


@pytest.fixture(scope="module")
def address(_long_lived_daemon):
    with Pad("--config", _long_lived_daemon.config) as pad:
        yield pad.address()
        assert "Traceback" not in pad.output


def talk(conversation):
    """Run `conversation(session)` with an HTTP client."""

    async def run():
        async with aiohttp.ClientSession() as session:
            return await conversation(session)

    return asyncio.run(run())


def connect(session, address):
    return session.ws_connect(f"{address}daemon", origin=address.rstrip("/"))


async def ask(page, text=None, **fields):
    await (page.send_json(fields) if text is None else page.send_str(text))
    while "ok" not in (message := await page.receive_json()):
        pass
    return message


@pytest.mark.skipif(DEFAULT_PATH.exists(), reason="this machine has a configuration, which the pad would use")
def test_with_no_configuration_it_runs_a_daemon_that_leaves_nothing(monkeypatch):
    monkeypatch.delenv("PEND_CONFIG", raising=False)
    with Pad() as pad:
        address = pad.address()
        events, control = re.findall(r"ipc://\S+", pad.output)
        with Client(events, control, timeout=60) as client:
            assert client.status()["pad"]

        async def status(session):
            async with connect(session, address) as page:
                reply = await ask(page, op="status")
                pad.process.send_signal(signal.SIGINT)
                async for _ in page:
                    pass
                return reply

        assert talk(status)["mode"] == "text"
        assert pad.status() == 0, pad.output
    assert not Path(events.removeprefix("ipc://")).parent.exists()


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, Pad("--port", port := taken.getsockname()[1]) as pad:
        assert (pad.status(), pad.output) == (2, f"pend: cannot serve on port {port}: it is in use\n")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ({"Host": "pad.example"}, 403),
        ({"Host": "127.0.0.1.example", "Origin": "http://127.0.0.1.example"}, 403),
        ({"Origin": "http://pad.example"}, 403),
        ({"Origin": "http://127.0.0.1:9"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_other_hosts_and_origins_are_refused(address, headers, status):
    async def get(session):
        return (await session.get(address, headers=headers)).status

    assert talk(get) == status


@pytest.mark.parametrize("origin", [None, "http://pad.example", "http://127.0.0.1:9"])
def test_the_socket_is_for_its_own_page(address, origin):
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        talk(lambda session: session.ws_connect(f"{address}daemon", origin=origin))


def test_other_users_are_refused(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server, socket.create_connection(server.getsockname()) as caller:
        ends = {"peername": caller.getsockname(), "sockname": server.getsockname()}
        assert socket_owner(*ends.values()) == os.geteuid()
        request = make_mocked_request("GET", "/")
        request.transport.get_extra_info = ends.get
        check_user(request)
        with monkeypatch.context() as patch, pytest.raises(HTTPForbidden):
            patch.setattr("pend.web.callers.socket_owner", lambda *_: os.geteuid() + 1)
            check_user(request)
    assert socket_owner(*ends.values()) is None


def test_nothing_is_loaded_from_outside(address):
    async def policy(session):
        return (await session.get(address)).headers["Content-Security-Policy"]

    assert talk(policy).startswith("default-src 'none'")
    for file in Path(pend.web.__file__).with_name("page").glob("*.[hcj]*"):
        assert not re.search(r"https?://", file.read_text()), file.name


def test_only_the_pages_own_requests_are_passed_on(address):
    refusals = {
        '{"op": "replay"}': "forbidden",
        '{"op": "collect"}': "forbidden",
        '{"op": "users.unlock", "user": "a"}': "forbidden",
        '{"op": "recognize", "secret": true}': "forbidden",
        '{"op": ["status"]}': "forbidden",
        '{"op": "status", "self": 1}': "bad_request",
        '{"op": "feed", "points": [[1]], "lift": true}': "bad_request",
        '{"op": "verify", "user": "a", "nonce": 99999999999999999999999}': "bad_request",
        '{"op": "verify", "user": "\\ud800"}': "bad_request",
        '{"a": ' + "[" * 100_000: "bad_request",
        "[]": "bad_request",
        "": "bad_request",
    }

    async def errors(session):
        async with connect(session, address) as page:
            codes = {text: (await ask(page, text))["error"] for text in refusals}
            await page.send_str(" " * (MAX_MESSAGE_BYTES + 1))
            async for _ in page:
                pass
            return codes

    assert talk(errors) == refusals


def test_two_pages_never_share_a_stroke_and_a_closed_page_lifts_its_pen(address, shared_daemon):
    async def write(session):
        async with connect(session, address) as first, connect(session, address) as second:
            assert (await ask(first, op="feed", points=[[10, 10, 0], [10, 20, 200]]))["ok"]
            assert (await ask(second, op="feed", points=[[90, 90, 100]]))["error"] == "busy"

    talk(write)
    wait_until(lambda: any(event.get("end") for event in shared_daemon.receive(0.05)))
    assert {point[0] for event in shared_daemon.events for point in event.get("points", ())} == {10}
