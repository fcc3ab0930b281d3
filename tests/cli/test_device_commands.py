"""The commands that open the tablet themselves."""

import math
import subprocess
import sys
import tomllib
from contextlib import contextmanager

import numpy as np
import pytest

from firmware_sim import Tablet
from pend.ink import Ink, read
from tests.harness import PATIENCE_S, toml


@contextmanager
def launched(*arguments):
    command = [sys.executable, "-m", "pend", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def pend(*arguments):
    with launched(*arguments) as process:
        output = "".join(process.communicate(timeout=4 * PATIENCE_S))
    assert "Traceback" not in output
    return process.returncode, output


@pytest.fixture
def tablet(tmp_path):
    with Tablet(tmp_path / "pen", speed=math.inf) as plugged:
        yield plugged


@pytest.fixture
def config(tmp_path, tablet):
    tables = {"device": tablet.settings, "zmq": {"control": "ipc:///nonexistent/control"}, "store": {"path": "store"}}
    (path := tmp_path / "pend.toml").write_text("".join(f"{name} = {toml(table)}\n" for name, table in tables.items()))
    return path


def test_a_private_recording_ends_at_an_unplug_and_replays_as_samples_and_as_ink(tmp_path, tablet, config):
    recording = tmp_path / "fault.jsonl"
    with launched("record", recording, "--config", config) as process:
        tablet.write("pen")
        tablet.drain()
        tablet.unplug()
        assert process.wait(PATIENCE_S) == 0
    assert recording.stat().st_mode & 0o777 == 0o600
    assert "\tdown\t0\n" in pend("replay", recording)[1]
    assert pend("replay", recording, "-o", tmp_path / "ink.jsonl")[0] == 0
    assert [len(ink.strokes) for ink in read(tmp_path / "ink.jsonl")] == [3]
    assert pend("record", recording, "--config", config) == (2, f"pend: {recording}: File exists\n")


@pytest.mark.parametrize("command", ["record", "monitor", "calibrate"])
def test_nothing_listens_beside_a_daemon_even_on_a_port_that_it_does_not_hold(tmp_path, tablet, shared_daemon, command):
    output = [tmp_path / "caught"] if command == "record" else []
    status, said = pend(command, *output, "--config", shared_daemon.config, "--port", tablet.port)
    assert (status, "may be secret" in said) == (2, True)
    assert not (tmp_path / "caught").exists()


def test_a_daemon_of_another_configuration_keeps_its_port(tmp_path, config, shared_daemon):
    status, said = pend("record", tmp_path / "caught", "--config", config, "--port", shared_daemon.tablet.port)
    assert (status, "in use by another process" in said) == (2, True)
    assert not (tmp_path / "caught").exists()


def test_monitor_shows_the_pen(tablet, config):
    with launched("monitor", "--config", config) as process:
        assert process.stdout.readline().startswith("connected: PAID")
        tablet.press(0.1)
        assert process.stdout.readline().startswith("down   80.0  60.0 mm  pressure 0.51")


def test_calibrate_finds_a_tablet_that_is_upside_down_though_the_pen_bounces(tablet, config):
    taps = [(150, 100), (150, 101), (20, 100), (20, 10), (150, 10)]
    with launched("calibrate", "--config", config) as process:
        tablet.play(Ink([np.full((5, 2), tap, float) for tap in taps]), fit=False)
        table = tomllib.loads(process.communicate(timeout=PATIENCE_S)[0])
    assert table == {"device": {"rotation": 180, "mirror": False, "area": [10, 20, 140, 110]}}


def test_doctor_asks_a_running_daemon(shared_daemon):
    status, said = pend("doctor", "--config", shared_daemon.config)
    assert status == 0
    assert [line.split()[1] for line in said.splitlines()] == ["config", "daemon", "tablet", "store", "model"]


def test_doctor_names_a_bad_port_store_and_model_together(tmp_path, config):
    (tmp_path / "store").mkdir()
    (tmp_path / "store" / "pend.db").write_text("no database" * 100)
    config.write_text(config.read_text() + 'text = {model = "pend.toml"}')
    status, said = pend("doctor", "--config", config, "--port", tmp_path / "absent")
    assert status == 1
    assert [line.split()[1] for line in said.splitlines() if line.startswith("problem")] == ["port", "store", "model"]
    assert said.count("remedy") == 3


def test_doctor_names_a_bad_key(config):
    config.write_text("[device]\nprotocl = 1")
    status, said = pend("doctor", "--config", config)
    assert (status, "device.protocl" in said) == (1, True)


def test_monitor_asks_a_running_daemon_and_is_told_no_secret(shared_daemon):
    tablet = shared_daemon.tablet
    with launched("monitor", "--config", shared_daemon.config) as process:
        assert process.stdout.readline().startswith("connected: PAID")
        tablet.play(Ink([np.full((9, 2), (31.0, 41.0))]), fit=False, leave=False)
        assert any(line.startswith("down   31.0  41.0 mm") for line in process.stdout)
        tablet.hover(0.1)
        tablet.drain()
        assert shared_daemon.request(op="recognize", secret=True)["ok"]
        assert any(line.startswith("no pen to show") for line in process.stdout)
    tablet.play(Ink([np.full((9, 2), (77.0, 55.0))]), fit=False, leave=False)
    tablet.drain()
    status, said = pend("monitor", "--config", shared_daemon.config, "--seconds", 0.6)
    tablet.hover(0.1)
    tablet.drain()
    assert shared_daemon.request(op="finish")["ok"]
    assert (status, " mm" in said) == (0, False)


def test_replay_warns_of_an_impossible_size_and_takes_the_configured_one(tmp_path, config):
    events = "".join(f"E: 0.000000 {event}\n" for event in ("0001 0140 1", "0003 0000 32767", "0000 0000 0"))
    (report := tmp_path / "report").write_text(f"N: pen\nA: 00 0 32767 0 0 1\nA: 01 0 32767 0 0 1\n{events}")
    assert "warning: the size is taken as 160 x 120 mm" in pend("replay", report)[1]
    config.write_text("[device]\nwidth_mm = 344\nheight_mm = 194")
    said = pend("replay", report, "--config", config)[1]
    assert ("\t344.00\t" in said, "warning" in said) == (True, False)


@pytest.mark.parametrize("option", [("--port", "/nonexistent/pen"), ("--protocol", "wacom4"), ("--baud", "300")])
def test_doctor_does_not_pass_a_device_that_the_running_daemon_is_not_reading(shared_daemon, option):
    status, said = pend("doctor", "--config", shared_daemon.config, *option)
    assert (status, "problem tablet  not examined" in said) == (1, True)


def test_doctor_notices_a_configuration_that_the_daemon_has_not_loaded(tmp_path, shared_daemon):
    edited = shared_daemon.config.read_text().replace(shared_daemon.tablet.port, "/nonexistent/pen")
    (path := tmp_path / "edited.toml").write_text(edited)
    status, said = pend("doctor", "--config", path)
    assert (status, "reload the daemon" in said) == (1, True)


def test_monitor_knows_the_daemons_port_by_another_name(tmp_path, shared_daemon):
    (alias := tmp_path / "alias").symlink_to(shared_daemon.tablet.port)
    status, said = pend("monitor", "--config", shared_daemon.config, "--port", alias, "--seconds", 0.3)
    assert (status, said.startswith("connected: PAID")) == (0, True)


def test_replay_says_when_it_wrote_no_ink(tmp_path):
    (report := tmp_path / "report").write_text("N: pen\nA: 00 0 9999 0 0 100\nA: 01 0 7999 0 0 100\n")
    assert "makes no ink: it has no events" in pend("replay", report, "-o", tmp_path / "ink.jsonl")[1]
