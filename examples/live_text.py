"""Show text while it is being written. What is left of the bar will not change."""

import sys

from pend.client import Client
from pend.protocol import TextPartial


def show(event):
    if isinstance(event, TextPartial):
        print(f"{event.text[: event.stable]}|{event.text[event.stable :]}", flush=True)


with Client(*sys.argv[1:]) as pad:
    print("Write something.", flush=True)
    final = pad.read_field("text", progress=show, timeout=120)

for reading in (final, *final.alternatives):
    print(f"{reading.confidence:4.0%} {reading.text}")
