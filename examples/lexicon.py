"""Ask for one entry of a list. It comes back as listed, accents and all."""

import sys

from pend.client import Client

with Client(*sys.argv[1:]) as pad:
    print("Where to?", flush=True)
    city = pad.read_field(lexicon=["Amsterdam", "Lisbon", "New York", "São Paulo", "Zürich"], timeout=120)

print("We do not fly there." if city.rejected else f"One ticket to {city.text}.")
