"""Ask `guest` to sign. The call checks that the decision is for this very request."""

import sys

from pend.client import Client

with Client(*sys.argv[1:]) as pad:
    print("Sign, please.", flush=True)
    decision = pad.verify("guest")

print(f"Accepted, from the {decision.source}." if decision.accepted else f"Refused: {decision.reason}")
