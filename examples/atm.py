"""An ATM's dialogue: amount, confirm, sign. Run enroll.py first. Whatever goes wrong, it pays nothing."""

import argparse
import sys
from decimal import Decimal

from pend.client import Client
from pend.errors import PendError

CUSTOMER = "guest"  # An ATM would have this from the card.
LIMIT = Decimal(1000)
ATTEMPTS = 3
PATIENCE_S = 60


def say(text):
    print(text, flush=True)


def agree_on_amount(pad):
    for _ in range(ATTEMPTS):
        say("Write the amount.")
        written = pad.read_field("amount", timeout=PATIENCE_S)
        if written.rejected:
            say("That could not be read.")
        elif not 0 < (amount := Decimal(written.value)) <= LIMIT:
            say(f"This machine pays up to {LIMIT}.")
        elif confirmed(pad, amount):
            return amount
    return None


def confirmed(pad, amount):
    say(f"Withdraw {amount}? Write yes or no.")
    answer = pad.read_field(lexicon=["yes", "no"], timeout=PATIENCE_S)
    return answer.text == "yes" and not answer.rejected


def signed(pad, sources):
    for _ in range(ATTEMPTS):
        say("Sign, please.")
        decision = pad.verify(CUSTOMER, timeout=PATIENCE_S)
        if decision.source not in sources:
            say("Only a signature on this machine's own pad counts.")
            return False
        if decision.accepted:
            return True
        say(f"Refused: {decision.reason}")
        if decision.locked_s or decision.reason not in ("mismatch", "too_short", "lost_frames"):
            return False
    return False


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("endpoints", nargs="*", help="the daemon's events and control")
    parser.add_argument("--browser", action="store_true", help="take a signature from pend pad, to try this out")
    options = parser.parse_args()
    try:
        with Client(*options.endpoints) as pad:
            amount = agree_on_amount(pad)
            if amount and signed(pad, ("tablet", "browser") if options.browser else ("tablet",)):
                say(f"Paying {amount}.")
                return
    except PendError as error:  # The customer walked away, or the daemon did not answer.
        say(error)
    sys.exit("Nothing was paid.")


main()
