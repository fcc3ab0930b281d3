"""What a year in a kiosk does to the daemon."""

import os
import socket
import subprocess
import sys

import msgpack
import numpy as np
import pytest
import zmq

from firmware_sim import handwrite
from pend.ink import Ink
from tests.harness import PATIENCE_S, RunningDaemon, wait_until

WORDS = ["hello", "world", "deposit"]


def reads(daemon, word):
    daemon.request(op="cancel")
    daemon.request(op="recognize", lexicon=WORDS, idle_ms=0)
    daemon.write(word)
    return daemon.finish()["text"] == word


def test_an_unplug_in_mid_stroke_keeps_the_text_so_far(shared_daemon):
    daemon = shared_daemon
    daemon.request(op="recognize", lexicon=WORDS, several=True)
    daemon.play(handwrite("hello"), fit=False, leave=False)
    daemon.tablet.drain()
    daemon.unplug()
    assert daemon.expect("device", connected=False)["reason"]
    assert daemon.status()["writing"]
    daemon.plug()
    daemon.expect("device", connected=True)
    daemon.play(handwrite("world", origin=(60, 30)), fit=False)
    assert daemon.finish()["text"] == "hello world"


def test_after_a_megabyte_of_noise_the_next_word_is_read_as_usual(shared_daemon):
    daemon = shared_daemon
    daemon.request(op="recognize", lexicon=WORDS)
    daemon.write("deposit")
    before = daemon.finish()
    daemon.tablet.noise(1 << 20)
    daemon.write("deposit")
    after = daemon.finish()
    assert (after["text"], after["words"]) == ("deposit", before["words"])


def test_a_flood_of_requests_and_a_dead_subscriber_do_not_hold_up_the_pen(shared_daemon):
    daemon = shared_daemon
    with daemon.socket(zmq.SUB) as dead, daemon.socket(zmq.DEALER) as flood:
        dead.subscribe("")
        flood.sndhwm = 0
        before = daemon.status()["counters"]
        for _ in range(6000):
            flood.send(msgpack.packb({"op": "replay", "since": 2**60}))
        assert reads(daemon, "hello")
        wait_until(lambda: daemon.status()["counters"]["requests"] > before["requests"] + 6000)
    assert daemon.status()["counters"]["internal_errors"] == 0


def test_a_second_daemon_refuses_to_start_and_leaves_the_first_unharmed(shared_daemon):
    for clash in ({"zmq": shared_daemon.tables["zmq"]}, {"device": shared_daemon.tables["device"]}):
        with RunningDaemon(**clash) as second:
            second.launch()
            assert second.process.wait(PATIENCE_S) == 2
            assert "in use" in second.log and "Traceback" not in second.log
    with shared_daemon.client() as newcomer:
        assert newcomer.status()["device"]["connected"]
    assert reads(shared_daemon, "world")


def test_a_file_at_a_socket_s_path_is_not_deleted():
    with RunningDaemon() as daemon:
        (daemon.folder / "events").write_text("precious")
        daemon.launch()
        assert daemon.process.wait(PATIENCE_S) == 2
        assert "not a socket" in daemon.log and (daemon.folder / "events").read_text() == "precious"


def test_limits_end_a_stuck_pen_and_endless_writing_and_a_reload_changes_them(start_daemon):
    daemon = start_daemon(text={"idle_ms": 0}, limits={"writing_s": 5})
    daemon.tablet.press(60)
    daemon.tablet.hover(0.1)
    assert [event["ended_by"] for event in daemon.settle() if event["type"] == "text.final"] == ["limit"]
    assert daemon.expect("text.final")["rejected"]
    assert daemon.request(op="feed", points=[[1, 1, 0]])["error"] == "forbidden"

    assert daemon.reload(limits={"strokes": 3, "requests_per_s": 50}, device={"mirror": True})
    daemon.expect("device", connected=False)
    daemon.expect("device", connected=True)
    daemon.play(Ink([np.array([[10.0 * n, 20], [10.0 * n, 25], [10.0 * n, 30]]) for n in range(1, 4)]), fit=False)
    final = daemon.expect("text.final")
    assert final["ended_by"] == "limit" and final["words"][0]["box"][0] > 100
    assert not daemon.reload(text={"idle": 3})
    wait_until(lambda: "unknown key 'text.idle'" in daemon.log)
    assert daemon.status()["device"]["connected"]
    assert any(daemon.status().get("error") == "rate_limited" for _ in range(5000))


def test_a_whole_life_under_systemd_with_a_full_disk_and_no_tablet_at_first(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd, RunningDaemon(text={"idle_ms": 0}) as daemon:
        systemd.bind(str(daemon.folder / "notify"))
        systemd.settimeout(PATIENCE_S)
        daemon.environment = {"NOTIFY_SOCKET": str(daemon.folder / "notify"), "WATCHDOG_USEC": "30000000"}
        daemon.unplug()
        with open("/dev/full", "w") as full:
            daemon.start(stderr=full)
        assert (systemd.recv(99), systemd.recv(99)) == (b"READY=1", b"WATCHDOG=1")
        assert not daemon.status()["device"]["connected"]
        daemon.plug()
        daemon.expect("device", connected=True)

        daemon.request(op="recognize", lexicon=WORDS)
        daemon.write("hello")
        assert daemon.stop() == 0
        final = daemon.expect("text.final")
        assert (final["text"], final["ended_by"]) == ("hello", "shutdown")
        assert daemon.expect("heartbeat", stopping=True)["seq"] == final["seq"]
        assert not (daemon.folder / "control").exists()


def test_a_stepped_clock_and_an_internal_error_cost_at_most_one_writing(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import itertools, time\n"
        "from pend.text import Recognizer\n"
        "steps, real, final = itertools.cycle([-1e9, 1e9]), time.time, Recognizer.final\n"
        "time.time = lambda: real() + next(steps)\n"
        "Recognizer.final = lambda self: int(r.text) if (r := final(self)).text == 'hello' else r\n"
    )
    with RunningDaemon(environment={"PYTHONPATH": str(tmp_path)}) as daemon:
        daemon.start().request(op="recognize", lexicon=WORDS, idle_ms=900)
        for word in ("hello", "world"):
            daemon.write(word)
            daemon.tablet.hover(1)
        failed, read = daemon.expect("text.final"), daemon.expect("text.final")
        assert (failed["rejected"], failed["ended_by"], read["text"]) == (True, "error", "world")
        wait_until(lambda: "exception=ValueError" in daemon.log)
        assert "hello" not in daemon.log


def test_silence_counts_towards_a_pause_while_the_daemon_is_busy(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import time\n"
        "from pend.daemon.sessions.text import TextSession\n"
        "lift = TextSession.lift\n"
        "TextSession.lift = lambda self: (time.sleep(2), lift(self))\n"
    )
    with RunningDaemon(environment={"PYTHONPATH": str(tmp_path)}, text={"idle_ms": 2000}) as daemon:
        daemon.start().send(b"".join(daemon.tablet.encode(handwrite("l"), fit=False)))
        lifted = daemon.expect("ink", end=True)
        assert daemon.expect("text.final")["time"] - lifted["time"] < 3.9


def test_a_reload_during_writing_reaches_the_default_session_after_it(start_daemon):
    daemon = start_daemon(text={"idle_ms": 0})
    daemon.write("hello")
    daemon.tablet.drain()
    assert daemon.reload(text={"idle_ms": 100})
    session = daemon.finish()["session"]
    wait_until(lambda: daemon.status()["session"] != session)
    daemon.write("l")
    assert daemon.expect("text.final")["ended_by"] == "pause"


def test_a_log_that_nobody_reads_blocks_nothing():
    script = (
        "import structlog; from pend.daemon.config import LogSettings; from pend.daemon.process.log import LogWriter\n"
        "writer = LogWriter(); writer.configure(LogSettings())\n"
        "for _ in range(3000): structlog.get_logger().info('x' * 200)\n"
        "print(writer.dropped > 0)"
    )
    unread, written = os.pipe()
    done = subprocess.run([sys.executable, "-c", script], stderr=written, stdout=subprocess.PIPE, timeout=PATIENCE_S)
    os.close(unread), os.close(written)
    assert done.stdout == b"True\n"


@pytest.mark.parametrize("table", [{"text": {"model": "absent.npz"}}, {"zmq": {"group": "no-such-group"}}])
def test_a_start_that_cannot_succeed_says_why_in_one_line(table):
    with RunningDaemon(**table) as daemon:
        daemon.launch()
        assert daemon.process.wait(PATIENCE_S) == 2
        (value,) = next(iter(table.values())).values()
        assert value in daemon.log and daemon.log.count("\n") == 1
