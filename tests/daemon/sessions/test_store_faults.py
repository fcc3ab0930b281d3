"""Signatures across kills, unplugs, wrong keys and outages, through real daemons."""

from tests.daemon.sessions.customer import Customer
from tests.harness import wait_until


def test_enrolment_history_and_lockout_outlast_a_kill_and_a_wrong_key(start_daemon):
    daemon = start_daemon(signature={"max_failures": 2})
    ann = Customer(daemon).enroll()
    assert ann.verify()["accepted"]
    assert [round(ann.verify(ann.forgery())["locked_s"]) for _ in range(2)] == [0, 900]
    daemon.kill()
    key = daemon.folder / "store" / "store.key"
    right = key.read_text()
    key.write_text("0" * 64)

    daemon.start()
    assert ann.verify(ann.forgery())["reason"] == "wrong_key"
    assert daemon.request(op="enroll", user=ann.name, replace=True)["error"] == "wrong_key"
    assert str(key) in daemon.status()["store"]["message"] and key.read_text() == "0" * 64
    wait_until(lambda: str(key) in daemon.log)
    key.write_text(right)
    locked = ann.verify(ann.forgery())
    assert locked["reason"] == "locked" and 0 < locked["locked_s"] <= 900
    daemon.request(op="users.unlock", user=ann.name)
    assert ann.verify(ann.signed[-1])["reason"] == "replay"
    assert ann.verify()["accepted"]

    session = ann.ask("verify")
    assert daemon.stop() == 0
    assert ann.decision(session)["reason"] == "shutdown"
    assert ann.trail()[-1] == ("verify", "shutdown") and ("verify", "wrong_key") in ann.trail()


def test_unplugs_time_outs_and_the_options_that_are_off_by_default(start_daemon):
    daemon = start_daemon(signature={"update": True, "publish_ink": True, "publish_score": True})
    ann = Customer(daemon).enroll()
    genuine = [ann.verify() for _ in range(3)]
    assert ann.verify(ann.forgery())["score"] < min(decision["score"] for decision in genuine)
    assert ("update", None) in ann.trail() and daemon.expect("ink")

    session = ann.ask("verify")
    daemon.play(ann.genuine(), fit=False)
    daemon.tablet.drain()
    daemon.unplug()
    assert ann.decision(session)["reason"] == "unplugged"
    assert ann.decision(ann.ask("verify"))["reason"] == "unplugged"
    daemon.plug()
    wait_until(lambda: daemon.status()["device"]["connected"])
    assert ann.verify()["accepted"]

    session = ann.ask("verify")
    daemon.play(ann.genuine(), fit=False, leave=False)
    assert ann.decision(session)["reason"] == "lost_frames"

    assert daemon.reload(signature={"timeout_ms": 100})
    assert ann.decision(ann.ask("verify"))["reason"] == "timeout"
    assert daemon.expect("enroll.done", session=ann.ask("enroll", replace=True))["reason"] == "timeout"


def stop_during(function, seconds, folder):
    """The environment of a daemon that gets SIGTERM while this function of the store takes so long."""
    (folder / "sitecustomize.py").write_text(
        "import os, time\n"
        "from pend.store import attempts, users\n"
        f"real = {function}\n"
        f"{function} = lambda *given: (os.kill(os.getpid(), 15), time.sleep({seconds}), real(*given))[-1]\n"
    )
    return {"PYTHONPATH": str(folder)}


def test_an_enrolment_that_starts_as_the_daemon_stops_has_its_result(start_daemon, tmp_path):
    daemon = start_daemon(environment=stop_during("users.find", 0.5, tmp_path))
    assert daemon.expect("enroll.done", session=Customer(daemon).ask("enroll"))["reason"] == "shutdown"


def test_a_decision_that_a_hung_store_owes_is_refused_before_the_daemon_stops(start_daemon, tmp_path):
    daemon = start_daemon(environment=stop_during("attempts.settle", 600, tmp_path))
    assert Customer(daemon).enroll().verify()["reason"] == "store_unavailable"


def test_two_branches_share_one_database_and_read_text_without_it(start_daemon, server, tmp_path):
    table = {"url": server.new_database(), "key_file": tmp_path / "fleet.key"}
    north = start_daemon(store=table)
    ann = Customer(north).enroll()
    with server.down():
        south = ann.daemon = start_daemon(store=table, text={"idle_ms": 0})
        assert ann.verify()["reason"] == "store_unavailable"
        assert south.request(op="enroll", user="bob")["error"] == "store_unavailable"
        assert not south.status()["store"]["ok"] and south.request(op="shapes", library="builtin")["ok"]
        south.request(op="recognize")
        south.write("hello")
        assert south.finish()["text"]
    wait_until(lambda: ann.trail()[-1] == ("verify", "store_unavailable"))
    assert ann.verify()["accepted"]

    ink, sessions = ann.genuine(), {}
    for ann.daemon in (north, south):
        sessions[ann.daemon] = ann.ask("verify")
        ann.daemon.play(ink, fit=False)
    for daemon in sessions:
        daemon.tablet.hover(2.6)
    reasons = {daemon.expect("verify.decision", session=session)["reason"] for daemon, session in sessions.items()}
    assert reasons == {None, "replay"}

    session = ann.ask("verify")
    south.request(op="users.get", user=ann.name)  # Its reply follows the fetching of the template.
    with server.frozen():
        ann.write(ann.genuine())
        south.tablet.drain()
        south.request(op="recognize")
        south.write("hello")
        text = south.finish()
        decision = ann.decision(session)
    assert text["text"] and decision["reason"] == "store_unavailable"
    assert table["url"].split(":")[2].partition("@")[0] not in south.log
