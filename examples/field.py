"""Ask for a date, and get it in one form however it was written."""

import sys

from pend.client import Client

with Client(*sys.argv[1:]) as pad:
    print("Write a date, with the day first.", flush=True)
    date = pad.read_field("date", locale="en-GB", timeout=120)

if date.rejected:
    sys.exit("That could not be read.")
print(date.value, "(please confirm: it can be read another way)" if date.ambiguous else "")
