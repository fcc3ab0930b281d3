import os

import pytest

from pend.archive import replacing
from pend.errors import InputError


def write(path, mode=None):
    with replacing(path, mode) as file:
        file.write(b"new")


def test_a_new_file_heeds_the_umask_and_an_old_one_keeps_its_mode_and_its_link(tmp_path):
    file, link, usual = tmp_path / "file", tmp_path / "link", os.umask(0o027)
    try:
        write(file)
    finally:
        os.umask(usual)
    file.write_bytes(b"old")
    link.symlink_to(file)
    write(link)
    assert (link.is_symlink(), file.read_bytes(), file.stat().st_mode & 0o777) == (True, b"new", 0o640)
    write(link, 0o600)
    assert file.stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_never_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="name a file"):
        write(tmp_path / "pipe")
    assert (tmp_path / "pipe").is_fifo()


def test_a_fault_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "file").write_bytes(b"old")
    with pytest.raises(ZeroDivisionError), replacing(tmp_path / "file") as file:
        file.write(b"half")
        raise ZeroDivisionError
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"file": b"old"}
