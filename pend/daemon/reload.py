"""Reading the configuration again, on SIGHUP. A file that is wrong changes nothing."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import structlog
from msgspec.structs import replace

from pend.daemon.config import Config, load_config
from pend.daemon.host import Daemon
from pend.daemon.process.log import LogWriter
from pend.daemon.sessions.text_models import TextModels
from pend.daemon.transport.access import Access
from pend.devices import Connection, Device
from pend.errors import PendError

log = structlog.get_logger()


class _Loaded(NamedTuple):
    config: Config
    access: Access
    models: TextModels


def reload(daemon: Daemon, path: Path | None, writer: LogWriter) -> None:
    """Load off the loop, and apply on it."""
    daemon.text_worker.submit(
        partial(_load, path, daemon.config), partial(_apply, daemon, writer), partial(_refuse, daemon)
    )


def _load(path: Path | None, old: Config) -> _Loaded:
    new = load_config(path)
    zmq = replace(old.zmq, clients=new.zmq.clients, local_rights=new.zmq.local_rights)
    config = replace(new, zmq=zmq, store=old.store, metrics=old.metrics)
    if waiting := [table for table in Config.__struct_fields__ if getattr(config, table) != getattr(new, table)]:
        log.warning("some changes need a restart", tables=",".join(waiting))
    return _Loaded(config, Access(zmq), TextModels(config.text))


def _apply(daemon: Daemon, writer: LogWriter, loaded: _Loaded) -> None:
    old, daemon.config = daemon.config, loaded.config
    writer.configure(loaded.config.log)
    daemon.publisher.limits = loaded.config.limits
    daemon.control.rate.per_s = loaded.config.limits.requests_per_s
    daemon.use_models(loaded.models)
    if loaded.config.device != old.device:
        _reopen(daemon)
    daemon.sockets.grant(loaded.access)
    for action in daemon.after_reload:
        action()
    daemon.count("reloads")
    log.info("reloaded")


def _reopen(daemon: Daemon) -> None:
    """The new device has a clock and perhaps axes of its own, so its ink must not join the writing so far."""
    daemon.device.close()
    daemon.backlog.run(partial(daemon.take, [Connection(False, "its settings changed")]))
    daemon.backlog.run(partial(daemon.switch, "tablet"))
    daemon.device = Device(daemon.config.device)


def _refuse(daemon: Daemon, error: Exception) -> None:
    daemon.count("reloads_failed")
    if isinstance(error, PendError):
        log.error("not reloaded", reason=str(error))
    else:
        daemon.report(error)
