"""The real daemon under its unit's filters, alone and with each drop-in. The boot test runs the unit itself."""

import errno
import grp
import os
import re
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from firmware_sim import Signer, handwrite
from pend.client import Client
from tests.harness import PATIENCE_S, RunningDaemon
from tests.seccomp import confinement
from tests.tools import tool

ROOT = Path(__file__).parents[2]
UNIT = ROOT / "systemd/pend.service"
NETWORK = ROOT / "systemd/network.conf"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def reads_a_word(daemon):
    assert daemon.request(op="recognize", lexicon=["deposit", "balance"])["ok"]
    daemon.write("deposit")
    return daemon.finish()["text"] == "deposit"


@pytest.mark.parametrize(("name", "exposure"), [("pend.service", 1.2), ("pend-web.service", 1.5)])
def test_a_unit_is_sound_and_confined(name, exposure):
    analyze, unit = tool("systemd-analyze"), UNIT.with_name(name)
    subprocess.run([analyze, "verify", unit], check=True)
    subprocess.run([analyze, "security", "--offline=true", f"--threshold={10 * exposure:.0f}", unit], check=True)


@pytest.mark.parametrize(
    ("attempt", "number"), [("os.sched_setaffinity(0, [0])", errno.EPERM), ("socket.socket()", errno.EAFNOSUPPORT)]
)
def test_the_filters_are_in_force(attempt, number):
    command = [sys.executable, "-c", f"import os, socket; {attempt}"]
    done = subprocess.run(command, preexec_fn=confinement(UNIT), capture_output=True, text=True)
    assert f"[Errno {number}]" in done.stderr


def test_under_the_unit_with_a_group_it_reads_enrols_reloads_and_stops():
    group = grp.getgrgid(os.getgid())
    with RunningDaemon(zmq={"group": group.gr_name}, text={"idle_ms": 0}, signature={"references": 3}) as daemon:
        daemon.start(preexec_fn=confinement(UNIT))
        assert (daemon.folder / "control").stat().st_mode & 0o777 == 0o660
        assert reads_a_word(daemon)
        strokes = [path.tolist() for path in handwrite("balance").paths]
        reply = daemon.request(op="read", ink={"strokes": strokes, "hz": 120}, lexicon=["deposit", "balance"])
        assert reply["result"]["text"] == "balance"  # This ran in a child process.
        assert daemon.request(op="enroll", user="ada")["ok"]
        for number in range(3):
            daemon.play(Signer(0).sign(number), fit=False)
            daemon.tablet.hover(3)
        assert daemon.expect("enroll.done")["enrolled"]
        assert daemon.reload(log={"format": "json"})
        assert daemon.status()["counters"]["internal_errors"] == 0
        assert daemon.stop() == 0


def test_with_the_network_drop_in_it_serves_tcp_with_curve_and_metrics(tmp_path):
    def new_key(name):
        command = [sys.executable, "-m", "pend", "keys", "new", tmp_path / name]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()

    server_key, client_key = new_key("daemon.key"), new_key("monitor.key")
    events, control = (f"tcp://127.0.0.1:{free_port()}" for _ in range(2))
    metrics = free_port()
    with RunningDaemon(text={"idle_ms": 0}, metrics={"port": metrics}) as daemon:
        daemon.configure(
            zmq={
                "events": [daemon.endpoint("events"), events],
                "control": [daemon.endpoint("control"), control],
                "key_file": tmp_path / "daemon.key",
                "clients": [{"key": client_key, "rights": ["listen"]}],
            }
        )
        daemon.start(preexec_fn=confinement(UNIT, NETWORK))
        assert reads_a_word(daemon)
        keys = {"key_file": tmp_path / "monitor.key", "server_key": server_key}
        with Client(events, control, timeout=PATIENCE_S, **keys) as client, client.subscribe("text.final") as finals:
            assert finals.next(PATIENCE_S).text == "deposit"
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert b"pend_text_finals_total 1" in direct.open(f"http://127.0.0.1:{metrics}/metrics").read()


def test_every_drop_in_that_is_shipped_or_documented_is_tested_here():
    documented = set(re.findall(r"(?:systemd|share/pend)/(\w+\.conf)", (ROOT / "docs/deployment.md").read_text()))
    assert documented == {path.name for path in ROOT.glob("systemd/*.conf")} == {NETWORK.name}
