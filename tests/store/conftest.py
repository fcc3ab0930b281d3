"""Every test that takes `settings`, `store` or `connect` runs against SQLite and against PostgreSQL."""

import os
from contextlib import ExitStack

import pytest
from msgspec.structs import replace

from pend.store import Store
from pend.store.settings import StoreSettings
from tests import postgres

NO_POSTGRES = "needs PostgreSQL's server (apt-get install postgresql) and the postgres extra"


@pytest.fixture(scope="session")
def server():
    if postgres.binaries() is None:
        (pytest.fail if os.environ.get("PEND_REQUIRE_POSTGRES") else pytest.skip)(NO_POSTGRES)
    with postgres.Server(fsync="off", shared_buffers="16MB") as running:
        yield running


@pytest.fixture(params=["sqlite", "postgres"])
def settings(request, tmp_path):
    url = request.getfixturevalue("server").new_database() if request.param == "postgres" else ""
    return StoreSettings(path=str(tmp_path / "store"), url=url, kiosk="kiosk-1", timeout_ms=30_000)


@pytest.fixture
def connect(settings):
    """Opens one more connection to the test's store, as another daemon would."""
    with ExitStack() as stack:
        yield lambda **changes: stack.enter_context(Store(replace(settings, **changes)))


@pytest.fixture
def store(connect):
    return connect()
