"""`pend type`, into a real window."""

import itertools
import os
import sys

import numpy as np
import pytest

from firmware_sim import handwrite
from pend.ink import Ink
from pend.keyboard.gestures import gesture
from pend.keyboard.policy import MAX_AGE_S, MAX_CHARACTERS, objection
from pend.protocol import TextFinal
from tests.harness import wait_until
from tests.programs import Program
from tests.tools import tool


@pytest.fixture(scope="module")
def desktop():
    """The environment of a screen of its own."""
    tool("xdotool")
    with Program(tool("Xvfb"), "-displayfd", 1, "-screen", 0, "640x480x24", "-nolisten", "tcp", "-noreset") as screen:
        number = wait_until(lambda: next(filter(str.isdigit, screen.output.splitlines()), None))
        yield os.environ | {"DISPLAY": f":{number}", "WAYLAND_DISPLAY": "", "LC_ALL": "C.UTF-8"}


@pytest.fixture
def typed(desktop, tmp_path):
    """Gives every byte that a terminal under the pointer has had from the keyboard."""
    keys = tmp_path / "keys"
    shell = ["sh", "-c", 'stty raw; exec cat > "$0"', keys]
    with Program(tool("xterm"), "-u8", "-geometry", "100x35+0+0", "-e", *shell, env=desktop):
        wait_until(keys.exists)
        with Program("xdotool", "search", "--sync", "--onlyvisible", "--class", "xterm", env=desktop) as search:
            assert search.status() == 0
        yield lambda: keys.read_text(errors="replace")


def typing(daemon, environment, *options):
    return Program(sys.executable, "-m", "pend", "type", "--config", daemon.config, *options, env=environment)


def write(daemon, entry, **options):
    """Have the daemon read exactly this entry."""
    assert daemon.request(op="recognize", lexicon=[entry], **{"reject_below": 0.0} | options)["ok"]
    daemon.write(" ".join(entry.replace("ü", "u").split()))
    daemon.tablet.drain()
    return daemon.request(op="finish")


def feed(daemon):
    daemon.request(op="recognize", lexicon=["l"], reject_below=0.0)
    daemon.request(op="feed", points=[[10, 10, 0], [10, 20, 200]], lift=True)
    daemon.request(op="finish")


def test_only_good_text_reaches_the_window(shared_daemon, desktop, typed):
    write(shared_daemon, "earlier")
    with typing(shared_daemon, desktop | {"LC_ALL": "C"}) as typist:
        typist.expect("Typing with xdotool")
        write(shared_daemon, "--help $HOME")
        assert write(shared_daemon, "2580", secret=True)["result"]["text"] == "2580"
        session = shared_daemon.request(op="recognize", field="lower-letter", reject_below=1.0)["session"]
        shared_daemon.write("8888")
        shared_daemon.tablet.drain()
        shared_daemon.request(op="finish")
        assert shared_daemon.expect("text.final", session=session)["rejected"]
        typist.expect("Not typed: the reading was rejected")
        write(shared_daemon, "two\nlines")
        typist.expect("Not typed: it holds a control character")
        feed(shared_daemon)
        typist.expect("Not typed: it was not written on the tablet")
        write(shared_daemon, "Good day")
        wait_until(lambda: typed().endswith("day "))
    assert typed() == "--help $HOME Good day "


def test_browser_ink_and_no_space_on_request(shared_daemon, desktop, typed):
    with typing(shared_daemon, desktop, "--browser", "--no-space") as typist:
        typist.expect("Typing with xdotool")
        feed(shared_daemon)
        write(shared_daemon, "ate")
        wait_until(lambda: typed().endswith("ate"))
    assert typed() == "late"


def stroke(*corners):
    return Ink([np.concatenate([np.linspace(*leg, 25) for leg in itertools.pairwise(corners)])])


TAKE_BACK, ENTER = stroke((80, 50), (50, 52)), stroke((80, 40), (80, 50), (55, 50))


def on_screen(keys):
    """The text that these keys leave."""
    text = ""
    for key in keys:
        text = text[:-1] if key in "\b\x7f" else text + key
    return text


def write_each(daemon, *pieces):
    for piece in pieces:
        daemon.play(handwrite(piece) if isinstance(piece, str) else piece, fit=False)
        daemon.finish()


def test_a_sentence_written_word_by_word_comes_out_whole_and_gestures_edit_it(shared_daemon, desktop, typed):
    def shows(text):
        try:
            wait_until(lambda: on_screen(typed()) == text)
        except AssertionError:
            raise AssertionError(f"{typed()!r}\n{typist.output}") from None

    with typing(shared_daemon, desktop, "--enter") as typist:
        typist.expect("Typing with xdotool")
        for count, piece in enumerate(["Hello", ",", "so", "I", "owe", "a", "cow", "."], 1):
            write_each(shared_daemon, piece)
            wait_until(lambda count=count: typed().count(" ") + typist.output.count("Not typed") >= count)
        shows("Hello, so I owe a cow. ")
        write_each(shared_daemon, TAKE_BACK, TAKE_BACK, "horse", ENTER, TAKE_BACK)
        typist.expect("There is no word to take back")
        shows("Hello, so I owe a horse\n")


def test_enter_must_be_asked_for_and_the_desktop_says_why_nothing_came(shared_daemon, desktop, typed, tmp_path):
    notifier = tmp_path / "notify-send"
    notifier.write_text(f'#!/bin/sh\necho "$@" >> {tmp_path}/shown\n')
    notifier.chmod(0o755)
    with typing(shared_daemon, desktop | {"PATH": f"{tmp_path}:{desktop['PATH']}"}) as typist:
        typist.expect("Typing with xdotool")
        write_each(shared_daemon, ENTER, "hello")
        wait_until(lambda: typed().endswith("hello "))
    assert typed() == "hello "
    assert "Enter was not pressed" in (tmp_path / "shown").read_text()


def test_no_character_is_a_gesture():
    for seed, character in itertools.product(range(3), map(chr, range(33, 127))):
        for path in handwrite(character, seed, height=14).paths:
            assert gesture(path.tolist()) is None, character


def test_a_missing_tool_is_named(shared_daemon, tmp_path):
    with typing(shared_daemon, {"PATH": str(tmp_path), "WAYLAND_DISPLAY": "wayland-0"}) as typist:
        assert typist.status() == 2
        assert typist.output == "pend: cannot press keys: wtype is not installed; ydotool is not installed\n"


@pytest.mark.parametrize("character", "\0\a\b\t\n\r\x1b\x7f\x85\x9b\u200b\u2028\u202e\ue000")
def test_no_control_character_passes(character):
    assert "control character" in objection(TextFinal(f"a{character}b", 1.0, False), 0.0, False)


def test_late_or_endless_text_is_not_typed():
    final = TextFinal("São Paulo", 1.0, False, time=100.0)
    assert objection(final, 100.0 + MAX_AGE_S, False) is None
    assert "old" in objection(final, 101.0 + MAX_AGE_S, False)
    assert "characters" in objection(TextFinal("a" * (MAX_CHARACTERS + 1), 1.0, False), 0.0, False)
