"""`pend pad` and `pend web` without a browser: how they start and stop, whom they let in, and what they pass on."""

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
from firmware_sim import Signer, handwrite
from pend.client import Client
from pend.daemon.config import DEFAULT_PATH
from pend.ink.jsonl import to_record
from pend.web.bridge import MAX_MESSAGE_BYTES
from pend.web.callers import Callers, parse_origin, socket_owner, user_ids
from tests.harness import wait_until
from tests.web.browser import Gateway


@pytest.fixture(scope="module")
def address(_long_lived_daemon):
    with Gateway("pad", "--config", _long_lived_daemon.config) as pad:
        yield pad.address()
        assert "Traceback" not in pad.output


def talk(conversation):
    """Run `conversation(session)` with an HTTP client."""

    async def run():
        async with aiohttp.ClientSession() as session:
            return await conversation(session)

    return asyncio.run(run())


def connect(session, address):
    return session.ws_connect(f"{address}socket", origin=address.rstrip("/"))


async def ask(page, text=None, **fields):
    await (page.send_json(fields) if text is None else page.send_str(text))
    while "ok" not in (message := await page.receive_json()):
        pass
    return message


@pytest.mark.skipif(DEFAULT_PATH.exists(), reason="this machine has a configuration, which the pad would use")
def test_with_no_configuration_it_runs_a_daemon_that_leaves_nothing(monkeypatch):
    monkeypatch.delenv("PEND_CONFIG", raising=False)
    with Gateway("pad") as pad:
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
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        Gateway("pad", "--port", port := taken.getsockname()[1]) as pad,
    ):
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
        talk(lambda session: session.ws_connect(f"{address}socket", origin=origin))


def test_other_users_are_refused(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server, socket.create_connection(server.getsockname()) as caller:
        ends = {"peername": caller.getsockname(), "sockname": server.getsockname()}
        assert socket_owner(*ends.values()) == os.geteuid()
        request = make_mocked_request("GET", "/", {"Host": "127.0.0.1"})
        request.transport.get_extra_info = ends.get
        callers = Callers(frozenset(), own_pages=False, users=user_ids())
        callers.check(request)
        with monkeypatch.context() as patch, pytest.raises(HTTPForbidden):
            patch.setattr("pend.web.callers.socket_owner", lambda *_: os.geteuid() + 1)
            callers.check(request)
    assert socket_owner(*ends.values()) is None


def test_nothing_is_loaded_from_outside(address):
    async def policy(session):
        return (await session.get(address)).headers["Content-Security-Policy"]

    assert talk(policy).startswith("default-src 'none'")
    for file in Path(pend.web.__file__).with_name("pad").glob("*.[hcj]*"):
        assert not re.search(r"https?://", file.read_text()), file.name


def test_only_the_pages_own_requests_are_passed_on(address):
    refusals = {
        '{"op": "replay"}': "forbidden",
        '{"op": "collect"}': "forbidden",
        '{"op": "users.unlock", "user": "a"}': "forbidden",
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


KIOSK = "https://kiosk.example"


@pytest.fixture(scope="module")
def gateway(_long_lived_daemon):
    with Gateway(
        "web", "--config", _long_lived_daemon.config, "--origin", f"{KIOSK}:443/", "http://localhost:9"
    ) as web:
        yield web.address()
        assert "Traceback" not in web.output


def as_kiosk(address, conversation):
    async def run(session):
        async with session.ws_connect(f"{address}socket", origin=KIOSK) as page:
            return await conversation(page)

    return talk(run)


@pytest.mark.parametrize(
    ("origin", "allowed"),
    [(KIOSK, True), ("http://localhost:9", True), ("own", False), ("null", False), (f"{KIOSK}.example", False)],
)
def test_the_gateway_is_for_the_listed_origins_alone(gateway, origin, allowed):
    origin = gateway.rstrip("/") if origin == "own" else origin

    async def statuses(session):
        script = await session.get(f"{gateway}pend.js", headers={"Origin": origin})
        assert script.headers.get("Access-Control-Allow-Origin") == (origin if allowed else None)
        rebound = await session.get(f"{gateway}pend.js", headers={"Origin": origin, "Host": "kiosk.example"})
        try:
            await (await session.ws_connect(f"{gateway}socket", origin=origin)).close()
        except aiohttp.WSServerHandshakeError as error:
            return script.status, error.status, rebound.status
        return script.status, 101, rebound.status

    assert talk(statuses) == ((200, 101, 403) if allowed else (403, 403, 403))


@pytest.mark.parametrize("url", ["*", "null", "kiosk.example", "file:///srv/a.html", f"{KIOSK}/form", "http://*.a"])
def test_what_is_no_origin_is_refused(url):
    with pytest.raises(ValueError, match="is not a scheme, a host"):
        parse_origin(url)


def test_by_default_a_page_gets_text_and_nothing_else(gateway, shared_daemon):
    async def conversation(page):
        reply = await ask(page, op="read", ink=to_record(handwrite("250")), field="amount", id=7)
        assert (reply["result"]["value"], reply["id"]) == ("250.00", 7)
        assert not {"store", "counters", "session"} & (await ask(page, op="status")).keys()
        for op in ("verify", "capture", "enroll", "feed", "replay", "users.get", "users.delete", "shapes.teach"):
            assert (await ask(page, op=op))["error"] == "forbidden", op
        other = shared_daemon.status()["session"]
        for request in ({"op": "finish"}, {"op": "cancel", "session": other}):
            assert (await ask(page, **request))["error"] == "forbidden"

    as_kiosk(gateway, conversation)


def test_a_page_hears_only_its_own_sessions_and_leaves_no_writing(gateway, shared_daemon):
    async def conversation(page):
        assert (await ask(page, op="status"))["ok"]
        shared_daemon.write("theirs")
        shared_daemon.finish()
        await page.send_json({"op": "recognize"})
        heard = [await page.receive_json()]
        while "ok" not in heard[-1]:
            heard.append(await page.receive_json())
        session = heard.pop()["session"]
        shared_daemon.write("ours")
        while not heard or heard[-1]["type"] != "text.partial":
            heard.append(await page.receive_json())
        assert {event["session"] for event in heard if event["type"] != "heartbeat"} == {session}

    as_kiosk(gateway, conversation)
    shared_daemon.expect("text.withdrawn", reason="cancel")


@pytest.mark.parametrize(("allowed", "fed"), [("signatures", False), ("screen-signatures", True)])
def test_a_screens_ink_signs_only_where_that_is_allowed_by_name(shared_daemon, allowed, fed):
    stroke = {"op": "feed", "points": Signer(1).sign(0).strokes[0][:, :4].tolist(), "lift": True}

    async def conversation(page):
        await ask(page, op="recognize")
        assert (await ask(page, **stroke))["error"] == "forbidden"
        assert (await ask(page, op="capture", idle_ms=0))["ok"]
        assert (await ask(page, **stroke))["ok"] == fed
        await ask(page, op="finish")
        shared_daemon.request(op="recognize")
        assert (await ask(page, **stroke))["error"] == ("stale_session" if fed else "forbidden")

    with Gateway("web", "--config", shared_daemon.config, "--origin", KIOSK, "--allow", allowed) as web:
        as_kiosk(web.address(), conversation)


def test_a_folder_of_pages_is_served_and_nothing_beside_it(shared_daemon, tmp_path):
    pages = tmp_path / "pages"
    pages.mkdir()
    for path in (pages / "index.html", pages / ".env", tmp_path / "beside"):
        path.write_text("text")
    (pages / "link").symlink_to(tmp_path / "beside")

    async def statuses(session):
        return [(await session.get(address + name)).status for name in ("", ".env", "link", "..%2Fbeside", "%00")]

    with Gateway("web", "--config", shared_daemon.config, "--pages", pages) as web:
        address = web.address()
        assert talk(statuses) == [200, 404, 404, 404, 404]
