import zlib
from dataclasses import replace
from pathlib import Path

import msgpack
import numpy as np
import pytest

from pend.errors import InputError
from pend.ink import read
from pend.signature import Template, enroll, fingerprint, is_replay, verify
from pend.signature.template import MAGIC
from pend.training.signatures.conversions import with_air, with_channels

FORMATS = Path(__file__).parents[1] / "formats"


def test_a_saved_template_is_private_and_decides_the_same(references, signer, tmp_path):
    random = np.random.default_rng(0)
    template = enroll(with_air(reference, random) for reference in references)
    template.save(tmp_path / "a")
    loaded, ink = Template.load(tmp_path / "a"), with_air(signer.sign(6), random)
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o600
    assert loaded.channels == template.channels == {"timing", "hover", "pressure", "tilt"}
    assert verify(loaded, ink) == verify(template, ink)
    assert loaded.to_bytes() == template.to_bytes()


def test_version_1_opens():
    template = Template.load(FORMATS / "signature-1.template")
    genuine, forgery = read(FORMATS / "signature-1.jsonl.xz")
    assert (len(template.references), len(template._added), template.problems) == (4, 1, ())
    assert verify(template, genuine) and not verify(template, forgery)
    stored = (FORMATS / "signature-1.fingerprint").read_bytes()
    assert is_replay(fingerprint(genuine), [stored]) and not is_replay(stored, template.fingerprints)


def test_damage_is_named(template):
    data, random = template.to_bytes(), np.random.default_rng(0)
    for place in random.integers(len(MAGIC) + 3, len(data) - 8, 20):
        for damaged in (data[:place], data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :]):
            with pytest.raises(InputError, match="damaged"):
                Template.from_bytes(damaged)
    with pytest.raises(InputError, match="damaged"):
        Template.from_bytes(data[:-1])


@pytest.mark.parametrize("change", [{"hz": 0}, {"strokes": [1]}, {"channels": []}, {"samples": 3}, {"hover": "x"}])
def test_sound_bytes_with_senseless_contents_are_damaged_too(template, change):
    body = msgpack.unpackb(zlib.decompress(template.to_bytes()[len(MAGIC) + 1 :]))
    body["enrolled"][0].update(change)
    with pytest.raises(InputError, match="damaged"):
        Template.from_bytes(MAGIC + b"\1" + zlib.compress(msgpack.packb(body)))


@pytest.mark.parametrize(("data", "message"), [(b"", "not a"), (b"{}", "not a"), (MAGIC + b"\2", "version 2")])
def test_other_files_are_named(tmp_path, data, message):
    (tmp_path / "odd").write_bytes(data)
    with pytest.raises(InputError, match=f"odd: .*{message}"):
        Template.load(tmp_path / "odd")


def test_stored_references_that_are_too_short_by_their_times_still_open_and_count(references, signer):
    """The first release went by `hz` alone, and so took ink whose times were a fiftieth of their true size."""
    inks = [with_channels(ink, ["t"]) for ink in references]
    stored = Template(replace(ink, strokes=[run * [1, 1, 0.02] for run in ink.strokes]) for ink in inks).to_bytes()
    template = Template.from_bytes(stored)
    assert (
        len(template.fingerprints) == 5 and verify(template, signer.sign(6)) and not verify(template, signer.forge(0))
    )
