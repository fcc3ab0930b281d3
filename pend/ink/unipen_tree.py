"""Where UNIPEN files lie: beside each other, or as in the distribution.

There, labels are in `data/CATEGORY/DONOR/`, and name their ink relative to `include/`, which is beside `data/`.
"""

import os
from pathlib import Path

from pend.ink import textfile
from pend.ink.unipen import Lines


def root_of(path: str | Path) -> Path | None:
    """The top folder of the distribution that `path` is, or lies in."""
    place = Path(os.path.abspath(path))
    tops = [place, *(folder.parent for folder in (place, *place.parents) if folder.name in ("data", "include"))]
    return next((top for top in tops if os.path.isdir(top / "data") and os.path.isdir(top / "include")), None)


def label_files(path: str | Path) -> list[Path]:
    """The files of labels in and below a folder of the distribution. Any other path has none."""
    root = root_of(path) if os.path.isdir(path) else None
    if root is None:
        return []
    return sorted((Path(path, "data") if root == Path(os.path.abspath(path)) else Path(path)).rglob("*.dat"))


def included(top_file: str | Path, name: str, includer: str) -> tuple[str, Lines] | None:
    """The file that `includer` names, while `top_file` is being read.

    Ink must not name just any file, so it counts only in or below the folder of `top_file`, or under `include/`.
    """
    allowed = [Path(top_file).parent]
    folders = [Path(includer).parent, *allowed]
    if root := root_of(top_file):
        allowed.append(root / "include")
        # An included file may name another from its donor's folder, which is one of its own parents.
        folders = [root / "include", *folders, *Path(includer).parents]
    for folder in folders:
        path = Path(os.path.realpath(folder / name))
        if any(path.is_relative_to(os.path.realpath(each)) for each in allowed) and os.path.isfile(path):
            return str(folder / name), textfile.numbered_lines(path)
    return None
