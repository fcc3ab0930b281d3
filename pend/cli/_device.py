"""What the commands that open the tablet themselves share."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import wraps
from typing import Any
from urllib.parse import urlsplit

import click
import msgspec

from pend.cli._connect import config_option
from pend.client import Client
from pend.daemon.config import Config, explain, load_config
from pend.daemon.transport.access import listed, socket_path
from pend.devices import Connection, Counters, Device, DeviceSettings, Sample
from pend.devices.ports import locate
from pend.devices.protocols import PROTOCOLS
from pend.devices.watching import watch
from pend.errors import InputError, PendError


class Positive(click.ParamType):
    """A number above zero. click's own range lets NaN through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        if not (number := click.FLOAT.convert(value, param, ctx)) > 0:
            self.fail("must be more than 0", param, ctx)
        return number


def device_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --config and the options that override its `[device]` table. The command gets `load`, which reads them."""

    @config_option
    @click.option("--port", metavar="PATH", help="In place of the configuration's.")
    @click.option("--protocol", type=click.Choice(list(PROTOCOLS)), help="In place of the configuration's.")
    @click.option("--baud", type=int, help="In place of the configuration's.")
    @wraps(command)
    def configured(path: str | None, port: str | None, protocol: str | None, baud: int | None, **options: Any) -> None:
        command(lambda: _override(load_config(path), port=port, protocol=protocol, baud=baud), **options)

    return configured


def _override(config: Config, **given: object) -> Config:
    table = config.device.table()
    if given["protocol"] not in (None, config.device.protocol):
        table |= {"model": None, "baud": None, "hz": None}
    table |= {key: value for key, value in given.items() if value is not None}
    try:
        return msgspec.structs.replace(config, device=msgspec.convert(table, DeviceSettings))
    except msgspec.ValidationError as error:
        raise InputError(f"--{explain(error, DeviceSettings)}") from None


def same_port(one: str, other: str) -> bool:
    return os.path.realpath(locate(one)) == os.path.realpath(locate(other))


def is_configured(device: DeviceSettings) -> bool:
    """Whether the command's options have left the device as the configuration has it."""
    configured = load_config(click.get_current_context().params["path"]).device
    unchanged = (device.protocol, device.baud) == (configured.protocol, configured.baud)
    return unchanged and same_port(device.port, configured.port)


def daemon_is_running(config: Config) -> bool:
    """Whether something listens where the configuration puts the control socket, or may be doing so out of sight."""
    for endpoint in listed(config.zmq.control):
        try:
            if path := socket_path(endpoint):
                with socket.socket(socket.AF_UNIX) as probe:
                    probe.settimeout(1)
                    probe.connect(path)
            else:
                address = urlsplit(endpoint.replace("*", "localhost"))
                socket.create_connection((address.hostname, address.port or 0), 1).close()
        except (PermissionError, BlockingIOError, TimeoutError):
            return True
        except OSError:
            continue
        return True
    return False


def watch_alone(device: Device, config: Config, seconds: float) -> Iterator[list[Sample | Connection]]:
    """`watch`, but never beside a daemon: its customer may be writing a secret, even while it has lost the port."""

    def refuse() -> None:
        if daemon_is_running(config):
            raise PendError("the daemon is running, and what its users write may be secret: stop it first")

    refuse()
    device.show(inking=True)
    with closing(device):
        device.open()
        for news in watch(device, seconds):
            if any(isinstance(item, Connection) and item.connected for item in news):
                refuse()
            yield news


def daemon_client(config: Config) -> Client:
    return Client(listed(config.zmq.events)[0], listed(config.zmq.control)[0])


def summary(counters: Counters) -> str:
    return (
        f"{counters.frames} frames, {counters.lost_frames} lost ({counters.bridged_frames} bridged), "
        f"{counters.ignored_frames} not the pen's, {counters.dropped_bytes} of {counters.bytes} bytes dropped"
    )


def pen_state(sample: Sample) -> str:
    if not sample.in_range:
        return "away"
    return ("erase" if sample.eraser else "down") if sample.down else "hover"


def device_table(settings: DeviceSettings, keys: tuple[str, ...] = DeviceSettings.__struct_fields__) -> str:
    """Those of `keys` that are set, as TOML."""
    lines = (
        f"{key} = {msgspec.json.format(msgspec.json.encode(value), indent=0).decode()}"
        for key, value in settings.table().items()
        if key in keys
    )
    return "\n".join(["[device]", *lines])
