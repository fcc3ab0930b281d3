"""`status` does not show the rhythm of a private writing."""

import pytest
from click.testing import CliRunner

from firmware_sim import handwrite
from pend.cli.monitor import command

SECRET = {"op": "recognize", "field": "digits", "secret": True}
PIN = handwrite("73")


def arrive(kiosk, pens):
    """Have frames come as the loop would, which counts them."""
    kiosk.daemon.device.counters.frames += len(pens)
    kiosk.daemon.device.counters.bytes += 12 * len(pens)
    kiosk.move(pens)
    kiosk.daemon.observe("read", 0.001)


def seen(kiosk):
    """All that a listener can poll, but for what moves by itself and the flags for the start and end of a writing."""
    ignored = {"uptime_s", "memory_bytes", "store", "writing", "private_writing"}
    return {key: value for key, value in kiosk.status().items() if key not in ignored}


def stands_still(kiosk, pens):
    before = seen(kiosk)
    for start in range(0, len(pens), 10):
        arrive(kiosk, pens[start : start + 10])
        assert seen(kiosk) == before
    return before["counters"]["frames"]


@pytest.mark.parametrize("asked", [SECRET, {"op": "capture"}, {"op": "enroll", "user": "ann"}])
def test_the_counts_stand_still_and_catch_up_afterwards(stepped, asked):
    kiosk = stepped(text={"on_request": True})
    pens = kiosk.pens(PIN)
    arrive(kiosk, pens)
    assert kiosk.status()["counters"]["frames"] == len(pens)
    kiosk.request(**asked)
    assert stands_still(kiosk, pens) == len(pens)
    kiosk.request("forget")
    kiosk.wait(11)
    status = kiosk.status()
    assert status["counters"]["frames"] == 2 * len(pens) and status["latencies"]["read"]["count"] > 2


@pytest.mark.parametrize("restart", [False, True])
def test_the_rest_of_a_secret_that_has_lost_its_session_is_not_counted_either(stepped, restart):
    kiosk = stepped()
    pens = kiosk.pens(PIN)
    cut = next(tick for tick, pen in enumerate(pens) if pen.down) + 10
    kiosk.request(**SECRET)
    arrive(kiosk, pens[:cut])
    if restart:
        kiosk = stepped()
    else:
        kiosk.request("recognize", by="other", field="digits")
    assert stands_still(kiosk, pens[cut:]) == 0


def test_monitor_says_why_an_idle_daemon_shows_no_pen_and_sees_no_frames_of_a_secret(start_daemon):
    daemon = start_daemon(text={"on_request": True})

    def monitor():
        return CliRunner().invoke(command, ["--config", str(daemon.config), "--seconds", "2"]).output

    assert "no pen to show until a client starts a session" in monitor()
    assert daemon.request(**SECRET, idle_ms=0)["ok"]
    reads = daemon.status()["latencies"].get("read")
    daemon.write("73")
    daemon.tablet.drain()
    assert daemon.request(op="finish")["result"]["text"] == "73"
    assert monitor().splitlines()[-1].startswith("0 frames")
    assert daemon.status()["latencies"].get("read") == reads
