"""Teach a shape from one example, and then name a drawing."""

import sys

from pend.client import Client

with Client(*sys.argv[1:]) as pad, pad.subscribe("shape", since="now") as events:
    pad.request("shapes.teach", label="my mark", library="marks")
    print("Draw a mark of your own.", flush=True)
    lesson = events.next(timeout=120)
    if not lesson.taught:
        sys.exit(f"Not learnt: {lesson.message or lesson.reason}")
    print("Draw it again.", flush=True)
    drawing = events.next(timeout=120)

print("That is something else." if drawing.rejected else f"That is {drawing.label}.")
