import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from firmware_sim import Signer
from pend import errors, ink, scan
from pend.cli.trace import command
from pend.errors import InputError, MissingExtraError
from pend.scan.accuracy import recovered_share
from tests.scan.drawings import saved, signature

DRAWING = signature()


@pytest.fixture
def image(tmp_path):
    return saved(tmp_path / "cheque.png", DRAWING.grey)


def run(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def test_trace_writes_one_ink_and_a_picture(tmp_path, image):
    ink.write(tmp_path / "pad.jsonl", [Signer(1).sign(1), Signer(1).sign(2)])
    arguments = [image, "--exemplar", "pad.jsonl", "-o", "out.jsonl", "--svg", "out.svg"]
    subprocess.run([sys.executable, "-m", "pend", "trace", *arguments], cwd=tmp_path, check=True)
    (traced,) = ink.read(tmp_path / "out.jsonl")
    assert (traced.id, traced.channels) == ("cheque", ("x", "y"))
    assert recovered_share(DRAWING.paths, traced.paths, DRAWING.pen) > 0.9
    picture = ElementTree.parse(tmp_path / "out.svg")
    assert len(picture.findall("{*}image")) == 1
    assert [int(text.text) for text in picture.findall("{*}text")] == list(range(1, len(traced.strokes) + 1))


def test_the_ink_goes_to_standard_output(image):
    assert json.loads(run(image).stdout)["strokes"] == [stroke.tolist() for stroke in scan.trace(image).strokes]


def test_mistakes_are_named_and_nothing_is_lost(tmp_path, image):
    before = image.read_bytes()
    (tmp_path / "empty.jsonl").touch()
    for arguments, cause in [
        (["--svg", image], "would be lost"),
        (["--exemplar", image], "is an image"),
        (["--exemplar", tmp_path / "empty.jsonl"], "no ink"),
        (["-o", tmp_path / "a", "--svg", tmp_path / "a"], "cannot be both"),
    ]:
        with pytest.raises(InputError, match=cause):
            run(image, *arguments)
    assert image.read_bytes() == before


def test_without_the_extra(image, monkeypatch):
    monkeypatch.setattr(errors, "find_spec", lambda name: None)
    assert scan.is_image(image)
    with pytest.raises(MissingExtraError, match=r"\[scan\]"):
        run(image)


def test_importing_needs_no_extra():
    code = "import sys, pend.scan; assert not {'PIL', 'scipy', 'skimage'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
