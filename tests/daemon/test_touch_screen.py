"""A touch screen through the real daemon."""

from tests.harness import wait_until


def test_a_finger_writes_beside_a_resting_hand_and_the_result_says_so(start_daemon):
    daemon = start_daemon(protocol="touch", text={"idle_ms": 0})
    daemon.tablet.rest_hand(90, 90)
    daemon.tablet.hover(1)
    wait_until(lambda: [finding["subject"] for finding in daemon.status()["device"]["findings"]] == ["ink"])
    daemon.write("hello")
    daemon.tablet.lift_hand()
    final = daemon.finish()
    assert (final["text"], final["tool"], final["source"]) == ("hello", "finger", "tablet")
    assert daemon.status()["device"]["findings"] == []
