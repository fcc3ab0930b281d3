"""A daemon for trying things out, whose sockets and store are in a temporary folder."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from pend.client import Client, NoAnswerError
from pend.errors import PendError

_START_PATIENCE_S = 900
_STOP_PATIENCE_S = 15


class Throwaway(NamedTuple):
    """A running daemon. Its tablet, if anything plays one, is `pen` in the same folder as its configuration."""

    events: str
    control: str
    config: Path
    process: "subprocess.Popen[str]"

    def last_words(self) -> str:
        return self.config.with_name("log").read_text().strip().rpartition("\n")[2].removeprefix("pend: ")


@contextmanager
def throwaway_daemon(folder: Path, **tables: dict[str, Any]) -> Iterator[Throwaway]:
    """Start a daemon with these further tables of configuration, and wait until it is ready."""
    events, control, config = f"ipc://{folder}/events", f"ipc://{folder}/control", folder / "pend.toml"
    tables |= {
        "device": {"port": str(folder / "pen")},
        "zmq": {"events": events, "control": control},
        "store": {"path": str(folder / "store")},
    }
    lines = (
        f"{table}.{key} = {json.dumps(value, ensure_ascii=False)}\n"
        for table, keys in tables.items()
        for key, value in keys.items()
    )
    config.write_text("".join(lines), encoding="utf-8")
    with (folder / "log").open("w") as log, running("pend", "run", "--config", str(config), stderr=log) as process:
        daemon = Throwaway(events, control, config, process)
        _wait_until_ready(daemon)
        yield daemon


@contextmanager
def running(module: str, *arguments: str, **streams: Any) -> Iterator["subprocess.Popen[str]"]:
    """A Python module as a process of its own, which is stopped at the end of the block."""
    with subprocess.Popen([sys.executable, "-m", module, *arguments], text=True, **streams) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(_STOP_PATIENCE_S)
            except subprocess.TimeoutExpired:
                process.kill()


def _wait_until_ready(daemon: Throwaway) -> None:
    deadline = time.monotonic() + _START_PATIENCE_S
    with Client(daemon.events, daemon.control) as client, client.subscribe("heartbeat") as heartbeats:
        while daemon.process.poll() is None and time.monotonic() < deadline:
            with suppress(NoAnswerError):
                heartbeats.next(0.5)
                return
    raise PendError(f"the daemon did not start: {daemon.last_words()}")
