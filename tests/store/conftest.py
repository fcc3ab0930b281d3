"""Every test that takes `settings`, `store` or `connect` runs against SQLite and against PostgreSQL."""

from contextlib import ExitStack

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

from pend.cli import _pend
from pend.store import Store
from pend.store.settings import StoreSettings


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


@pytest.fixture
def pend(settings, tmp_path, tmp_path_factory):
    """Runs a command on the test's store, and gives its lines."""
    folder = tmp_path_factory.mktemp("c")  # Short, as a socket's path must be.
    config = tmp_path / "pend.toml"
    sockets = f'[zmq]\nevents = "ipc://{folder}/e"\ncontrol = "ipc://{folder}/c"\n'  # Never a real daemon's.
    config.write_text(f'{sockets}[store]\npath = "{settings.path}"\nurl = "{settings.url}"\n')

    def run(*arguments, status=0):
        result = CliRunner().invoke(_pend, [*map(str, arguments), "--config", str(config)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.stdout.splitlines()

    return run
