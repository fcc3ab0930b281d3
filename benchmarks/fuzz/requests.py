"""Fuzz the request handler: `pip install atheris`, then `python -m benchmarks.fuzz.requests -max_total_time=600`.

The daemon runs in this process, so that coverage can guide the fuzzer, on sockets and a store in a temporary folder.
Every request must get a well-formed reply in time, and none may cause an internal error.
"""

import sys
import tempfile
import threading

import atheris
import msgpack
import msgspec
import structlog
import zmq

# numba cannot compile instrumented functions, so modules with kernels stay plain.
from pend import shapes, signature
from pend.text import FIELDS, LOCALES, load_engine

# Loaded first, and so not instrumented: numba cannot compile an instrumented kernel.
load_engine()
shapes.warm_up()
signature.warm_up()

with atheris.instrument_imports(include=["pend"]):
    from pend.daemon.compiling import Kernels
    from pend.daemon.config import Config
    from pend.daemon.loop import Loop
    from pend.daemon.process.notify import Notifier
    from pend.daemon.transport.sockets import Sockets
    from pend.daemon.wiring import wire
    from pend.devices import Device


PATIENCE_MS = 30_000
PATTERN_PARTS = [*"ab1 .*+?|()[]^$-{},", r"\d", r"\w", "{3}", "{2,50}", "(?:", "(?i)", "[a-z]"]


def anything(data, depth=0):
    makers = [
        lambda: None,
        data.ConsumeBool,
        lambda: data.ConsumeInt(data.PickValueInList([1, 2, 8])),
        data.ConsumeFloat,
        lambda: data.ConsumeUnicodeNoSurrogates(20),
        lambda: data.ConsumeBytes(8),
        lambda: [anything(data, depth + 1) for _ in range(data.ConsumeIntInRange(0, 4))],
        lambda: {data.ConsumeUnicodeNoSurrogates(4): anything(data, depth + 1)},
    ]
    return data.PickValueInList(makers if depth < 3 else makers[:6])()


def plausible(data, key):
    """A value that has a fair chance of passing validation, and so of reaching the code behind it."""

    def several(make):
        return [make() for _ in range(data.ConsumeIntInRange(0, 12))]

    def point():
        return [data.ConsumeFloatInRange(0, 100), data.ConsumeFloatInRange(0, 100), data.ConsumeIntInRange(0, 500)]

    makers = {
        "field": lambda: data.PickValueInList(list(FIELDS)),
        "locale": lambda: data.PickValueInList(list(LOCALES)),
        "pattern": lambda: "".join(several(lambda: data.PickValueInList(PATTERN_PARTS))),
        "points": lambda: several(point),
        "reject_below": data.ConsumeProbability,
        **dict.fromkeys(("lexicon", "words"), lambda: several(lambda: data.ConsumeUnicodeNoSurrogates(6))),
        **dict.fromkeys(("idle_ms", "since"), lambda: data.ConsumeIntInRange(0, 300)),
        **dict.fromkeys(("secret", "several", "editing", "lift", "replace", "any_rotation"), data.ConsumeBool),
    }
    return makers.get(key, lambda: data.ConsumeUnicodeNoSurrogates(6))()


def request(data, kinds):
    if data.ConsumeIntInRange(0, 9) == 9:
        return data.ConsumeBytes(data.ConsumeIntInRange(0, 200))
    op = data.PickValueInList(sorted(kinds))
    fields = {"op": op}
    for key in kinds[op].__struct_fields__:
        if key != "v" and (roll := data.ConsumeIntInRange(0, 7)) > 3:
            fields[key] = anything(data) if roll == 7 else plausible(data, key)
    return msgpack.packb(fields)


def start(folder):
    tables = {
        "device": {"port": f"{folder}/absent"},
        "zmq": {"events": f"ipc://{folder}/events", "control": f"ipc://{folder}/control"},
        "store": {"path": f"{folder}/store"},
        "pad": {"enabled": True},
        "limits": {"requests_per_s": 1_000_000},
    }
    config = msgspec.convert(tables, Config)
    wiring = wire(config, Sockets(config.zmq).__enter__(), Device(config.device))
    kernels = Kernels(config.text.engine)
    kernels.load_the_rest(wiring.daemon.mailbox, wiring.daemon.report)
    threading.Thread(target=Loop(wiring, Notifier(), kernels).run, daemon=True).start()
    return wiring.daemon


def main():
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("error"))
    with tempfile.TemporaryDirectory(prefix="pend-") as folder:
        daemon = start(folder)
        socket = zmq.Context.instance().socket(zmq.REQ)
        socket.rcvtimeo = PATIENCE_MS
        socket.connect(daemon.config.zmq.control)

        def converse(raw):
            data = atheris.FuzzedDataProvider(raw)
            while data.remaining_bytes():
                socket.send(body := request(data, daemon.control.kinds))
                reply = msgpack.unpackb(socket.recv())
                assert reply["ok"] or (reply["message"] and reply["error"] != "internal"), body
                assert not daemon.metrics.snapshot()["counters"]["internal_errors"], body

        atheris.Setup([sys.argv[0], "-len_control=0", "-max_len=600", *sys.argv[1:]], converse)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
