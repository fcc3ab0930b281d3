import json
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from firmware_sim import Signer
from pend import cli, ink, signature
from pend.signature.fusion import Fusion
from pend.store import Store, users
from pend.store.settings import StoreSettings


def collection(seed, genuine=7, forgeries=2):
    signer = Signer(seed)
    made = [("genuine", signer.sign(n)) for n in range(genuine)] + [
        ("forgery", signer.forge(n)) for n in range(forgeries)
    ]
    return [replace(piece, label=label, writer=f"w{seed}", id=f"{seed}-{n}") for n, (label, piece) in enumerate(made)]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, (one, other) = tmp_path_factory.mktemp("signatures"), (collection(3), collection(4))
    contents = {
        "all": one + other,
        "five": one[:5],
        "genuine": one[5:7],
        "mixed": one[6:8],
        "poor": [*one[:3], replace(other[0], writer=None)],
    }
    for name, inks in contents.items():
        ink.write(folder / f"{name}.jsonl", inks)
    (folder / "empty.jsonl").touch()
    signature.enroll(one[:5]).save(folder / "template")
    return folder


@pytest.fixture
def pend(files, monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.chdir(files)
        monkeypatch.setattr(sys, "argv", ["pend", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_real_command_tells_a_refusal_by_its_status(files):
    done = subprocess.run(
        [sys.executable, "-m", "pend", "verify", "template", "mixed.jsonl"], cwd=files, capture_output=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (1, b"3-6\taccepted\n3-7\trefused: mismatch\n", b"")


def test_what_is_enrolled_verifies_and_is_replaced_only_on_request(pend, tmp_path):
    enrol = "enroll", "all.jsonl", "--writer", "w3", "--first", 5, "-o", tmp_path / "t"
    assert pend(*enrol)[0] == 0
    assert pend("verify", tmp_path / "t", "genuine.jsonl") == (0, "3-5\taccepted\n3-6\taccepted\n", "")
    status, _, error = pend(*enrol)
    assert status == 2 and "--replace" in error
    assert pend(*enrol, "--replace")[0] == 0


def test_poor_signatures_are_explained_and_need_force(pend, tmp_path):
    status, _, error = pend("enroll", "poor.jsonl", "-o", tmp_path / "t")
    assert status == 1 and "number 4 ('4-0'): the signature is unlike the others" in error
    assert not (tmp_path / "t").exists()
    assert pend("enroll", "poor.jsonl", "-o", tmp_path / "t", "--force")[0] == 0
    assert signature.Template.load(tmp_path / "t").problems == ("unlike_others",)


def test_a_user_is_enrolled_into_the_store(pend, tmp_path):
    enrol = "enroll", "five.jsonl", "--user", "u1", "--store", tmp_path
    assert [pend(*enrol)[0], pend(*enrol)[0], pend(*enrol, "--replace")[0]] == [0, 2, 0]
    with Store(StoreSettings(path=str(tmp_path)), create=False) as store:
        assert [user.user for user in users.everyone(store)] == ["u1"]


def test_a_score_is_printed_only_on_request(pend):
    plain, scored = (pend("verify", "template", "mixed.jsonl", "--json", *more)[1] for more in ([], ["--score"]))
    assert json.loads(plain.splitlines()[1]) == {"id": "3-7", "accepted": False, "reason": "mismatch"}
    genuine, forged = (json.loads(line)["score"] for line in scored.splitlines())
    assert genuine > signature.OPERATING_POINTS["balanced"] > forged


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("verify absent genuine.jsonl", "absent: No such file"),
        ("verify genuine.jsonl genuine.jsonl", "not a signature template"),
        ("verify template empty.jsonl", "empty.jsonl"),
        ("verify template", "either"),
        ("enroll genuine.jsonl -o new", "not 2"),
        ("enroll all.jsonl -o new", "several writers"),
        ("enroll all.jsonl -o new --writer nobody", "'nobody'"),
        ("evaluate signatures five.jsonl", "none would be left"),
        ("train signatures all.jsonl -o new", "needs 10 people"),
    ],
)
def test_errors_have_status_2_and_name_their_cause(pend, arguments, cause):
    status, output, error = pend(*arguments.split())
    assert (status, output) == (2, "") and cause in error


def test_a_fault_of_our_own_is_an_error_and_no_refusal(pend, monkeypatch):
    monkeypatch.setattr(signature, "verify", lambda *arguments: 1 / 0)
    status, _, error = pend("verify", "template", "genuine.jsonl")
    assert status == 2 and "internal error" in error


def test_a_scan_is_similar_or_not_but_never_accepted(pend, tmp_path):
    pytest.importorskip("skimage")
    from PIL import Image, ImageDraw

    def compare(seed):
        image = Image.new("L", (1300, 800), 255)
        for path in Signer(seed).sign(6).paths:
            ImageDraw.Draw(image).line((10 * path).ravel().tolist(), 0, 4, joint="curve")
        image.save(tmp_path / "scan.png")
        status, output, _ = pend("verify", "template", "--scan", tmp_path / "scan.png", "--json")
        return status, json.loads(output)

    assert compare(3) == (0, {"id": "scan", "evidence": "shape", "similar": True})
    assert compare(4) == (1, {"id": "scan", "evidence": "shape", "similar": False})
    assert "--scan" in pend("verify", "template", tmp_path / "scan.png")[2]


def test_evaluate_counts_the_trials_and_draws_them(pend, tmp_path):
    status, output, _ = pend("evaluate", "signatures", "all.jsonl", "--json", "--det", tmp_path / "det.svg")
    figures = json.loads(output)
    assert status == 0 and figures["trials"] == {"genuine": 4, "skilled": 4, "random": 2}
    assert figures["equal_error_rate"] == {"skilled": 0, "random": 0}
    assert len(ElementTree.parse(tmp_path / "det.svg").findall("{*}polyline")) == 2


def test_trained_weights_are_saved_and_can_be_evaluated(pend, tmp_path):
    ink.write(tmp_path / "ten.jsonl", [piece for seed in range(10) for piece in collection(seed, 6, 1)])
    status, output, _ = pend("train", "signatures", tmp_path / "ten.jsonl", "-o", tmp_path / "model.npz")
    assert status == 0 and "10 people; 10 genuine, 10 skilled, 90 random" in output
    assert Fusion.load(tmp_path / "model.npz").weights[:, :-2].max() <= 0
    assert "skilled: 0.00%" in pend("evaluate", "signatures", "all.jsonl", "--model", tmp_path / "model.npz")[1]
