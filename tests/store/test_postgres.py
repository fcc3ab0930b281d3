"""What is particular to a server: outages, locks and the password."""

import pytest

from pend.store import Store
from pend.store.settings import StoreSettings
from tests.store.steps import enroll, fault, sign, template


@pytest.fixture
def settings(server, tmp_path):
    return StoreSettings(path=str(tmp_path), url=server.new_database(), timeout_ms=30_000)


def test_a_restart_between_uses_goes_unnoticed_and_an_outage_is_named(server, store, connect, settings):
    idle = connect()
    enroll(idle)
    with server.down():
        error = fault(lambda: sign(store, b"ink"))
    password = settings.url.split(":")[2].partition("@")[0]
    assert error.reason == "store_unavailable" and "postgresql://" in str(error) and password not in str(error)
    assert template(idle) == b"template of ann"
    assert sign(store, b"ink") is None


def test_a_frozen_server_is_given_up_on(server, store, connect):
    enroll(store)
    hasty = connect(timeout_ms=500)
    hasty.check()
    with server.frozen():
        assert "no answer" in str(fault(lambda: sign(hasty, b"ink")))
    assert sign(store, b"ink") is None


def test_a_user_that_another_daemon_holds_is_given_up_on(store, connect):
    enroll(store)
    enroll(store, "bob")
    hasty = connect(timeout_ms=500)
    with store.transaction() as tx:
        tx.execute("SELECT 1 FROM pend_users WHERE name = 'ann' FOR UPDATE")
        assert fault(lambda: sign(hasty, b"ink")).reason == "store_unavailable"
        assert sign(connect(), b"ink", user="bob") is None


def test_a_second_kiosk_does_not_make_a_key_of_its_own(store, connect, tmp_path):
    enroll(store)
    assert fault(connect(path=str(tmp_path / "other")).check).reason == "wrong_key"
    assert not (tmp_path / "other").exists()


@pytest.mark.parametrize("password", ["hunter2%zz", "x@hunter2", "x/hunter2"])
def test_a_malformed_url_does_not_show_its_password(server, password):
    error = fault(lambda: Store(StoreSettings(url=f"postgresql://pend:{password}@localhost/pend")))
    assert "malformed" in str(error) and "hunter2" not in str(error)
