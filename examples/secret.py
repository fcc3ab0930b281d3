"""Ask for a PIN by its pattern. No other client sees the ink or the text, and the daemon keeps neither."""

import sys

from pend.client import Client

with Client(*sys.argv[1:]) as pad:
    print("Write your PIN.", flush=True)
    pin = pad.read_field(pattern=r"\d{4}", secret=True, timeout=120)
    pad.request("recognize")  # A session stays secret until it is replaced.

print("That could not be read." if pin.rejected else f"Got {len(pin.value)} digits.")
