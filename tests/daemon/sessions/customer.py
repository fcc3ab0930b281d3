"""A customer at a running daemon's tablet."""

import itertools

from firmware_sim import Signer
from pend.daemon.config import load_config
from pend.store import Store, audit

PAUSE_S = 2.6
_numbers = itertools.count()


def open_store(daemon):
    return Store(load_config(daemon.config).store, create=False)


class Customer:
    """Has a name that no other has, and never makes the same signature twice."""

    def __init__(self, daemon, seed=1):
        self.daemon = daemon
        self.name = f"customer-{next(_numbers)}"
        self.signer = Signer(seed)
        self.signed = []
        self._forgeries = itertools.count()

    def genuine(self):
        self.signed.append(self.signer.sign(len(self.signed)))
        return self.signed[-1]

    def forgery(self):
        return self.signer.forge(next(self._forgeries))

    def write(self, ink):
        self.daemon.play(ink, fit=False)
        self.daemon.tablet.hover(PAUSE_S)

    def ask(self, op, **fields):
        """Start a session, and give its id."""
        reply = self.daemon.request(op=op, user=self.name, **fields)
        assert reply["ok"], reply
        return reply["session"]

    def enroll(self, **fields):
        session = self.ask("enroll", **fields)
        for _ in range(5):
            self.write(self.genuine())
        done = self.daemon.expect("enroll.done", session=session)
        assert (done["enrolled"], done["reason"], done["have"], done["need"]) == (True, None, 5, 5)
        return self

    def decision(self, session):
        decision = self.daemon.expect("verify.decision", session=session)
        assert decision["accepted"] is (decision["reason"] is None) and decision["user"] == self.name
        return decision

    def verify(self, ink=None, **fields):
        """The decision on `ink`, or on a new genuine signature."""
        session = self.ask("verify", **fields)
        self.write(ink or self.genuine())
        return self.decision(session)

    def trail(self):
        with open_store(self.daemon) as store:
            return [(row.action, row.reason) for row in audit.trail(store, self.name)]
