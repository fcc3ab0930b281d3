"""Ask for a name and an amount at once. The fields are at the top of the tablet, and OK at the lower right."""

import sys

from pend.client import Client

REGIONS = [
    {"id": "name", "area": [0, 0, 160, 35], "field": "name"},
    {"id": "amount", "area": [0, 35, 160, 70], "field": "amount"},
    {"id": "ok", "area": [110, 90, 160, 120], "button": True},
]

print("Fill in the form, and tap OK.", flush=True)
form = Client(*sys.argv[1:]).read_form(REGIONS)
for region in ("name", "amount"):
    print(f"{region}: {form.values.get(region, 'missing or unreadable')}")
