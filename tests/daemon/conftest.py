import pytest


@pytest.fixture
def stepped(tmp_path_factory, monkeypatch):
    """A function that makes a `SteppedDaemon`; its keywords are tables of the configuration.

    Every daemon of one test has the same folder, so a second one is the first after a restart.
    """
    from tests.daemon.stepped import SteppedDaemon

    folder, made = tmp_path_factory.mktemp("k"), []

    def make(errors=0, **tables):
        made.append((SteppedDaemon(folder, monkeypatch, **tables), errors))
        return made[-1][0]

    yield make
    for daemon, errors in made:
        daemon.close()
        assert daemon.status()["counters"].get("internal_errors", 0) == errors
