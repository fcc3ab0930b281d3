"""The files of libinput record, hid-recorder and evemu-record. The samples are made up, in each tool's layout."""

from pathlib import Path

import pytest

from pend.errors import PendError
from tests.devices.rig import paths
from tests.devices.test_recording import replayed

SAMPLES = Path(__file__).parent / "samples"
LIBINPUT, HID = (SAMPLES / "libinput-record.yml").read_text(), (SAMPLES / "hid-recorder.txt").read_text()
DESCRIPTION = "N: pen\nA: 00 0 9000 0 0 100\nA: 01 0 6000 0 0 100\n"
EVENTS = "E: 0.000000 0001 0140 1\nE: 0.000000 0001 014a 1\nE: 0.000000 0003 0000 1500\nE: 0.000000 0000 0000 0\n"


def test_libinput_record_gives_the_touch_screen_among_its_devices():
    samples, _ = replayed(SAMPLES / "libinput-record.yml")
    (path,) = paths(samples)
    assert (path[0].tolist(), path[-1].tolist(), samples[0].tool) == ([50, 40], [62, 41], "finger")


def test_hid_recorder_gives_the_pad_among_its_devices_with_its_lost_report():
    samples, counters = replayed(SAMPLES / "hid-recorder.txt")
    (path,) = paths(samples)
    assert (path[:, 0], counters.lost_frames) == (pytest.approx([20, 20.5, 21, 21.5]), 1)


@pytest.mark.parametrize("name", ["libinput-record.yml", "hid-recorder.txt"])
def test_a_report_that_went_through_a_mail_reads_the_same(tmp_path, name):
    (tmp_path / "mailed").write_bytes((SAMPLES / name).read_text().replace("\n", " \r\n\r\n").encode("utf-16"))
    assert replayed(tmp_path / "mailed") == replayed(SAMPLES / name)


@pytest.mark.parametrize("text", [LIBINPUT, HID, DESCRIPTION + EVENTS], ids=["libinput", "hid", "evemu"])
@pytest.mark.parametrize(
    "paste",
    [
        lambda text: f"```yaml\n{text}```\n",
        lambda text: text.replace(" ", "\N{NO-BREAK SPACE}"),
        lambda text: "".join(f"\x1b[1;32m{line}\x1b[0m\n" for line in text.splitlines()),
        lambda text: text.replace("version: 1", 'version: "1"'),
    ],
    ids=["code fence", "no-break spaces", "colours", "quoted version"],
)
def test_a_report_that_was_pasted_reads_the_same(tmp_path, text, paste):
    (tmp_path / "plain").write_text(text)
    (tmp_path / "pasted").write_text(paste(text), encoding="utf-8")
    assert replayed(tmp_path / "pasted") == replayed(tmp_path / "plain")


@pytest.mark.parametrize("name", ["Co._Ltd.v1.2.events", "Co._Ltd.v1.2.drag.events", "Co._Ltd.v1.2"])
def test_a_description_is_found_though_its_name_has_dots(tmp_path, name):
    (tmp_path / "Co.desc").write_text("N: another")
    (tmp_path / "Co._Ltd.v1.2.desc").write_text(DESCRIPTION)
    (tmp_path / name).write_text(EVENTS)
    assert replayed(tmp_path / name)[0][0].x == pytest.approx(15)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (EVENTS, "there is no report.desc beside it"),
        (LIBINPUT.replace("version: 1\n", "version: 2\n"), "is version '2' of libinput's format"),
        (LIBINPUT[: LIBINPUT.rindex("0]")], r":\d+: is not a line that libinput record writes"),
        (LIBINPUT.replace(" 620]", " 99999999999]"), "is not a line"),
        (LIBINPUT[: LIBINPUT.rindex("- node")], "is no pen and no touch screen"),
        (HID.replace("056a 00a5", "056a 0357"), "not of a Wacom STU-430"),
        (HID[:-4], r":\d+: is not a report"),
        ("# only a comment", "is not a recording"),
    ],
    ids=range(8),
)
def test_a_broken_report_names_the_cause(tmp_path, text, cause):
    (tmp_path / "report").write_text(text)
    with pytest.raises(PendError, match=cause):
        replayed(tmp_path / "report")
