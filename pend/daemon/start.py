"""From a configuration file to a running daemon."""

import gc
import signal
import sys
import time
from contextlib import ExitStack, closing
from functools import partial
from importlib import import_module
from pathlib import Path

import structlog

from pend import __version__
from pend.daemon.config import Config, find_config, load_config
from pend.daemon.process import heap
from pend.daemon.process.log import LogWriter
from pend.daemon.process.notify import Notifier
from pend.daemon.transport.sockets import Sockets
from pend.devices import Device

log = structlog.get_logger()


def run(path: str | Path | None) -> None:
    """Serve until SIGTERM or SIGINT. The sockets and the port are claimed first, so that a refusal is quick."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    heap.map_large_blocks()
    found = find_config(path)
    config = load_config(found)
    writer = LogWriter()
    writer.configure(config.log)
    with ExitStack() as stack:
        stack.callback(writer.flush)
        sockets = stack.enter_context(Sockets(config.zmq))
        device = Device(config.device)
        device.open()
        _serve(config, found, sockets, device, writer, stack)


def _serve(
    config: Config, path: Path | None, sockets: Sockets, device: Device, writer: LogWriter, stack: ExitStack
) -> None:
    started = time.monotonic()
    # These bring in numba, which a daemon that is refused its sockets or port need not wait for.
    from pend.daemon.compiling import Kernels
    from pend.daemon.loop import Loop
    from pend.daemon.reload import reload
    from pend.daemon.wiring import wire

    kernels = stack.enter_context(closing(Kernels(config.text.engine)))
    with kernels.loading_text():
        wiring = wire(config, sockets, device)
    daemon = wiring.daemon
    kernels.load_the_rest(daemon.mailbox, daemon.report)
    if config.metrics.port:
        import_module("pend.daemon.process.prometheus").serve(config.metrics.port, wiring.status)
    gc.freeze()
    gc.enable()

    notifier = Notifier()
    loop = Loop(wiring, notifier, kernels)
    signal.set_wakeup_fd(daemon.mailbox.writable, warn_on_full_buffer=False)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: daemon.mailbox.post(loop.stop))
    signal.signal(signal.SIGHUP, lambda *_: daemon.mailbox.post(partial(reload, wiring, path, writer)))
    log.info("ready", version=__version__, boot=daemon.publisher.boot, loaded_s=round(time.monotonic() - started, 2))
    notifier.send("READY=1")
    try:
        loop.run()
    finally:
        daemon.device.close()
    log.info("stopped")
