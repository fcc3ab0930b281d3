import bz2
import gzip
import io
import lzma
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pend.errors import InputError
from pend.ink import textfile
from pend.ink.textfile import numbered_lines, read_text, read_words

TEXT = "café\n\n  naïve \nNew  York\n€5\n"


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "words").write_bytes(data)
        return tmp_path / "words"

    return save


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_way_of_saving_reads_alike(saved, encoding, end, pack):
    path = saved(pack(TEXT.replace("\n", end).encode(encoding)))
    assert read_text(path) == TEXT
    assert list(numbered_lines(path)) == [(1, "café"), (3, "naïve"), (4, "New  York"), (5, "€5")]


def test_utf_16_without_a_mark_in_another_script(saved):
    words = ["привет", "мир"]
    assert read_words(saved("\n".join([*words, ""]).encode("utf-16-le"))) == words


def test_words_are_composed_and_listed_once(saved):
    data = "cafe\u0301\n\ufeffcafé\nNew \t York\xa0\n\x1a".encode()
    assert read_words(saved(data)) == ["café", "New York"]


def test_characters_and_line_ends_may_straddle_blocks(saved):
    lines = list(numbered_lines(saved("é€\r\n".encode() * 120_000)))
    assert lines[-1] == (120_000, "é€") and {line for _, line in lines} == {"é€"}


def test_a_pipe_reads_like_a_file():
    source, sink = os.pipe()
    os.write(sink, gzip.compress(TEXT.encode("utf-16")))
    os.close(sink)
    assert read_text(f"/dev/fd/{source}") == TEXT
    os.close(source)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n\n", "holds no words"),
        (b"a\n" + b"b" * 300, "words:2: longer than 200"),
        (b"one\ntwo\n\0\0\0\0", "words:3: holds binary data"),
        ("привет".encode("cp1251"), "not UTF-8 or Windows-1252"),
        ("手写识别".encode("gbk"), "not UTF-8 or Windows-1252"),
        (b"caf\x81", "not UTF-8 or Windows-1252"),
        ("word".encode("utf-16")[:-1], "not whole UTF-16"),
        (gzip.compress(b"word", mtime=0)[:-6], "damaged or cut short"),
        (b"\xfd7zXZ\x00 not really", "damaged or cut short"),
        (b"one\ntwo\0\nthree\n", "words:2: holds binary data"),
        (b"\x89PNG\r\n\x1a\n\0\0", "is an image"),
        (b"%PDF-1.7\n%\xe2\xe3", "is a PDF"),
        (b"PK\x03\x04", "zip archive"),
    ],
)
def test_faults_are_named(saved, data, message):
    with pytest.raises(InputError, match=message):
        read_words(saved(data))


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: No such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="Is a directory"):
        read_text(tmp_path)


def test_the_size_limit_counts_unpacked_bytes():
    with pytest.raises(InputError, match="bomb: larger than 1 MiB"):
        list(textfile.decode(io.BytesIO(gzip.compress(b"\n" * (2 << 20))), "bomb", 1 << 20))


def test_an_endless_line_is_refused():
    with pytest.raises(InputError, match="endless:1: the line is longer"):
        list(textfile.split_lines(iter(lambda block="x" * (1 << 20): block, None), "endless"))


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.lists(st.text("ab \n", max_size=6), max_size=8))
def test_lines_do_not_depend_on_the_blocks(blocks):
    expected = [(number, line.strip()) for number, line in enumerate("".join(blocks).split("\n"), 1) if line.strip()]
    assert list(textfile.split_lines(blocks, "text")) == expected
