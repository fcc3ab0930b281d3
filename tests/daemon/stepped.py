"""The daemon's real parts in the test's own process, without its loop, threads or tablet.

The test decides when slow work is done and how much time passes. So it can put a request between any two steps, which
a test of the running daemon cannot, and it takes milliseconds.
"""

import time
from functools import cache, partial
from types import SimpleNamespace

import msgpack
import msgspec
import zmq

from firmware_sim import Signer
from firmware_sim.playback import perform
from pend.daemon import host
from pend.daemon.config import Config
from pend.daemon.process.worker import Worker
from pend.daemon.sessions.reading import reader
from pend.daemon.sessions.text_models import TextModels
from pend.daemon.transport.access import Access
from pend.daemon.wiring import wire
from pend.devices import Connection, Device, Sample
from pend.signature import Template, enroll
from pend.store import Store, audit, users

HZ = 120
PAUSE_S = 2.6
"""A little more than the pause that ends a signature."""
USERS = {b"kiosk": "uid:4001", b"other": "uid:4002"}
"""The clients, by their routing ids."""

_models = {}
_open_template = cache(Template.from_bytes)
"""Learning a person's models is most of the cost of a decision."""


def _text_models(settings):
    if (key := msgspec.json.encode(settings)) not in _models:
        _models[key] = TextModels(settings)
    return _models[key]


@cache
def signature(attempt, person=1):
    return Signer(person).sign(attempt)


@cache
def template():
    """The bytes and the fingerprints of an enrolment with the first five signatures."""
    made = enroll(map(signature, range(5)))
    return made.to_bytes(), made.fingerprints


class _SteppedWorker(Worker):
    def _work(self):
        """Its thread ends at once."""

    def step(self):
        if waiting := not self._jobs.empty():
            self._jobs.get()()
        return waiting


class SteppedDaemon:
    """Keywords are tables of the configuration. While `store_hangs`, the store's work is not done."""

    def __init__(self, folder, monkeypatch, **tables):
        self.events, self.store_hangs = [], False
        self._skipped_s, self._ticks, monotonic = 0.0, 0, time.monotonic
        monkeypatch.setattr(time, "monotonic", lambda: monotonic() + self._skipped_s)
        monkeypatch.setattr(host, "Worker", _SteppedWorker)
        monkeypatch.setattr(reader, "Worker", _SteppedWorker)
        monkeypatch.setattr(host, "TextModels", _text_models)
        monkeypatch.setattr(Template, "from_bytes", staticmethod(_open_template))
        own = {
            "device": {"port": f"{folder}/pen"},
            "zmq": {"events": f"ipc://{folder}/e", "control": f"ipc://{folder}/c"},
            "store": {"path": f"{folder}/store", "kiosk": "lobby"},
        }
        self.config = msgspec.convert({name: own.get(name, {}) | tables.get(name, {}) for name in own | tables}, Config)
        self.store = Store(self.config.store)
        device = Device(self.config.device)
        device.connected, device.hz, device.channels = True, HZ, ("x", "y", "pressure", "tilt_x", "tilt_y")
        self.wiring = wire(self.config, self._open_sockets(), device)
        self.daemon = self.wiring.daemon
        self.daemon.publisher.heartbeat_wanted()
        self.work()

    def _open_sockets(self):
        self._context = zmq.Context()
        self._context.linger = 0
        events, control, self._subscriber = map(self._context.socket, (zmq.XPUB, zmq.ROUTER, zmq.SUB))
        events.sndhwm = self._subscriber.rcvhwm = 0
        events.bind("inproc://events")
        control.bind("inproc://control")
        self._subscriber.subscribe("")
        self._subscriber.connect("inproc://events")
        self._clients = {name: self._context.socket(zmq.DEALER) for name in USERS}
        for name, client in self._clients.items():
            client.routing_id = name
            client.connect("inproc://control")
        access = Access(self.config.zmq)
        return SimpleNamespace(events=events, control=control, access=access, peer=lambda _, name: USERS[name])

    def close(self):
        self.wiring.at_stop()
        self.store.close()
        self._context.destroy(linger=0)

    def work(self):
        """Do all the slow work that is waiting, and take in the events."""
        daemon = self.daemon
        while True:
            actions = list(daemon.mailbox.take())
            for action in actions:
                action()
            if not (actions or daemon.text_worker.step() or (not self.store_hangs and daemon.store_worker.step())):
                break
        while self._subscriber.poll(0):
            self.events.append(msgpack.unpackb(self._subscriber.recv_multipart()[1]))

    def request(self, op, by="kiosk", **fields):
        """The reply, or None if it has not come yet."""
        daemon = self.daemon
        self._clients[by.encode()].send(msgpack.packb({"op": op, **fields}))
        assert daemon.sockets.control.poll(10_000)
        for call in daemon.control.receive():
            daemon.answer(call, partial(daemon.control.handlers[type(call.request)], call))
        return self.reply(by)

    def reply(self, by="kiosk"):
        self.work()
        client = self._clients[by.encode()]
        return msgpack.unpackb(client.recv()) if client.poll(0) else None

    def status(self):
        return self.wiring.status()

    def pens(self, ink):
        """The ink as the tablet senses it, tick by tick."""
        return perform(ink, HZ)

    def move(self, pens, damaged=False):
        ticks = enumerate(pens, self._ticks)
        self._ticks += len(pens)
        self.daemon.take([Sample(t=1000 * tick / HZ, damaged=damaged, **pen._asdict()) for tick, pen in ticks])
        self.work()

    def wait(self, seconds):
        """Let time pass in which the pen sends nothing."""
        self._skipped_s += seconds
        self.daemon.wait(seconds)
        for callback in (self.daemon.session.tick, *self.wiring.every_second):
            callback()
        self.work()

    def write(self, ink):
        self.move(self.pens(ink))
        self.wait(PAUSE_S)

    def feed(self, ink):
        """Send ink as a browser does."""
        pens = self.pens(ink)
        stroke = []
        for tick, pen in enumerate(pens):
            if pen.down:
                stroke.append([float(pen.x), float(pen.y), 1000 * tick / HZ, float(pen.pressure)])
            elif stroke:
                assert self.request("feed", points=stroke, lift=True)["ok"]
                stroke = []

    def plug(self, connected):
        self.daemon.device.connected = connected
        self.daemon.take([Connection(connected, "by the test")])
        self.work()

    def of_type(self, kind):
        return [event for event in self.events if event["type"] == kind]

    def enrol(self, user="ann"):
        """Put the user straight into the store."""
        users.enroll(self.store, user, *template())
        return self

    def decision(self, session):
        """The session's one decision, or None."""
        (found,) = [event for event in self.of_type("verify.decision") if event["session"] == session] or [None]
        return found

    def verify(self, ink, user="ann", **fields):
        session = self.request("verify", user=user, **fields)["session"]
        self.write(ink)
        return self.decision(session)

    def trail(self, user=None):
        return [(row.action, row.reason) for row in audit.trail(self.store, user)]
