"""Prints the public surface of the pend in the working directory, as JSON: a map from each name to its parameters."""

import dataclasses
import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path

import click
import msgspec

HANDLES = {"Engine": ["name"], "Field": ["name", "unspellable"], "LanguageModel": []}
"""Of these classes, the manual makes only these members public."""
NOT_CONSTRUCTED = {*HANDLES, "Template", "Subscription", "AsyncSubscription"}


def parameters(function):
    """Each is its name, its place if it can be given by position, and whether it must be given."""
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    named = [each for each in listed if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return [
        [each.name, None if each.kind == each.KEYWORD_ONLY else place, each.default is each.empty]
        for place, each in enumerate(named)
    ]


def python_names():
    for module, names in re.findall(
        r"^\| `(pend\.\w+|firmware_sim)` \| (.*) \|$", Path("docs/api.md").read_text(), re.M
    ):
        for name in re.findall(r"`(\w+)`", names):
            value = getattr(import_module(module), name)
            yield f"{module}.{name}", parameters(value) if callable(value) and name not in NOT_CONSTRUCTED else []
            if isinstance(value, type):
                fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
                for member in HANDLES.get(name, [*dir(value), *fields]):
                    if not member.startswith("_"):
                        method = getattr(value, member, None)
                        yield f"{module}.{name}.{member}", parameters(method) if inspect.isroutine(method) else []
            elif isinstance(value, tuple | list | dict | frozenset | set):
                yield from ((f"{module}.{name} holds {item}", []) for item in value)


def commands(command, name):
    flags = [(flag, each.required) for each in command.params if isinstance(each, click.Option) for flag in each.opts]
    yield name, [[flag, None, required] for flag, required in flags]
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            yield from commands(command.get_command(context, child), f"{name} {child}")


def keys(kind):
    return [[field.encode_name, None, field.required] for field in msgspec.structs.fields(kind)]


def descendants(kind):
    return [each for child in kind.__subclasses__() for each in (child, *descendants(child))]


def surface():
    from pend.cli import _pend
    from pend.daemon.config import Config
    from pend.protocol.requests import Request

    yield from python_names()
    yield from commands(_pend, "pend")
    for name, command in vars(import_module("firmware_sim.__main__")).items():
        if isinstance(command, click.Group):
            yield from commands(command, f"firmware_sim {name}")
    for table in msgspec.structs.fields(Config):
        yield f"[{table.name}]", keys(table.type)
    for kind in descendants(Request):
        if (op := kind.__struct_config__.tag) != kind.__name__:
            yield f"op {op}", keys(kind)


if __name__ == "__main__":
    sys.path.insert(0, "")
    json.dump(dict(surface()), sys.stdout)
