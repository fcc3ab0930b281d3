"""The real daemon, as a process of its own on a simulated tablet, with a plain subscriber and a plain requester."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import msgpack
import zmq

from firmware_sim import Tablet
from pend.client import Client

PATIENCE_S = 60
START_PATIENCE_S = 240  # With a cold cache, every kernel is compiled first.


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)


def wait_until(condition, patience_s=PATIENCE_S):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


class RunningDaemon:
    """Keywords are tables of the configuration. Without `speed`, the tablet plays as fast as the daemon reads."""

    def __init__(self, *, protocol="paid", speed=math.inf, environment=None, **tables):
        self.folder = Path(tempfile.mkdtemp(prefix="pend-"))  # Short, as a socket's path must be.
        self.config = self.folder / "pend.toml"
        self.tablet = Tablet(self.folder / "pen", protocol=protocol, speed=speed).__enter__()
        self.environment = environment or {}
        self.process = None
        self.events = []
        """Every event received so far."""
        self.tables = {
            "device": dict(self.tablet.settings),
            "zmq": {"events": f"ipc://{self.folder}/events", "control": f"ipc://{self.folder}/control"},
            "store": {"path": self.folder / "store"},
        }
        self.configure(**tables)
        self.play, self.write, self.send = self.tablet.play, self.tablet.write, self.tablet.send
        self.plug, self.unplug = self.tablet.plug, self.tablet.unplug
        self._context = zmq.Context()
        self._subscriber = self._requester = None
        self._taken = {}

    def configure(self, **tables):
        """Change keys in the file, for the next start or reload."""
        for name, table in tables.items():
            self.tables[name] = self.tables.get(name, {}) | table
        lines = [
            line
            for name, table in self.tables.items()
            for line in (f"[{name}]", *(f"{key} = {toml(value)}" for key, value in table.items()))
        ]
        self.config.write_text("\n".join(lines) + "\n")

    def endpoint(self, name):
        endpoints = self.tables["zmq"][name]
        return endpoints if isinstance(endpoints, str) else endpoints[0]

    def socket(self, kind):
        """A new socket to the daemon: SUB to its events, anything else to its control."""
        socket = self._context.socket(kind)
        socket.linger = 0
        socket.reconnect_ivl = 20
        socket.rcvtimeo = PATIENCE_S * 1000
        socket.rcvhwm = 1000 if self._subscriber else 0
        socket.connect(self.endpoint("events" if kind == zmq.SUB else "control"))
        return socket

    def launch(self, **options):
        """Start the process without waiting for it."""
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "pend", "run", "--config", self.config],
                **{"stderr": log, "env": os.environ | self.environment, **options},
            )

    def start(self, **options):
        """Start the process, and wait until it is ready and this subscriber hears it."""
        if self._subscriber is None:
            self._subscriber = self.socket(zmq.SUB)
            self._subscriber.subscribe("")
        boots = {event["boot"] for event in self.receive()}
        self.launch(**options)

        def heard():
            assert self.process.poll() is None, f"the daemon ended:\n{self.log}"
            return self.receive(0.05) and self.events[-1]["boot"] not in boots

        wait_until(heard, START_PATIENCE_S)
        if self._requester is not None:
            self._requester.close()
        self._requester = self.socket(zmq.REQ)
        return self

    def request(self, **fields):
        """The reply to one request."""
        return self.request_bytes(msgpack.packb(fields))

    def request_bytes(self, *frames):
        self._requester.send_multipart(frames)
        return msgpack.unpackb(self._requester.recv())

    def status(self):
        return self.request(op="status")

    def finish(self):
        """End the writing by request, and give its `text.final`."""
        self.tablet.drain()
        assert self.request(op="finish") == {"ok": True, "written": True}
        return self.expect("text.final")

    def end_private_writing(self):
        """Pause for as long as the daemon waits for the rest of a private writing, if one is open."""
        self.tablet.drain()
        if self.status()["private_writing"]:
            self.request(op="recognize")
            self.tablet.hover(10.5)
            self.tablet.drain()

    def receive(self, timeout_s=0.0):
        """Take in the events that have come, waiting so long for the first; give all so far."""
        while self._subscriber.poll(1000 * timeout_s):
            kind, body = self._subscriber.recv_multipart()
            self.events.append(msgpack.unpackb(body))
            assert self.events[-1]["type"] == kind.decode()
            timeout_s = 0
        return self.events

    def settle(self):
        """Give all events, once those of everything sent so far have come."""
        self.tablet.drain()
        seq = self.status()["seq"]
        count = len(self.receive())
        self._subscriber.subscribe("heartbeat")
        wait_until(lambda: any(e["type"] == "heartbeat" and e["seq"] >= seq for e in self.receive(0.05)[count:]))
        return self.events

    def expect(self, kind, **fields):
        """The next event of this type, after the last one given, that has these values."""
        deadline = time.monotonic() + PATIENCE_S
        index = self._taken.get(kind, 0)
        while time.monotonic() < deadline:
            for event in self.receive(0.1 * (index == len(self.events)))[index:]:
                index += 1
                if event["type"] == kind and all(event.get(key) == value for key, value in fields.items()):
                    self._taken[kind] = index
                    return event
        raise AssertionError(f"no {kind} with {fields}; the log:\n{self.log}")

    def forget_events(self):
        self.events.clear()
        self._taken.clear()

    def stop_listening(self):
        """For long runs that have a subscriber of their own."""
        self._subscriber.close()

    def cpu_s(self):
        threads = Path(f"/proc/{self.process.pid}/task").iterdir()
        return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9

    def peak_bytes(self):
        return 1024 * int(Path(f"/proc/{self.process.pid}/status").read_text().partition("VmHWM:")[2].split()[0])

    def open_files(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def client(self, **options):
        return Client(self.endpoint("events"), self.endpoint("control"), **{"timeout": PATIENCE_S, **options})

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def reload(self, **tables):
        """Change the configuration, send SIGHUP, and give whether the daemon took it."""

        def counts():
            counters = self.status()["counters"]
            return counters.get("reloads", 0), counters.get("reloads_failed", 0)

        before = counts()
        if tables:
            self.configure(**tables)
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: counts() != before)
        return counts()[0] > before[0]

    def stop(self):
        """Send SIGTERM, and give the exit status."""
        self.process.terminate()
        return self.process.wait(PATIENCE_S)

    def kill(self):
        self.process.kill()
        self.process.wait(PATIENCE_S)

    def close(self):
        if self.process is not None:
            self.kill()
        self._context.destroy()
        self.tablet.__exit__(None, None, None)
        shutil.rmtree(self.folder)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()
