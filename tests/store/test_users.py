import pytest

from pend.errors import InputError
from pend.store import RefusedError, audit, libraries, users
from tests.store.steps import enroll, race, sign, sql, template, trail


def test_an_enrolment_outlasts_its_connection(store, connect):
    enroll(store)
    store.close()
    assert template(connect()) == b"template of ann"


def test_a_user_is_replaced_only_on_request(store):
    enroll(store)
    with pytest.raises(RefusedError, match="'ann' is enrolled already"):
        enroll(store, template=b"second")
    assert template(store) == b"template of ann"
    enroll(store, template=b"third", replace=True)
    assert template(store) == b"third"
    assert trail(store) == [("enroll", "ann", None), ("replace", "ann", None)]


def test_of_daemons_that_start_together_and_enrol_one_name_one_wins(connect):
    def attempt(runner):
        number, store = runner
        try:
            enroll(store, template=b"%d" % number)
        except RefusedError:
            return None
        return b"%d" % number

    winners = set(race(attempt, [(number, connect()) for number in range(6)])) - {None}
    assert winners == {template(connect())}


def test_deleting_leaves_only_the_audit_trail(store):
    enroll(store)
    enroll(store, "bob")
    libraries.edit(store, "ann", lambda _: b"a library of the same name", "teach", audit.COMMAND)
    sign(store, b"one")
    sign(store, b"two", matches=False)
    users.delete(store, "ann")
    assert sql(store, "SELECT kind FROM pend_secrets WHERE owner = 'ann'") == [("library",)]
    assert trail(store)[-1] == ("delete", "ann", None)
    assert sign(store, b"three") == "unknown_user"
    assert sign(store, b"three", user="bob") is None


def test_nobody_cannot_be_deleted_or_unlocked(store):
    for action in (users.delete, users.unlock):
        with pytest.raises(RefusedError, match="'eve' is not enrolled"):
            action(store, "eve")
    assert trail(store) == []


def test_names_stay_text_and_list_in_one_order(store, monkeypatch):
    monkeypatch.setattr(users, "PAGE", 2)
    names = ["x'; DROP TABLE pend_users; --", "100%s ?", "{now}", "../etc", "Ann", "ann", "李雷", "🖊", "007", " 7"]
    for name in names:
        enroll(store, name)
    assert [user.user for user in users.everyone(store)] == sorted(names)
    assert all(template(store, name) == f"template of {name}".encode() for name in names)


def test_accents_match_however_they_are_composed(store):
    enroll(store, "Jose\u0301")
    assert sign(store, b"ink", user="Jos\u00e9") is None


def test_bad_names_are_refused(store):
    for name in ["", "a" * 257, "a\0b", "two\nlines", "\x1b[2J", "\udc80"]:
        with pytest.raises(InputError, match="user must"):
            enroll(store, name, template=b"any")
