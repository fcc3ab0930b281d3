"""The two promises, held against each release as git has it: its programs keep working, and its files keep opening."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from firmware_sim import handwrite
from pend.text import compile_field, load_engine, load_language, recognize
from tests.tools import lacking, tool

ROOT = Path(__file__).parents[2]
RELEASES = {"0.1.0": "1a57d45"}

# The release's own harness starts the daemon. This makes it today's daemon, and leaves the old client to the examples.
TODAYS_DAEMON = """
from tests.harness import RunningDaemon

launch = RunningDaemon.launch
RunningDaemon.launch = lambda self, **options: launch(self, cwd={root!r}, **options)
"""


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    """A folder that holds the release."""
    folder = tmp_path_factory.mktemp("release")
    packed = subprocess.run([tool("git"), "archive", RELEASES[request.param]], cwd=ROOT, capture_output=True)
    if packed.returncode:
        lacking("a clone with the project's history")
    subprocess.run(["tar", "x", "-C", folder], input=packed.stdout, check=True)
    return folder


def surface(folder):
    script = Path(__file__).with_name("surface.py")
    return json.loads(subprocess.run([sys.executable, script], cwd=folder, stdout=subprocess.PIPE, check=True).stdout)


def test_every_public_name_flag_and_key_can_be_used_as_before(release):
    old, new = surface(release), surface(ROOT)
    assert {"pend.text.recognize", "pend users audit", "[text]", "op verify"} <= old.keys()
    broken = [f"{name} is gone" for name in old.keys() - new.keys()]
    for name in old.keys() & new.keys():
        before, now = ({key: rest for key, *rest in each[name]} for each in (old, new))
        for key, (place, _) in before.items():
            if key not in now or place not in (None, now[key][0]):
                broken.append(f"{name}: {key} is gone or has moved")
        for key, (_, required) in now.items():
            if required and not before.get(key, (None, False))[1]:
                broken.append(f"{name}: {key} must now be given")
    assert not broken, "\n".join(sorted(broken))


def test_its_examples_and_its_client_work_with_todays_daemon(release):
    (release / "conftest.py").write_text(TODAYS_DAEMON.format(root=str(ROOT)))
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-qx",
        "-p",
        "no:cacheprovider",
        "tests/test_examples.py",
        "-k",
        "not node",
    ]
    run = subprocess.run(
        command, cwd=release, env=os.environ | {"PYTHONPATH": str(release)}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout[-5000:]


def test_its_samples_of_stored_formats_are_unchanged(release):
    """Each room's own tests open these samples, and check what they hold."""
    samples = list((release / "tests/formats").iterdir())
    assert len(samples) > 10
    for sample in samples:
        assert (ROOT / "tests/formats" / sample.name).read_bytes() == sample.read_bytes(), sample.name


@pytest.mark.parametrize(("engine", "model"), [("neural", "network.npz"), ("hmm", "hmm.npz")])
def test_its_models_still_read(release, engine, model):
    models = release / "pend/models"
    field = compile_field(language=load_language(models / "english.npz"))
    assert recognize(handwrite("hello world"), field, load_engine(engine, models / model)).text == "hello world"
