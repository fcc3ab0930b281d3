"""Runs in the guest, as an application would: `kiosk.py COMMAND [ARGUMENT]...`. It prints "pen" when it wants ink."""

import sys
import time

from pend.client import Client

PATIENCE_S = 600


def read(client):
    wait_for_tablet(client)
    with client.subscribe("text.final", since="now") as finals:
        print("pen")
        print(finals.next(PATIENCE_S).text)


def enrol(client, user):
    wait_for_tablet(client)
    with client.subscribe("enroll", since="now") as events:
        client.request("enroll", user=user)
        print("pen")
        while (event := events.next(PATIENCE_S)).type != "enroll.done":
            if event.have < event.need:
                print("pen")
        print("enrolled" if event.enrolled else event.reason)


def verify(client, user):
    wait_for_tablet(client)
    with client.subscribe("verify.decision", since="now") as decisions:
        client.request("verify", user=user)
        print("pen")
        decision = decisions.next(PATIENCE_S)
        print("accepted" if decision.accepted else decision.reason)


def missing(client, *users):
    print(*(user for user in users if not client.request("users.get", user=user)["enrolled"]))


def wait_for_tablet(client, state="connected"):
    deadline = time.monotonic() + PATIENCE_S
    while (device := client.status()["device"])["connected"] != (state == "connected"):
        assert time.monotonic() < deadline, device
        time.sleep(0.2)


if __name__ == "__main__":
    with Client(timeout=PATIENCE_S) as daemon:
        globals()[sys.argv[1]](daemon, *sys.argv[2:])
