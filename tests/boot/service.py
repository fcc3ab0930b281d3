"""Trials of the installed service. Each fails by an assertion, and may return a line that says what it saw."""

import json

from tests.boot import customer
from tests.boot.customer import PYTHON, kiosk
from tests.boot.manual import commands


def state(machine, name, unit="pend"):
    return machine.run(f"systemctl show --value -p {name} {unit}")


def journal(machine):
    return machine.run("journalctl --sync; journalctl -q -b -o cat -u pend")


def started(machine):
    machine.run("systemctl start pend")  # This waits for the start that is under way.


def reload(machine):
    process = state(machine, "MainPID")
    machine.run("sed -i 's/^# references = 5/references = 3/' /etc/pend/pend.toml; systemctl reload pend")
    machine.run("timeout 300 sh -c 'until journalctl -u pend | grep -q event=reloaded; do sleep 1; done'")
    assert state(machine, "MainPID") == process
    assert list(customer.signing(machine, "enrol", "three")) == ["pen", "pen", "pen", "enrolled"]


def watchdog(machine):
    process = state(machine, "MainPID")
    machine.run(f"kill -STOP {process}; timeout 300 sh -c 'while [ -e /proc/{process} ]; do sleep 1; done'")
    customer.read_a_word(machine)
    assert "Watchdog timeout" in journal(machine)


def unplug(machine):
    process = state(machine, "MainPID")
    for _ in range(3):
        machine.unplug()
        machine.run(kiosk("wait_for_tablet gone"))
        machine.plug()
        customer.read_a_word(machine)
    assert state(machine, "MainPID") == process


def network(machine):
    """The manual's steps for a client with a key, which here is on loopback, and for Prometheus."""
    with_backup(machine, _network)


def _network(machine):
    server = machine.run("pend keys new /etc/pend/daemon.key; chown pend /etc/pend/daemon.key")
    client = machine.run("pend keys new /root/monitor.key")
    settings = f"""
        [device]
        port = "/dev/pend-tablet"
        [zmq]
        events = ["ipc:///run/pend/events", "tcp://*:5555"]
        control = ["ipc:///run/pend/control", "tcp://*:5556"]
        group = "pend"
        key_file = "daemon.key"
        clients = [{{key = "{client}", rights = ["listen"]}}]
        [store]
        timeout_ms = 60000
        [metrics]
        port = 9464
    """
    machine.run(f"cat > /etc/pend/pend.toml <<'END'\n{settings}\nEND\n{commands('Open the network')}")
    customer.read_a_word(machine)
    endpoints = "--events tcp://127.0.0.1:5555 --control tcp://127.0.0.1:5556"
    status = machine.run(f"pend status --json {endpoints} --key-file /root/monitor.key --server-key='{server}'")
    assert json.loads(status)["counters"]["text_finals"] == 1
    assert "pend_text_finals_total 1" in _fetch(machine, "http://127.0.0.1:9464/metrics")


def web(machine):
    machine.run(commands("Serve web pages"))
    try:
        machine.run("timeout 600 bash -c 'until : </dev/tcp/127.0.0.1/7364; do sleep 3; done' 2>/dev/null")
        customer.read_a_word(machine, f"runuser -u kiosk -- {PYTHON} -u /supplies/guest/page.py")
        assert state(machine, "NRestarts", "pend-web") == "0"
    finally:
        machine.run("systemctl disable --now pend-web")


def scenario(machine, path):
    """Run a script in the guest, with the tablet unplugged. It must undo what a reload would not."""
    machine.unplug()
    try:
        return with_backup(machine, lambda _: machine.run(f"{PYTHON} -u /supplies/scenarios/{path.name}"), "reload")
    finally:
        machine.plug()


def with_backup(machine, trial, apply="restart"):
    """Run a trial, and then put the configuration, the udev rules and the drop-ins back as they were."""
    folders = "etc/pend etc/udev/rules.d etc/systemd/system/pend.service.d"
    machine.run(f"cd /; mkdir -p {folders}; tar -cf /root/backup.tar {folders}")
    try:
        return trial(machine)
    finally:
        machine.run(f"cd /; rm -rf {folders}; tar -xf /root/backup.tar")
        machine.run(f"udevadm control --reload; systemctl daemon-reload; systemctl {apply} pend")


def _fetch(machine, url):
    return machine.run(f"python3 -c \"import urllib.request as web; print(web.urlopen('{url}').read().decode())\"")
