"""Who gets a secret and for how long, and whose an exclusive session is, step by step."""

import pytest

from firmware_sim import handwrite
from pend.daemon import privacy
from tests.daemon.stepped import HZ

PIN = {"field": "digits", "secret": True, "idle_ms": 900}
ONE, SEVEN_THREE = handwrite("1"), handwrite("73")


def collect(kiosk, **fields):
    return kiosk.request("collect", **fields)["result"]


def is_published(kiosk, pens=None):
    kiosk.events.clear()
    kiosk.move(pens or kiosk.pens(ONE))
    return bool(kiosk.of_type("ink"))


def begun(kiosk, **options):
    """Start a secret and write up to the middle of a stroke. Give the reply and the rest."""
    reply, pens = kiosk.request("recognize", **PIN | options), kiosk.pens(SEVEN_THREE)
    cut = next(tick for tick, pen in enumerate(pens) if pen.down) + 10
    kiosk.move(pens[:cut])
    return reply, pens[cut:]


@pytest.mark.parametrize(("seconds", "kept"), [(50, True), (61, False)])
def test_a_secret_is_dropped_after_a_minute_though_nobody_asks(stepped, seconds, kept):
    kiosk = stepped()
    kiosk.request("recognize", **PIN)
    kiosk.write(ONE)
    kiosk.wait(seconds)
    assert bool(kiosk.daemon.secret_results._results) is kept and bool(collect(kiosk)) is kept


def test_secrets_come_oldest_first_once_each_and_to_their_requester_or_token(stepped):
    kiosk = stepped()
    token = kiosk.request("recognize", **PIN)["token"]
    for ink in (ONE, SEVEN_THREE, ONE):
        kiosk.write(ink)
    assert collect(kiosk, by="other") is None and collect(kiosk, token="guess") is None
    assert len(collect(kiosk, by="other", token=token)["text"]) == 1
    kiosk.move(kiosk.pens(handwrite("730")))
    assert len(kiosk.request("finish")["result"]["text"]) == 3 and len(collect(kiosk)["text"]) == 2


@pytest.mark.parametrize("by", ["kiosk", "other"])
def test_an_earlier_secret_needs_its_token_once_the_same_client_starts_another(stepped, by):
    kiosk = stepped()
    token = kiosk.request("recognize", **PIN)["token"]
    kiosk.write(ONE)
    kiosk.request("recognize", **PIN, by=by)
    assert [bool(collect(kiosk)), bool(collect(kiosk, token=token))] == [by == "other", by == "kiosk"]


def test_a_capture_that_comes_late_does_not_pass_for_the_next_one_or_outlast_forget(stepped):
    kiosk = stepped()
    for op in ("capture", "forget"):
        token = kiosk.request("capture")["token"]
        kiosk.store_hangs = True
        kiosk.write(SEVEN_THREE)
        kiosk.request(op)
        kiosk.store_hangs = False
        kiosk.work()
        assert collect(kiosk) is None and bool(collect(kiosk, token=token)) is (op == "capture")


def test_a_capture_that_comes_late_is_its_requesters_though_another_client_has_started_one(stepped):
    kiosk = stepped()
    kiosk.request("capture")
    kiosk.store_hangs = True
    kiosk.write(SEVEN_THREE)
    kiosk.request("capture", by="other")
    kiosk.store_hangs = False
    kiosk.work()
    assert collect(kiosk, by="other") is None and collect(kiosk)["captured"]


def test_the_reply_to_finish_never_holds_an_earlier_sessions_secret(stepped):
    kiosk = stepped()
    token = kiosk.request("recognize", **PIN)["token"]
    kiosk.write(ONE)
    kiosk.request("recognize", **PIN)
    assert "result" not in kiosk.request("finish", token=token) and collect(kiosk, token=token)


def test_an_exclusive_session_lapses_two_minutes_after_its_requester_or_the_pen_was_heard(stepped):
    kiosk = stepped()
    assert not kiosk.status()["exclusive"]
    token = kiosk.request("recognize", field="digits", exclusive=True)["token"]
    for act in (lambda: kiosk.write(ONE), lambda: kiosk.request("undo", by="other", token=token), lambda: None):
        kiosk.wait(100)
        assert kiosk.request("cancel", by="other")["error"] == "busy" and kiosk.status()["exclusive"]
        act()
    assert kiosk.request("forget", by="other", user="ann")["ok"]
    kiosk.wait(21)
    kiosk.write(ONE)
    assert not kiosk.status()["exclusive"] and kiosk.request("cancel", by="other")["ok"]


@pytest.mark.parametrize(
    "op", ["status", "collect", "users.get", "users.unlock", "users.delete", "users.erase", "enroll"]
)
@pytest.mark.parametrize("right", ["listen", "operate"])
def test_a_client_has_only_its_own_rights(stepped, op, right):
    kiosk = stepped(zmq={"clients": [{"user": "4002", "rights": [right]}]})
    reply = kiosk.request(op, by="other", **({} if op in ("status", "collect") else {"user": "ann"}))
    allowed = {"listen": ["status"], "operate": ["collect", "users.get"]}[right]
    assert reply.get("error") == (None if op in allowed else "forbidden")


def test_a_private_stroke_stays_private_even_if_its_writing_is_declared_whole(stepped):
    kiosk = stepped()
    _, rest = begun(kiosk)
    kiosk.daemon.private_writing.end(kiosk.daemon.session)
    kiosk.request("recognize", field="digits")
    assert not is_published(kiosk, rest[:5]) and kiosk.status()["device"]["pen"] is None


@pytest.mark.parametrize("asked", [{"op": "recognize"} | PIN, {"op": "capture"}, {"op": "verify", "user": "ann"}])
@pytest.mark.parametrize("by", ["kiosk", "other"])
def test_only_its_requester_can_say_that_a_private_writing_is_whole(stepped, asked, by):
    kiosk = stepped()
    session = kiosk.request(**asked)["session"]
    kiosk.move(kiosk.pens(ONE))
    assert kiosk.request("finish", by=by, session=session)["ok"]
    kiosk.request("recognize", field="digits", by=by)
    assert is_published(kiosk) is (by == "kiosk")


def test_the_times_in_a_browsers_ink_cannot_stand_in_for_the_writers_pause(stepped):
    kiosk = stepped(pad={"enabled": True})
    kiosk.request("recognize", **PIN)
    kiosk.move(kiosk.pens(ONE))
    kiosk.request("recognize", field="digits", by="other")
    for time_ms in (0, 60_000):
        assert kiosk.request("feed", by="other", points=[[5, 5, time_ms]], lift=True)["ok"]
    assert not is_published(kiosk)


def test_the_gap_between_a_browsers_clock_and_the_tablets_is_no_pause(stepped):
    kiosk = stepped(pad={"enabled": True})
    kiosk.move([kiosk.pens(ONE)[0]._replace(down=False)] * (12 * HZ))
    kiosk.request("recognize", **PIN)
    kiosk.move(kiosk.pens(ONE))
    kiosk.request("recognize", field="digits", by="other")
    assert kiosk.request("feed", by="other", points=[[5, 5, 0]], lift=True)["ok"]
    assert not is_published(kiosk)


def test_a_pause_counts_afresh_when_the_session_is_replaced(stepped):
    kiosk = stepped()
    kiosk.move(begun(kiosk, idle_ms=4000)[1])
    kiosk.wait(3)
    kiosk.request("recognize", field="digits", by="other")
    for still_private in (True, False):
        kiosk.wait(2.5)
        assert kiosk.status()["private_writing"] is still_private


@pytest.mark.parametrize(("idle_ms", "pause_s"), [(900, 2.5), (4000, 4.0), (0, 5.0)])
def test_the_rest_is_withheld_until_the_writer_pauses(stepped, idle_ms, pause_s):
    kiosk = stepped()
    _, rest = begun(kiosk, idle_ms=idle_ms)
    kiosk.request("recognize", field="digits", by="other")
    assert not is_published(kiosk, rest)
    for _ in range(2):
        kiosk.wait(pause_s - 0.3)
        assert kiosk.status()["private_writing"] and not is_published(kiosk)
    kiosk.wait(pause_s)
    assert not kiosk.status()["private_writing"] and is_published(kiosk)


@pytest.mark.parametrize(("seconds", "ended"), [(2.0, False), (3.0, True)])
def test_a_pen_that_hovers_is_pausing_and_a_delay_on_the_line_does_not_count_twice(stepped, seconds, ended):
    kiosk = stepped()
    _, rest = begun(kiosk)
    kiosk.request("recognize", field="digits", by="other")
    air = rest[0]._replace(down=False)
    kiosk.move([*rest[:5], air])
    kiosk.wait(1)
    kiosk.move([air] * round(seconds * HZ))
    assert is_published(kiosk) is ended


@pytest.mark.parametrize("why", ["untimed", "unplug", "stall", "restart"])
@pytest.mark.parametrize("seconds", [9.5, 10.5])
def test_a_writer_who_was_disturbed_has_ten_seconds_to_go_on(stepped, why, seconds):
    kiosk = stepped()
    _, rest = begun(kiosk, idle_ms=0 if why == "untimed" else 900)
    if why != "stall":
        kiosk.move(rest)
    if why == "unplug":
        kiosk.plug(False)
        kiosk.wait(100)
        kiosk.plug(True)
    elif why == "restart":
        kiosk = stepped()
    kiosk.request("recognize", field="digits", by="other")
    kiosk.wait(seconds)
    assert is_published(kiosk) is (seconds > privacy.RESUME_S)


@pytest.mark.parametrize("then", ["nothing", "another restart", "a minute", "a request", "a writing"])
def test_a_private_prompt_is_taken_to_outlast_a_restart(stepped, then):
    stepped().request("capture")
    kiosk = stepped()
    if then == "another restart":
        kiosk = stepped()
    elif then == "a request":
        kiosk.request("recognize", field="digits")
    elif then == "a writing":
        assert not is_published(kiosk)
    kiosk.wait({"a minute": 61, "a writing": 6}.get(then, 50))
    assert is_published(kiosk) is (then not in ("nothing", "another restart"))


def test_a_private_prompt_is_remembered_beside_the_socket_whatever_the_store(stepped, tmp_path):
    stepped().request("capture")
    assert not is_published(stepped(store={"path": str(tmp_path)}))


def test_with_no_local_socket_a_private_prompt_is_remembered_in_the_stores_folder(stepped, tmp_path):
    tables = {"zmq": {"control": "tcp://127.0.0.1:5555"}, "store": {"path": str(tmp_path)}}  # It is never bound.
    stepped(**tables).request("capture")
    assert any(tmp_path.glob("*.private")) and not is_published(stepped(**tables))


def test_a_secret_that_waits_for_finish_stays_private_however_long_the_writer_has_paused(stepped):
    kiosk = stepped()
    kiosk.move(begun(kiosk, idle_ms=0)[1])
    kiosk.wait(30)
    kiosk.request("recognize", field="digits", by="other")
    assert not is_published(kiosk)


def test_a_restart_after_a_whole_secret_withholds_nothing(stepped):
    kiosk = stepped()
    kiosk.request("recognize", **PIN)
    kiosk.write(ONE)
    kiosk.request("recognize", field="digits")
    assert is_published(stepped())


@pytest.mark.parametrize("asker", ["same", "token", "other"])
def test_only_the_same_client_gets_the_rest_in_a_new_secret(stepped, asker):
    kiosk = stepped()
    reply, rest = begun(kiosk)
    by = "kiosk" if asker == "same" else "other"
    kiosk.request("recognize", **PIN, by=by, token=reply["token"] if asker == "token" else None)
    kiosk.move(rest)
    assert kiosk.request("finish", by=by)["written"] is (asker != "other")


@pytest.mark.parametrize(
    ("limits", "seconds", "left"), [({}, 0, 3), ({"replay_results": 2}, 0, 2), ({"replay_s": 99}, 100, 0)]
)
def test_missed_results_are_kept_within_their_limits(stepped, limits, seconds, left):
    kiosk = stepped(limits=limits)
    for user in "abc":
        kiosk.request("verify", user=user)
    kiosk.wait(seconds)
    kept, last = kiosk.request("replay"), kiosk.events[-1]
    assert (kept["events"], kept["lost"], kept["seq"]) == (kiosk.events[3 - left :], left < 3, last["seq"])
    assert kiosk.request("replay", since=last["seq"], boot=last["boot"]) == kept | {"events": [], "lost": False}
    assert kiosk.request("replay", since=last["seq"], boot="another") == kept
