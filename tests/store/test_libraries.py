from pend.store import libraries, shapes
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


def test_only_the_default_library_starts_with_the_built_in_shapes(store):
    assert shapes.load(store, "default").labels == shapes.builtin().labels
    assert shapes.builtin().labels and not shapes.load(store, "forms", must_exist=False).labels
