"""The JSON that other programs save: signature_pad, jSignature, MyScript, ML Kit, Input Tools and Quick, Draw!.

They differ only in where the strokes are, and in whether a stroke is a list of points or a list for each channel.
"""

from typing import Any

import numpy as np

from pend.errors import InputError
from pend.ink import jsignature, table
from pend.ink.assembly import CHANNELS, MAX_STROKES, assemble_runs, scale_pressure
from pend.ink.ink import Ink

Columns = dict[str, list]

_STROKE_KEYS = ("strokes", "ink", "drawing")
_NAME_KEYS = {"id": ("id", "key_id"), "label": ("label", "word"), "writer": ("writer",)}


def inks_of(value: Any) -> list[Ink] | None:
    """The inks in decoded JSON; None if it is in none of these forms."""
    if isinstance(value, dict):
        return _of_object(value)
    if not (isinstance(value, list) and value):
        return None
    if len(value) == 2 and value[0] == jsignature.MEDIA_TYPE and isinstance(value[1], str):
        return [jsignature.decode(value[1])]
    if _is_point(value[0]):
        return list(table.inks_of(_columns_of_points(value), 1.0))
    ink = _of_strokes(value, bare_lists=False)
    return None if ink is None else [ink]


def _of_object(value: dict) -> list[Ink] | None:
    if _are_objects(value.get("requests")):
        found = [_of_object(request) for request in value["requests"]]
        return None if None in found else [ink for inks in found for ink in inks or ()]
    if _are_objects(value.get("strokeGroups")):
        groups = [group.get("strokes") for group in value["strokeGroups"]]
        value = {"strokes": [stroke for group in groups if isinstance(group, list) for stroke in group]}
    key = next((key for key in _STROKE_KEYS if isinstance(value.get(key), list)), None)
    # Under "strokes", a list of lists is pend's own list of points.
    ink = _of_strokes(value[key], bare_lists=key != "strokes") if key else None
    if ink is None:
        return None
    ink.extra = {name: item for name, item in value.items() if name != key}
    for attribute, names in _NAME_KEYS.items():
        if name := next((name for name in names if isinstance(value.get(name), str | int)), None):
            setattr(ink, attribute, str(ink.extra.pop(name)))
    return [ink]


def _of_strokes(strokes: list, bare_lists: bool) -> Ink | None:
    if len(strokes) > MAX_STROKES:
        raise InputError(f"more than {MAX_STROKES:,} strokes")
    found = [_columns(stroke, bare_lists) for stroke in strokes]
    if not any(found) and (None in found or not bare_lists):
        return None
    if None in found:
        raise InputError(f"stroke {found.index(None) + 1} is not in the form of the others")
    drawn = [columns for columns in found if columns and (columns["x"] or columns["y"])]
    names = [name for name in CHANNELS if name in ("x", "y") or all(_has(columns, name) for columns in drawn)]
    if "pressure" in names and not any(any(columns["pressure"]) for columns in drawn):
        names.remove("pressure")  # signature_pad writes 0 where the device has none.
    runs = [_points(columns, names, number) for number, columns in enumerate(drawn, 1)]
    if "t" in names and runs:  # All these programs count milliseconds, but an application may have saved seconds.
        place = names.index("t")
        unit = max(table.time_unit(np.concatenate([run[:, place] for run in runs])), 1.0)
        for run in runs:
            run[:, place] *= unit
    ink = assemble_runs(runs, [True] * len(runs), names if runs else names[:2], None)
    scale_pressure(ink)
    return ink


def _columns(stroke: Any, bare_lists: bool) -> Columns | None:
    """A stroke's values by channel; None if it is no stroke."""
    if isinstance(stroke, dict):
        if stroke.get("compositeOperation") == "destination-out":
            raise InputError("holds strokes of an eraser, and pend cannot tell what ink they left")
        if isinstance(stroke.get("x"), list) and isinstance(stroke.get("y"), list):
            return {
                role: item for key, item in stroke.items() if isinstance(item, list) and (role := table.role_of(key))
            }
        stroke = stroke.get("points", stroke.get("pointers"))
        if stroke == []:
            return {"x": [], "y": []}
    if not isinstance(stroke, list):
        return None
    if not stroke:
        return {}
    if _is_point(stroke[0]):
        return _columns_of_points(stroke)
    if bare_lists and len(stroke) in (2, 3) and all(isinstance(values, list) for values in stroke):
        return dict(zip(("x", "y", "t"), stroke, strict=False))
    return None


def _columns_of_points(points: list) -> Columns:
    if not all(map(_is_point, points)):
        raise InputError("a point has no x or no y")
    roles = {key: role for key in points[0] if (role := table.role_of(key))} | {"x": "x", "y": "y"}
    columns = {role: [point.get(key) for point in points] for key, role in roles.items()}
    for role, values in columns.items():
        if not all(isinstance(item, int | float | None) for item in values) and role in (*CHANNELS, "down", "up"):
            raise InputError(f"a point's {role} is not a number")
        if any(isinstance(item, list | dict) or (isinstance(item, int) and abs(item) > 1e18) for item in values):
            raise InputError(f"a point's {role} is not a plain value")
    return columns


def _points(columns: Columns, names: list[str], number: int) -> np.ndarray:
    for name in names:
        if len(columns[name]) != len(columns["x"]):
            raise InputError(f"stroke {number} has {len(columns['x'])} values of x, but {len(columns[name])} of {name}")
        if not all(isinstance(item, int | float) and abs(item) < 1e18 for item in columns[name]):
            raise InputError(f"stroke {number} has a value of {name} that is not a number, or is absurdly large")
    return np.array([columns[name] for name in names], np.float64).T


def _has(columns: Columns, name: str) -> bool:
    return bool(columns.get(name)) and None not in columns[name]


def _is_point(value: Any) -> bool:
    return isinstance(value, dict) and "x" in value and "y" in value and not isinstance(value["x"], list)


def _are_objects(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
