"""Reading the configuration again, on SIGHUP. A file that is wrong changes nothing but to take rights away."""

import tomllib
from functools import partial
from pathlib import Path
from typing import NamedTuple

import msgspec
import structlog
from msgspec.structs import replace

from pend.daemon.config import Config, load_config
from pend.daemon.host import Daemon
from pend.daemon.process.log import LogWriter
from pend.daemon.sessions.text_models import TextModels
from pend.daemon.transport.access import Access, ZmqSettings
from pend.daemon.wiring import Wiring
from pend.devices import Connection, Device
from pend.errors import PendError
from pend.ink.textfile import read_text

log = structlog.get_logger()


class _Loaded(NamedTuple):
    config: Config
    access: Access
    models: TextModels


def reload(wiring: Wiring, path: Path | None, writer: LogWriter) -> None:
    """Load off the loop, and apply on it."""
    daemon = wiring.daemon
    daemon.text_worker.submit(
        partial(_load, path, daemon.config), partial(_apply, wiring, writer), partial(_refuse, daemon, path)
    )


def _load(path: Path | None, old: Config) -> _Loaded:
    new = load_config(path)
    zmq = replace(old.zmq, clients=new.zmq.clients, local_rights=new.zmq.local_rights)
    config = replace(new, zmq=zmq, store=old.store, metrics=old.metrics)
    if waiting := [table for table in Config.__struct_fields__ if getattr(config, table) != getattr(new, table)]:
        log.warning("some changes need a restart", tables=",".join(waiting))
    return _Loaded(config, Access(zmq), TextModels(config.text))


def _apply(wiring: Wiring, writer: LogWriter, loaded: _Loaded) -> None:
    daemon = wiring.daemon
    old, daemon.config = daemon.config, loaded.config
    writer.configure(loaded.config.log)
    daemon.publisher.limits = loaded.config.limits
    daemon.control.rate.per_s = loaded.config.limits.requests_per_s
    daemon.use_models(loaded.models)
    if loaded.config.device != old.device:
        _reopen(daemon)
    daemon.sockets.grant(loaded.access)
    wiring.after_reload()
    daemon.count("reloads")
    log.info("reloaded")


def _reopen(daemon: Daemon) -> None:
    """The new device has a clock and perhaps axes of its own, so its ink must not join the writing so far."""
    daemon.device.close()
    daemon.backlog.run(partial(daemon.take, [Connection(False, "its settings changed")]))
    daemon.backlog.run(partial(daemon.switch, "tablet"))
    daemon.device = Device(daemon.config.device)


def _revoke(daemon: Daemon, path: Path) -> None:
    """A key that was taken out must not go on working because of a fault elsewhere in the file."""
    try:
        table = tomllib.loads(read_text(path)).get("zmq", {})
        rights = {key: value for key, value in table.items() if key not in ("events", "control")}
        wanted = Access(msgspec.convert(rights, ZmqSettings))
    except (PendError, ValueError, AttributeError, RecursionError, msgspec.ValidationError):
        log.warning("no right was taken away, as the clients under [zmq] cannot be read")
    else:
        daemon.sockets.grant(daemon.sockets.access.within(wanted))


def _refuse(daemon: Daemon, path: Path | None, error: Exception) -> None:
    if path:
        _revoke(daemon, path)
    daemon.count("reloads_failed")
    if isinstance(error, PendError):
        log.error("not reloaded", reason=str(error))
    else:
        daemon.report(error)
