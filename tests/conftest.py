"""Fixtures that run the real daemon. A start costs a second or two: share one where a test needs no settings."""

import os
from contextlib import ExitStack

import pytest

# The tests run side by side, where the threads of torch and of BLAS would only spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture
def start_daemon():
    """A function that starts a daemon; its keywords are tables of the configuration."""
    from tests.harness import RunningDaemon

    with ExitStack() as stack:
        yield lambda **tables: stack.enter_context(RunningDaemon(**tables)).start()


@pytest.fixture
def daemon(start_daemon):
    """A new daemon with the default settings."""
    return start_daemon()


@pytest.fixture(scope="session")
def _long_lived_daemon():
    from tests.harness import RunningDaemon

    with RunningDaemon(text={"idle_ms": 0}, pad={"enabled": True}) as running:
        yield running.start()


@pytest.fixture
def shared_daemon(_long_lived_daemon):
    """A daemon that many tests use in turn, in a fresh text session that waits for `finish`. Browser ink is on."""
    running = _long_lived_daemon
    running.end_private_writing()
    assert running.request(op="recognize")["ok"]
    running.settle()
    running.forget_events()
    return running


@pytest.fixture(scope="session")
def server():
    """A PostgreSQL server."""
    from tests import postgres

    if postgres.binaries() is None:
        lacking = pytest.fail if os.environ.get("PEND_REQUIRE_POSTGRES") else pytest.skip
        lacking("needs PostgreSQL's server (apt-get install postgresql) and the postgres extra")
    with postgres.Server(fsync="off", shared_buffers="16MB") as running:
        yield running
