"""`pend users` and `pend shapes`."""

import csv
import json
import subprocess
import sys
from dataclasses import replace

import pytest

from firmware_sim import shape
from pend.errors import PendError
from pend.ink import write
from pend.store import attempts, users
from pend.store.audit import Origin
from tests.store.steps import enroll, sign


def test_users_are_listed_unlocked_and_deleted_and_the_trail_shows_it(pend, store):
    enroll(store)
    enroll(store, "bob")
    for ink in (b"1", b"2", b"3"):
        sign(store, ink, matches=False)
    ann, bob = (line.split("\t") for line in pend("users", "list"))
    assert ann[0] == "ann" and ann[2].startswith("locked for") and bob[::2] == ["bob", "active"]
    pend("users", "unlock", "ann")
    pend("users", "delete", "bob")
    (ann,) = map(json.loads, pend("users", "list", "--json"))
    assert (ann["user"], ann["locked_s"]) == ("ann", 0)
    assert [json.loads(line)["action"] for line in pend("users", "audit", "bob", "--json")] == ["enroll", "delete"]
    assert pend("users", "audit", "--since", "2999-01-01") == []
    assert pend("users", "prune-audit", "--before", "2001-01-01") == ["audit rows erased: 0"]


def test_a_command_finds_the_services_credential_beside_the_configuration(pend, connect, tmp_path):
    enroll(connect(key_file=str(tmp_path / "store.key")))
    assert pend("users", "list")[0].startswith("ann\t")


def test_a_nonce_cannot_forge_a_line_of_the_trail(pend, store):
    attempts.begin(store, "eve", Origin("tablet", "s", "x\n\t\x1b[2J"))
    (line,) = pend("users", "audit")
    assert line.split("\t")[1:] == [
        "verify",
        "eve",
        "unknown_user",
        "kiosk-1",
        "tablet",
        "s",
        r"x\n\t\x1b[2J",
        "-",
        "-",
    ]


def test_a_store_is_rotated_and_moved(pend, store, tmp_path):
    enroll(store)
    with pytest.raises(PendError, match="run pend users new-key first"):
        pend("users", "rotate-key")
    new = pend("users", "new-key")[0].split()[-1]
    assert pend("users", "rotate-key")[0] == f"records resealed under key {new}: 3"
    pend("users", "export", tmp_path / "export")
    elsewhere = ("--store", tmp_path / "elsewhere")
    with pytest.raises(PendError, match="--from-key"):
        pend("users", "import", tmp_path / "export", *elsewhere)
    assert not (tmp_path / "elsewhere").exists()
    pend("users", "import", tmp_path / "export", "--from-key", store.keyring.path, *elsewhere)
    assert pend("users", "list", *elsewhere) == pend("users", "list")


def test_an_export_never_takes_the_place_of_the_key_or_the_database(pend, store):
    enroll(store)
    for own in store.keyring.path.parent.iterdir():
        with pytest.raises(PendError, match="is not an export"):
            pend("users", "export", own)
    assert sign(store, b"ink") is None


def test_a_mistake_is_one_line_and_status_2(tmp_path):
    command = [sys.executable, "-m", "pend", "users", "delete", "ann", "--store", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2 and result.stderr.count("\n") == 1 and "no store is there yet" in result.stderr


@pytest.mark.parametrize("where", ["default", "file"])
def test_shapes_are_added_matched_and_removed(pend, tmp_path, where):
    library = ("--file", tmp_path / "mine.shapes") if where == "file" else ()
    examples, trial = tmp_path / "examples.jsonl", tmp_path / "trial.jsonl"
    write(examples, [replace(shape("star"), label="star"), replace(shape("star", 1), label=None)])
    write(trial, [replace(shape("star", 2), id="t1")])
    assert "circle" in "".join(pend("shapes", "list"))
    with pytest.raises(PendError, match="ink 2: it has no label"):
        pend("shapes", "add", examples, *library)
    pend("shapes", "add", examples, "--label", "star", "--any-rotation", *library)
    labels = pend("shapes", "list", *library)
    assert "star\t2\tany rotation" in labels and (len(labels) == 1) == (where == "file")
    assert pend("shapes", "match", trial, *library)[0].startswith("t1\tstar\t")
    pend("shapes", "remove", "star", *library)
    assert json.loads(pend("shapes", "match", trial, "--json", *library)[0])["label"] != "star"


def test_the_trail_and_the_list_stay_text_in_a_spreadsheet(pend, store):
    names = ["=1+1", '"open', "+1", "-", "@SUM(A1)", "'x", "a,=1+1", 'a;"b', " =1", r"a\x20"]
    for name in names:
        enroll(store, name)
        attempts.begin(store, "eve", Origin("tablet", "s", name))
    for lines in (pend("users", "audit"), pend("users", "list")):
        for delimiter in "\t,;":
            rows = list(csv.reader(lines, delimiter=delimiter))
            assert len(rows) == len(lines)
            assert not [cell for row in rows for cell in row if cell.strip()[:1] in tuple("=+-@") and cell != "-"]
    assert len({line.split("\t")[0] for line in pend("users", "list")}) == len(names)
    assert {json.loads(line)["user"] for line in pend("users", "list", "--json")} == set(names)


def test_names_that_look_alike_are_told_apart(pend, store):
    twins = ["ann", "ann ", " ann", "an\u200bn", "ann\u00a0", "\u0430nn", "ann\u3164", "\uff41nn"]
    for name in [*twins, "Ann", "anna", "Борис"]:
        enroll(store, name)
    for name in twins:
        assert users.look_alikes(store, name) == sorted(set(twins) - {name})[:5]
    assert users.look_alikes(store, "Ann") == users.look_alikes(store, "Борис") == []
    listed = {line.split("\t")[0]: line.split("\t")[2] for line in pend("users", "list")}
    assert {r"ann\x20", r"\x20ann", r"an\u200bn", r"ann\xa0", r"ann\u3164"} < set(listed)
    assert r"u0430nn' looks like" in listed["\u0430nn"] and listed["Борис"] == listed["ann"] == "active"
