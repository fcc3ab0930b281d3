"""The configuration file. Every key has a default; an unknown key or a bad value is named."""

import os
import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct, field

from pend.daemon.transport.access import ZmqSettings
from pend.devices import DeviceSettings
from pend.errors import InputError
from pend.ink.textfile import read_text
from pend.protocol.requests import Milliseconds, Probability, Words
from pend.store.settings import StoreSettings

DEFAULT_PATH = Path("/etc/pend/pend.toml")
_MAX_BYTES = 4 << 20
_PATHS = {
    "text": ("model", "language", "words_file"),
    "zmq": ("key_file",),
    "receipts": ("key_file",),
    "store": ("path", "key_file"),
}


class TextSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[text]`: the recogniser, and the defaults of `recognize`."""

    idle_ms: Milliseconds | None = None
    engine: Literal["neural", "hmm"] = "neural"
    model: str = ""
    language: str = ""
    words: Words = []
    words_file: str = ""
    locale: str = "en-US"
    reject_below: Probability | None = None
    editing: bool = True
    on_request: bool = False


class SignatureSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """How signatures are taken and judged."""

    operating_point: Literal["strict", "balanced", "lenient"] = "balanced"
    """The trade between accepting forgeries and refusing genuine signatures."""
    references: Annotated[int, Meta(ge=3, le=15)] = 5
    """How many signatures an enrolment asks for."""
    idle_ms: Annotated[int, Meta(ge=0, le=30_000)] = 2500
    """A pause this long ends a signature; 0 waits for `finish`."""
    timeout_ms: Annotated[int, Meta(ge=100, le=3_600_000)] = 60_000
    """How long a session waits for each signature."""
    max_failures: Annotated[int, Meta(ge=1, le=1000)] = 5
    """Refused signatures in a row that lock a user out."""
    lockout_s: Annotated[int, Meta(ge=1, le=31_536_000)] = 900
    """The length of the first lock-out. Each further one without an acceptance between doubles, up to 64 times."""
    history: Annotated[int, Meta(ge=1, le=10_000)] = 500
    """How many of a user's accepted signatures are remembered, to refuse their recordings."""
    update: bool = False
    """Let confident acceptances refresh the template."""
    publish_ink: bool = False
    """Publish `ink` events while someone signs. Any subscriber can then copy the signature."""
    publish_score: bool = False
    """Add `score` to decisions. A forger can then practise against it."""


class ReceiptSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[receipts]`: the kiosk's own key, and how long signed ink is kept."""

    key_file: str = ""
    keep_ink_days: Annotated[float, Meta(ge=0, le=36_525)] = 0


class PadSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[pad]`: ink from a browser."""

    enabled: bool = False


class LimitSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[limits]`: what keeps the daemon's memory and time bounded."""

    requests_per_s: Annotated[int, Meta(ge=1, le=1_000_000)] = 1000
    writing_s: Annotated[int, Meta(ge=1, le=3600)] = 600
    strokes: Annotated[int, Meta(ge=1, le=20_000)] = 3000
    replay_results: Annotated[int, Meta(ge=0, le=100_000)] = 1000
    replay_s: Annotated[int, Meta(ge=1, le=604_800)] = 3600


class LogSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[log]`: what goes to standard error."""

    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["logfmt", "json"] = "logfmt"
    text: bool = False


class MetricsSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[metrics]`: Prometheus's endpoint, on loopback."""

    port: Annotated[int, Meta(ge=0, le=65535)] = 0


class Config(Struct, frozen=True, forbid_unknown_fields=True):
    """The whole file. docs/configuration.md describes each key."""

    device: DeviceSettings = field(default_factory=DeviceSettings)
    zmq: ZmqSettings = field(default_factory=ZmqSettings)
    text: TextSettings = field(default_factory=TextSettings)
    signature: SignatureSettings = field(default_factory=SignatureSettings)
    receipts: ReceiptSettings = field(default_factory=ReceiptSettings)
    store: StoreSettings = field(default_factory=StoreSettings)
    pad: PadSettings = field(default_factory=PadSettings)
    limits: LimitSettings = field(default_factory=LimitSettings)
    log: LogSettings = field(default_factory=LogSettings)
    metrics: MetricsSettings = field(default_factory=MetricsSettings)


def find_config(path: str | Path | None = None) -> Path | None:
    """`path`, else $PEND_CONFIG, else /etc/pend/pend.toml if it is there."""
    if named := path or os.environ.get("PEND_CONFIG"):
        return Path(named)
    return DEFAULT_PATH if os.path.exists(DEFAULT_PATH) else None


def load_config(path: str | Path | None = None) -> Config:
    """Read the file that `find_config` gives; with none, every key has its default."""
    found = find_config(path)
    if found is None:
        return Config()
    try:
        tables = tomllib.loads(read_text(found, max_bytes=_MAX_BYTES))
        _check_keys(tables)
        _anchor_paths(tables, found.absolute().parent)
        return msgspec.convert(tables, Config)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{found}: not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{found}: not valid TOML: it is nested too deeply") from None
    except msgspec.ValidationError as error:
        raise InputError(f"{found}: {explain(error, Config)}") from None


def explain(error: msgspec.ValidationError, kind: type[Struct]) -> str:
    """msgspec's message with the key first, and with the choices where the key has a fixed set of them."""
    message, _, key = str(error).partition(" - at `$.")
    key = key.rstrip("`")
    if message.startswith("Invalid enum value") and (choices := _choices(kind, key)):
        message = f"{message.replace('Invalid enum value ', '')} is not one of {', '.join(map(str, choices))}"
    return f"{key}: {message}" if key else message


def _choices(kind: type[Struct], key: str) -> tuple[Any, ...]:
    node: Any = msgspec.inspect.type_info(kind)
    for name in re.findall(r"[a-z_]+", key):
        node = next((member.type for member in getattr(node, "fields", ()) if member.name == name), None)
        node = getattr(node, "item_type", node)
    return getattr(node, "values", ())


def _check_keys(tables: dict[str, Any]) -> None:
    """Name the first unknown key, with the known one that it is most like."""
    known = {table.name: table.type.__struct_fields__ for table in msgspec.structs.fields(Config)}
    names = [*known, *(f"{table}.{key}" for table, keys in known.items() for key in keys)]
    for table, keys in tables.items():
        for name in (table, *(f"{table}.{key}" for key in (keys if isinstance(keys, dict) else ()))):
            if name not in names:
                moved = [other for other in names if other.endswith("." + name.rpartition(".")[2])]
                like = moved or get_close_matches(name, names, 1, 0.75)
                raise msgspec.ValidationError(f"unknown key {name!r}" + (f"; did you mean {like[0]}?" if like else ""))


def _is_language_tag(text: str) -> bool:
    from pend.text.language.tags import is_tag  # Only here, so that commands which read no text start quickly.

    return is_tag(text)


def _anchor_paths(tables: dict[str, Any], folder: Path) -> None:
    """Make the names of files relative to the configuration's own folder."""
    for name, keys in _PATHS.items():
        table = tables.get(name)
        for key in keys:
            if isinstance(table, dict) and isinstance(value := table.get(key), str) and value:
                if "\0" in value:
                    raise msgspec.ValidationError(f"{name}.{key}: a path cannot hold a NUL")
                path = folder / os.path.expanduser(value)
                if key != "language" or path.is_file() or not _is_language_tag(value):
                    table[key] = str(path)
