"""One browser and one daemon for all the tests of pages."""

import pytest

from tests.harness import RunningDaemon
from tests.web.browser import Chromium, ready_to_read


@pytest.fixture(scope="package")
def browser():
    with Chromium() as running:
        yield running


@pytest.fixture(scope="package")
def lenient_daemon():
    """It rejects no reading for its confidence, so that no test hangs on how sure the model is of made-up ink."""
    settings = {"text": {"idle_ms": 0, "reject_below": 0.0}, "signature": {"idle_ms": 0}, "pad": {"enabled": True}}
    with RunningDaemon(**settings) as running:
        yield ready_to_read(running.start())


@pytest.fixture
def daemon(lenient_daemon):
    lenient_daemon.end_private_writing()
    lenient_daemon.tablet.hover(3.1)  # The last test's writing is over.
    lenient_daemon.tablet.drain()
    lenient_daemon.request(op="forget")
    lenient_daemon.request(op="recognize")
    lenient_daemon.settle()
    lenient_daemon.forget_events()
    return lenient_daemon
