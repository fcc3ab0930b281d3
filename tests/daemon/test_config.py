import re
import tomllib
from pathlib import Path

import msgspec
import pytest
import zmq

from pend.daemon.config import Config, load_config
from pend.daemon.transport.access import Access, ClientSettings, ZmqSettings
from pend.errors import InputError

ROOT = Path(__file__).parents[2]
KEY = zmq.curve_keypair()[0].decode()


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "pend.toml").write_bytes(text.encode(encoding))
    return load_config(tmp_path / "pend.toml")


def test_an_empty_file_gives_the_defaults(tmp_path):
    assert load(tmp_path, "") == Config()
    assert Config().text.reject_below is None and Config().text.idle_ms is None


def test_the_first_release_s_file_still_loads():
    config = load_config(ROOT / "tests/formats/config-1.toml")
    assert (config.device.hz, config.text.idle_ms, config.store.path) == (120, 900, "/var/lib/pend")
    assert config.zmq.clients[0].rights == ("listen", "operate")


def test_the_example_s_commented_values_are_the_defaults(tmp_path):
    text = (ROOT / "config/pend.toml").read_text()
    spelt_out = load(tmp_path, re.sub(r"(?m)^# (?!hz|baud|grab)(\w+ = )", r"\1", text))
    assert spelt_out == load_config(ROOT / "config/pend.toml")


def test_every_key_is_documented():
    page = (ROOT / "docs/configuration.md").read_text()
    for table in msgspec.structs.fields(Config):
        section = page.partition(f"## `[{table.name}]`")[2].partition("\n## ")[0]
        assert [key for key in table.type.__struct_fields__ if f"`{key}`" not in section] == []


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[text]\nidel_ms = 5", "unknown key 'text.idel_ms'; did you mean text.idle_ms?"),
        ("[devices]", "unknown key 'devices'; did you mean device?"),
        ("protocol = 'paid'", "did you mean device.protocol?"),
        ("[text]\nidle_ms = -1", "text.idle_ms: Expected `int` >= 0"),
        ("[text]\nidle_ms = 'soon'", "text.idle_ms: Expected `int"),
        ("[text]\nreject_below = nan", "text.reject_below"),
        ("[text]\nengine = 'magic'", "text.engine: 'magic' is not one of hmm, neural"),
        ("text = 3", "text: Expected `object`"),
        ("[text\n", "line 1"),
        ("[zmq]\nevents = 'udp://x'", "'udp://x' is not an endpoint"),
        ("[zmq]\nevents = 'ipc://@hidden'", "must name a file"),
        (f"[zmq]\nevents = 'ipc:///{'a' * 200}'", "at most 107 bytes"),
        ("[zmq]\nevents = 'ipc:///run/pend/control'", "endpoints of their own"),
        ("[zmq]\nevents = []", "endpoints of their own"),
        ("[zmq]\nevents = ['ipc:///run/pend/events', 'tcp://127.0.0.1:65536']", "65536' is not an endpoint"),
        ("[[zmq.clients]]\nname = 'desk'", "give either `key` or `user`"),
        ("[[zmq.clients]]\nkey = 'short'", "zmq.clients[0]: a CURVE key is 40 characters"),
        ("[[zmq.clients]]\nuser = 'x'\nrights = ['rule']", "'rule' is not one of enroll, listen, operate"),
        ('[store]\npath = "a\\u0000"', "store.path"),
    ],
)
def test_a_fault_is_named(tmp_path, text, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)) as caught:
        load(tmp_path, text)
    assert "pend.toml" in str(caught.value)


@pytest.mark.parametrize("host", ["*", "0.0.0.0", "[::]", "192.0.2.1", "eth0", "127.example"])
def test_tcp_beyond_loopback_needs_curve(host):
    endpoint = f"tcp://{host}:5555"
    for incomplete in ({}, {"clients": (ClientSettings(key=KEY),)}):
        with pytest.raises(InputError, match="needs CURVE"):
            ZmqSettings(control=endpoint, **incomplete)
    assert ZmqSettings(control=endpoint, key_file="k", clients=(ClientSettings(key=KEY),)).control == endpoint


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = "# café\r\n[text]\r\nwords = ['Zoe']\r\n\r\nidle_ms = 5  \r\n"
    assert load(tmp_path, text, encoding) == msgspec.convert(tomllib.loads(text), Config)


def test_paths_are_relative_to_the_file(tmp_path):
    config = load(tmp_path, "text.model = 'm.npz'\nstore.path = '/var/x'")
    assert (config.text.model, config.store.path) == (str(tmp_path / "m.npz"), "/var/x")


def test_rights():
    clients = (ClientSettings(key=KEY), ClientSettings(user="54321", rights=("listen", "enroll")))
    access = Access(ZmqSettings(local_rights=("listen", "operate"), clients=clients))
    assert access.rights(f"key:{KEY}") == {"listen"}
    assert access.rights("key:another") == set()
    assert access.rights("uid:54321") == {"listen", "enroll"}
    assert access.rights("uid:54322") == access.rights("loopback") == {"listen", "operate"}
    assert access.rights("uid:0") == {"listen", "operate", "enroll"}
    assert access.rights("") == set()
