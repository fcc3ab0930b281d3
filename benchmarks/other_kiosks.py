"""The store's part of other kiosks' decisions, for `receipt_cost`, which runs this in the folder of either release.

It takes a configuration file and a number of kiosks. At each line of input, every kiosk makes one decision on a
connection of its own, all at once; the seconds that this took, on the clock and of CPU, are then printed.
"""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

TEMPLATE_BYTES, FINGERPRINT_BYTES = 19_000, 481


def main(path, count):
    package = "pend.store" if Path("pend/store").exists() else "pend.daemon.store"
    attempts, audit, users = (import_module(f"{package}.{name}") for name in ("attempts", "audit", "users"))
    config = import_module("pend.daemon.config").load_config(Path(path))
    stores = {f"kiosk-{number}": import_module(package).Store(config.store) for number in range(count)}
    for user, store in stores.items():
        users.enroll(store, user, os.urandom(TEMPLATE_BYTES), [os.urandom(FINGERPRINT_BYTES) for _ in range(5)])

    def decide(user):
        account = attempts.begin(stores[user], user, audit.COMMAND)
        verdict = attempts.Verdict(None, os.urandom(FINGERPRINT_BYTES), lambda new, earlier: new in earlier)
        assert attempts.settle(stores[user], account, verdict, config.signature, audit.COMMAND).reason is None

    print("ready", flush=True)
    with ThreadPoolExecutor(count) as pool:
        for _ in sys.stdin:
            started, cpu_s = time.perf_counter(), time.process_time()
            list(pool.map(decide, stores))
            print(time.perf_counter() - started, time.process_time() - cpu_s, flush=True)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
