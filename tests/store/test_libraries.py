from pend.store import libraries
from pend.store.audit import COMMAND
from tests.store.steps import race


def test_edits_at_the_same_moment_are_all_kept(store, connect):
    def add(runner):
        letter, other = runner
        libraries.edit(other, "forms", lambda before: (before or b"") + bytes([letter]), "teach", COMMAND)

    race(add, [(letter, connect()) for letter in b"abcdef"])
    assert bytes(sorted(libraries.load(store, "forms"))) == b"abcdef"
    assert libraries.names(store) == ["forms"]
    libraries.edit(store, "forms", lambda _: None, "forget", COMMAND)
    assert libraries.load(store, "forms") is None
