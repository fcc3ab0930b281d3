"""Print each piece of writing."""

import sys

from pend.client import Client

for event in Client(*sys.argv[1:]).subscribe("text.final", since="now"):
    if event.type == "text.final" and not event.rejected:
        print(event.text, flush=True)
