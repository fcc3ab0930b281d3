import asyncio
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from firmware_sim import Signer
from pend.client import AsyncClient, Client, Lost, NoAnswerError, Presence, RequestError, SessionEndedError
from pend.errors import InputError
from pend.protocol import TextFinal, TextPartial
from tests.harness import PATIENCE_S, wait_until

WORDS = ["hello", "world", "deposit"]


def once_asked(daemon, call, act):
    """The result of `call`, with `act` done once its session has started."""
    before = daemon.status()["session"]
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(call)
        wait_until(lambda: result.done() or daemon.status()["session"] != before)
        act()
        return result.result(PATIENCE_S)


def write(daemon, *words):
    for word in words:
        daemon.write(word)
        daemon.finish()


def test_importing_the_client_loads_neither_numpy_nor_numba():
    script = "import sys, pend.client, pend.protocol; print({'numpy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]) == b"set()\n"


@pytest.mark.parametrize("secret", [False, True])
def test_one_field_is_one_call(shared_daemon, secret):
    seen = []
    with shared_daemon.client() as client:
        final = once_asked(
            shared_daemon,
            lambda: client.read_field(lexicon=WORDS, secret=secret, idle_ms=900, progress=seen.append),
            lambda: (shared_daemon.write("deposit"), shared_daemon.tablet.hover(1)),
        )
    assert isinstance(final, TextFinal) and final.text == final.words[0].text == "deposit"
    assert any(isinstance(event, TextPartial) for event in seen) != secret


def test_asyncio_waits_without_blocking_its_loop(shared_daemon):
    async def converse():
        async with AsyncClient(shared_daemon.endpoint("events"), shared_daemon.endpoint("control")) as client:
            before = (await client.status())["session"]
            events = await client.subscribe("text.final", since="now")
            asking = asyncio.create_task(client.read_field(lexicon=WORDS))
            while (await client.status())["session"] == before:
                await asyncio.sleep(0.01)
            await asyncio.to_thread(shared_daemon.write, "world")
            await asyncio.gather(client.request("finish"), client.status(), client.status())
            assert await asking == await anext(events)
            return asking.result().text

    assert asyncio.run(asyncio.wait_for(converse(), PATIENCE_S)) == "world"


def test_one_verdict_is_one_call(shared_daemon):
    daemon, signer = shared_daemon, Signer(1)

    def sign(*inks):
        for ink in inks:
            daemon.play(ink, fit=False)
            daemon.tablet.hover(2.6)

    with daemon.client() as client:
        done = once_asked(daemon, lambda: client.enroll("client-test"), lambda: sign(*map(signer.sign, range(5))))
        assert done.enrolled
        decision = once_asked(daemon, lambda: client.verify("client-test", nonce=b"\0n"), lambda: sign(signer.sign(7)))
        assert (decision.accepted, decision.nonce, decision.source) == (True, b"\0n", "tablet")


def test_a_call_never_waits_in_vain(shared_daemon, tmp_path):
    with shared_daemon.client() as client:
        with pytest.raises(RequestError, match="poetry"):
            client.read_field("poetry")
        with pytest.raises(NoAnswerError):
            client.read_field("digits", timeout=0.05)
        with pytest.raises(SessionEndedError, match="replaced"):
            once_asked(shared_daemon, client.read_field, lambda: shared_daemon.request(op="recognize"))
        with pytest.raises(InputError, match="no type of event"):
            client.subscribe("txt")
    with Client(f"ipc://{tmp_path}/e", f"ipc://{tmp_path}/c", timeout=0.05) as client, pytest.raises(TimeoutError):
        client.status()


def test_each_result_comes_once_across_late_joins_gaps_and_restarts(start_daemon):
    daemon = start_daemon(text={"idle_ms": 0}, limits={"replay_results": 2})
    daemon.request(op="recognize", lexicon=WORDS)
    write(daemon, "hello")
    with daemon.client() as client:
        events = client.subscribe("text.final", "client")
        first = events.next(PATIENCE_S)
        write(daemon, "world", "deposit", "hello")
        assert [first.text] + [events.next(PATIENCE_S).text for _ in range(3)] == [*WORDS, "hello"]

        resumed = client.subscribe("text.final", since=(first.boot, first.seq))
        lost, *kept = (resumed.next(PATIENCE_S) for _ in range(3))
        assert (type(lost), lost.reason, [event.text for event in kept]) == (Lost, "forgotten", ["deposit", "hello"])

        daemon.stop()
        daemon.start().request(op="recognize", lexicon=WORDS)
        write(daemon, "world")
        gone, back, final = (events.next(PATIENCE_S) for _ in range(3))
        assert (type(gone), gone.alive, back.alive, final.text) == (Presence, False, True, "world")

        daemon.kill()
        daemon.start()
        notice = next(event for event in events if not isinstance(event, Presence))
        assert (type(notice), notice.reason) == (Lost, "restarted")
