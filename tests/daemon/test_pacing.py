"""Resting between reads saves wake-ups, and neither overflows a buffer nor changes what subscribers get."""

import pytest
import zmq

from pend.daemon.config import LimitSettings
from pend.daemon.pacing import UNSEEN_REST_S, Pacing
from pend.daemon.transport.publisher import Publisher
from tests.harness import wait_until

EVDEV_BUFFER_BYTES = 128 * 24


def reads(hz, frame_bytes, ink_wanted=False, seconds=2):
    """The frames in each read of a steady stream, by a loop that reads as soon as it may."""
    pacing, taken, counts = Pacing(), 0, []
    while (now := max(pacing.rest_until, 100 + (taken + 1) / hz)) < 100 + seconds:
        counts.append(int((now - 100) * hz + 1e-6) - taken)
        taken += counts[-1]
        pacing.note_read(now, counts[-1] * frame_bytes, ink_wanted, None)
    return counts


def test_a_serial_pen_is_read_at_the_pace_that_its_subscribers_need():
    assert len(reads(120, 8)) == pytest.approx(2 / UNSEEN_REST_S, abs=3)
    assert len(reads(120, 8, ink_wanted=True)) == pytest.approx(60, abs=3)


@pytest.mark.parametrize("hz", [60, 133, 240, 480, 1000])
@pytest.mark.parametrize("events", [3, 5, 8])
def test_an_event_pen_never_fills_half_of_its_buffer(hz, events):
    assert max(reads(hz, 24 * events)) * 24 * events <= EVDEV_BUFFER_BYTES / 2


def test_there_is_no_rest_after_a_first_read_or_a_full_one():
    pacing = Pacing()
    for now, size in ((100, 8), (100.01, 4096)):
        pacing.note_read(now, size, False, None)
        assert pacing.rest_until == now


@pytest.mark.parametrize("topic", ["", "in", "ink"])
def test_ink_is_wanted_until_its_last_subscriber_has_gone(topic):
    with zmq.Context() as context, context.socket(zmq.XPUB) as events:
        events.xpub_verbose = True
        events.bind("inproc://events")
        publisher = Publisher(events, LimitSettings())

        def subscribe(*topics):
            subscriber = context.socket(zmq.SUB)
            subscriber.connect("inproc://events")
            for each in (*topics, "heartbeat"):
                subscriber.subscribe(each)
            wait_until(publisher.heartbeat_wanted)
            return subscriber

        with subscribe("text", "inkling"):
            assert not publisher.ink_wanted
            with subscribe(topic):
                subscribe(topic).close()
                subscribe().close()
                assert publisher.ink_wanted
            wait_until(lambda: not publisher.heartbeat_wanted() and not publisher.ink_wanted)


def test_at_the_pens_own_pace_the_text_and_the_ink_are_those_of_a_burst(shared_daemon, monkeypatch):
    def written():
        shared_daemon.forget_events()
        shared_daemon.write("on")
        final = shared_daemon.finish()
        return final["text"], final["confidence"], [e["points"] for e in shared_daemon.events if e["type"] == "ink"]

    in_a_burst = written()
    monkeypatch.setattr(shared_daemon.tablet, "speed", 1)
    assert written() == in_a_burst
