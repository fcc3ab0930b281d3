"""What a customer does at the virtual kiosk. The application is guest/kiosk.py, run by an ordinary user."""

import random
import zlib
from itertools import count

from firmware_sim import Signer

PYTHON = "/usr/lib/pend/bin/python"
_PAUSE_S = 3
"""This is longer than the pauses that end a writing and a signature."""


def kiosk(arguments):
    """The shell command that runs the application, with the package's Python or else with that of pip's install."""
    python = f"$(test -e {PYTHON} && echo {PYTHON} || echo /opt/pend/bin/python)"
    return f"runuser -u kiosk -- {python} -u /supplies/guest/kiosk.py {arguments}"


def admit_application(machine):
    machine.run("useradd kiosk && usermod -aG pend kiosk")


def signer(user):
    return Signer(zlib.crc32(user.encode()))


def read_a_word(machine, application=None):
    word = random.choice(["deposit", "balance", "transfer"])
    for line in machine.lines(application or kiosk("read")):
        if line == "pen":
            machine.tablet.write(word)
            machine.tablet.hover(_PAUSE_S)
    assert line == word, f"{word!r} was read as {line!r}"


def signing(machine, command, user, first=0):
    """Sign whenever the application asks, and give each of its lines once it has been acted on."""
    numbers = count(first)
    for line in machine.lines(kiosk(f"{command} {user}")):
        if line == "pen":
            machine.tablet.play(signer(user).sign(next(numbers)), fit=False)
            machine.tablet.hover(_PAUSE_S)
        yield line


def enrol(machine, user):
    *_, outcome = signing(machine, "enrol", user)
    assert outcome == "enrolled", outcome


def verify(machine, user):
    """A genuine signature is sometimes refused, so the customer has three tries."""
    outcomes = []
    while "accepted" not in outcomes:
        assert len(outcomes) < 3, outcomes
        outcomes.append([*signing(machine, "verify", user, random.randrange(100, 10**6))][-1])
