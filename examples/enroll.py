"""Take the reference signatures of the user `guest`."""

import sys

from pend.client import Client


def show(progress):
    print(f"Not taken: {progress.reason}" if progress.reason else f"{progress.have} of {progress.need}", flush=True)


with Client(*sys.argv[1:]) as pad:
    print("Sign several times, with a pause after each.", flush=True)
    done = pad.enroll("guest", replace=True, progress=show)

print("Enrolled." if done.enrolled else f"Not enrolled: {done.reason}")
