import json
import stat
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest
import zmq.auth
from prometheus_client.parser import text_string_to_metric_families

from pend.client.keys import read_keys
from tests.daemon.transport.test_secrecy import free_port

ROOT = Path(__file__).parents[2]


def pend(*arguments):
    return subprocess.run([sys.executable, "-m", "pend", *map(str, arguments)], capture_output=True, text=True)


def samples(text):
    return {sample.name: sample.value for family in text_string_to_metric_families(text) for sample in family.samples}


def test_the_demo_runs_to_its_end():
    demo = pend("demo", "--speed", "inf", "hello")
    assert demo.returncode == 0, demo.stdout + demo.stderr
    assert demo.stdout.count("text.partial") > 2
    assert 'reason="scratch_out"' in demo.stdout and "came out as 230.99" in demo.stdout
    assert demo.stdout.index("accepted=true") < demo.stdout.index("accepted=false")


def test_listen_status_and_metrics(start_daemon):
    port = free_port()
    daemon = start_daemon(metrics={"port": port}, text={"idle_ms": 0})
    daemon.write("hello")
    final = daemon.finish()
    listened = pend("listen", "text.final", "--config", daemon.config, "--replay", "--json", "--count", 1)
    assert json.loads(listened.stdout) == final
    printed = pend("status", "--config", daemon.config).stdout
    assert "connected" in printed and "sqlite" in printed
    printed = pend("status", "--prometheus", "--control", daemon.endpoint("control")).stdout
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    served = direct.open(f"http://127.0.0.1:{port}/metrics").read().decode()
    for found in map(samples, (printed, served)):
        assert found["pend_text_finals_total"] == found["pend_text_final_seconds_count"] == 1
        assert found["pend_device_connected"] == 1


def test_keys_are_private_standard_and_never_overwritten(tmp_path):
    path = tmp_path / "a.key"
    public = pend("keys", "new", path).stdout
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert zmq.auth.load_certificate(path) == read_keys(path)
    assert "never overwritten" in pend("keys", "new", path).stderr
    assert pend("keys", "show", path).stdout == public


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_the_first_release_s_key_file_still_opens(tmp_path, end):
    path = ROOT / "tests/formats/curve-1.key"
    (tmp_path / "key").write_bytes(path.read_bytes().replace(b"\n", end))
    assert read_keys(tmp_path / "key") == zmq.auth.load_certificate(path)
