"""Would the tests notice? Small faults are put into the store, signing, secrets and access.

    python -m benchmarks.mutation store [--count 200] [--seed 1]

The tests run once, to learn which of them reach each line. After that each runs in a forked process, in which the
faults have been swapped into the loaded functions. Only tests that stay in their process count, on SQLite, so what only
a running daemon or PostgreSQL would notice is listed as unnoticed.

Most faults fail their quickest test. The rest are put in together, and halved whenever a test fails. A fault counts as
noticed only if a test fails with it alone. One fault can hide another, so try the missed ones again with --only.
"""

import ast
import copy
import gc
import os
import random
import re
import signal
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import click
import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).parents[1]
AREAS = {
    "store": (["pend/store/*.py"], ["tests/store"]),
    "signing": (
        ["pend/daemon/sessions/signing/*.py", "pend/receipts/jws.py"],
        ["tests/daemon/sessions/signing", "tests/receipts/test_receipts.py"],
    ),
    "secrets": (
        [
            "pend/daemon/privacy.py",
            *(f"pend/daemon/transport/{name}.py" for name in ("secret_results", "exclusion", "access")),
        ],
        [
            "tests/daemon/transport/test_claims.py",
            "tests/daemon/transport/test_access.py",
            "tests/daemon/test_config.py",
        ],
    ),
}
"""For each, its source files and its tests. Access goes with the secrets."""
ONLY_POSTGRES = ("postgres.py", "legacy_encoding.py")
OUTSIDE_FIXTURES = {"server", "own_server", "start_daemon", "shared_daemon"}
SLOW_TESTS = (
    "postgres",
    "a_kill",
    "failing_writes",
    "real_disk",
    "a_mistake",
    "shapes_are_added",
    "in_node",
    "no_trace",
    "noise_in",
)
"""Parts of the names of tests that start other programs, compile kernels, or are slow."""
ENDLESS_CPU_S = 3
HUNG_S = 60
NOT_TRIED = 2
SWAPS = {
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.Is: ast.IsNot,
    ast.IsNot: ast.Is,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
}


class Mutant(NamedTuple):
    path: Path
    function: ast.FunctionDef
    old: ast.AST
    new: ast.AST

    def __str__(self) -> str:
        old, new = (" ".join(ast.unparse(getattr(node, "test", node)).split())[:120] for node in (self.old, self.new))
        return f"{self.path.relative_to(ROOT)}:{self.old.lineno}: {old}  ->  {new}"

    @property
    def lines(self) -> range:
        return range(self.old.lineno, self.old.end_lineno + 1)

    def overlaps(self, other: "Mutant") -> bool:
        return self.path == other.path and bool(set(self.lines) & set(other.lines))


@cache
def _faulty_code(mutants: tuple[Mutant, ...]) -> CodeType:
    """The code of one function, with these faults in it."""
    path, function = mutants[0][:2]
    # A copy takes what is in its memo in place of copying it.
    faulty = copy.deepcopy(function, {id(mutant.old): mutant.new for mutant in mutants})
    if "super()" in ast.unparse(function):  # The new code must have the same closure, even if that call is gone.
        faulty.body += ast.parse("__class__").body
    line = min(node.lineno for node in (function, *function.decorator_list))
    module = compile(ast.fix_missing_locations(ast.Module([_in_a_class(faulty)], [])), str(path), "exec")
    return next(code for code in _codes(module) if (code.co_name, code.co_firstlineno) == (function.name, line))


def _in_a_class(function: ast.FunctionDef) -> ast.stmt:
    """So that `super()` compiles as it did."""
    (holder,) = ast.parse("class Holder: pass").body
    return _with(holder, body=[function])


FUNCTIONS: dict[tuple[str, str, int], FunctionType] = {}


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _with(node: ast.AST, **changes: object) -> ast.AST:
    vars(node := copy.copy(node)).update(changes)
    return node


def faults(node: ast.AST) -> Iterator[ast.AST]:
    """What may stand in the place of a node."""
    match node:
        case ast.Compare(ops=[first, *rest]):
            yield _with(node, ops=[SWAPS[type(first)](), *rest])
        case ast.BinOp(op=op) if type(op) in SWAPS:
            yield _with(node, op=SWAPS[type(op)]())
        case ast.BoolOp(values=values):
            yield from (_without(node, index) for index in range(len(values)))
        case ast.UnaryOp(op=ast.Not()):
            yield node.operand
        case ast.Constant(value=bool()):
            yield ast.Constant(not node.value)
        case ast.Call(func=ast.Name(id="min" | "max" as name)):
            yield _with(node, func=ast.Name("max" if name == "min" else "min", ast.Load()))
        case ast.If() | ast.IfExp():
            yield from (
                _with(node, test=ast.BoolOp(op(), [node.test, ast.Constant(op is ast.Or)])) for op in (ast.And, ast.Or)
            )
        case ast.Expr(value=ast.Call()) if not ast.unparse(node).startswith("log."):
            yield ast.Pass()
        case ast.Raise() | ast.AugAssign() | ast.Delete() | ast.Assign(targets=[ast.Attribute()]):
            yield ast.Pass()


def _without(node: ast.BoolOp, index: int) -> ast.AST:
    rest = node.values[:index] + node.values[index + 1 :]
    return _with(node, values=rest) if len(rest) > 1 else rest[0]


def mutants(path: Path) -> Iterator[Mutant]:
    import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    tree = ast.parse(path.read_text())
    for top in tree.body:
        for function in top.body if isinstance(top, ast.ClassDef) else [top]:
            if isinstance(function, ast.FunctionDef):
                for node in (node for statement in function.body for node in ast.walk(statement)):
                    yield from (Mutant(path, function, node, new) for new in faults(node))


class Trial:
    """A plugin of pytest's that takes over the running of the tests."""

    def __init__(self, patterns: list[str], sample: slice, seed: int, only: Path | None) -> None:
        self._paths = sorted(path for each in patterns for path in ROOT.glob(each) if path.name not in ONLY_POSTGRES)
        self._sample, self._seed, self._only = sample, seed, only
        self._reaching: defaultdict[tuple[str, int], set[pytest.Item]] = defaultdict(set)
        self._cpu_s: dict[pytest.Item, float] = {}

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        every = [mutant for path in self._paths for mutant in mutants(path)]
        for item in session.items:
            if not (OUTSIDE_FIXTURES & set(item.fixturenames) or any(part in item.nodeid for part in SLOW_TESTS)):
                self._trace(item)
        for each in gc.get_objects():
            if type(each) is FunctionType:
                FUNCTIONS[each.__code__.co_filename, each.__code__.co_name, each.__code__.co_firstlineno] = each
        gc.freeze()
        chosen, tally = random.Random(self._seed).sample(every, len(every))[self._sample], Counter()
        if self._only:
            missed = [line for line in self._only.read_text().splitlines() if line.startswith("un")]
            listed = {_wherever(line.partition(" ")[2]) for line in missed}
            chosen = [mutant for mutant in every if _wherever(str(mutant)) in listed]
        _say(f"{len(self._cpu_s)} tests; {len(chosen)} of {len(every)} possible faults")
        tests = {mutant: self._tests_of(mutant) for mutant in chosen}
        alive = [mutant for mutant in chosen if tests[mutant] and not _fails(tests[mutant][0], [mutant])]
        _say(f"{len(alive)} pass their quickest test")
        for item in sorted(self._cpu_s, key=self._cpu_s.get):
            for group in _groups([mutant for mutant in alive if item in tests[mutant][1:]]):
                for mutant in _noticed(item, group):
                    alive.remove(mutant)
        for mutant in chosen:
            tally[outcome := "unnoticed" if mutant in alive else "noticed" if tests[mutant] else "unreached"] += 1
            _say(f"{outcome} {mutant}")
        _say(dict(tally))
        return True

    def _trace(self, item: pytest.Item) -> None:
        files = set(map(str, self._paths))

        def note(frame, event, argument):
            if frame.f_code.co_filename in files:
                self._reaching[frame.f_code.co_filename, frame.f_lineno].add(item)
                return note
            return None

        started = time.process_time()
        threading.settrace(note)
        sys.settrace(note)
        reports = runtestprotocol(item, log=False)
        sys.settrace(None)
        threading.settrace(None)
        if failed := [report for report in reports if report.failed]:
            _say(f"left out, as it fails without any fault: {item.nodeid}\n{failed[0].longreprtext}")
        else:
            self._cpu_s[item] = time.process_time() - started

    def _tests_of(self, mutant: Mutant) -> list[pytest.Item]:
        """Those that reach it, the quickest first."""
        items = set().union(*(self._reaching[str(mutant.path), line] for line in mutant.lines))
        return sorted(items & self._cpu_s.keys(), key=self._cpu_s.get)


def _wherever(description: str) -> str:
    """A fault's description without its line's number, which an edit of the file changes."""
    return re.sub(r":\d+:", ":", description, count=1)


def _groups(mutants: list[Mutant]) -> Iterator[list[Mutant]]:
    """Faults in the same line cannot be put in together."""
    while mutants:
        group, later = [], []
        for mutant in mutants:
            (later if any(map(mutant.overlaps, group)) else group).append(mutant)
        yield group
        mutants = later


def _noticed(item: pytest.Item, group: list[Mutant]) -> list[Mutant]:
    if not _fails(item, group):
        return []
    half = len(group) // 2
    return _noticed(item, group[:half]) + _noticed(item, group[half:]) if half else group


def _say(what: object) -> None:
    """Write past pytest, which captures what the tests print."""
    print(what, file=sys.__stdout__, flush=True)


def _fails(item: pytest.Item, group: list[Mutant]) -> bool:
    """Whether a test fails, or loops, with these faults. One that only waits too long may be the machine's doing."""
    functions = {mutant.function for mutant in group}
    codes = [_faulty_code(tuple(mutant for mutant in group if mutant.function is each)) for each in functions]
    targets = [FUNCTIONS[code.co_filename, code.co_name, code.co_firstlineno] for code in codes]
    if (child := os.fork()) == 0:
        outcome = NOT_TRIED
        try:
            signal.alarm(HUNG_S)
            signal.setitimer(signal.ITIMER_PROF, ENDLESS_CPU_S)
            for target, code in zip(targets, codes, strict=True):
                target.__code__ = code
            item._initrequest()
            outcome = any(report.failed for report in runtestprotocol(item, log=False))
        finally:
            os._exit(outcome)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status == NOT_TRIED:
        _say(f"could not run {item.nodeid} with {', '.join(map(str, group))}")
        return len(group) > 1
    return status != 0 and (status != -signal.SIGALRM or len(group) > 1)


@click.command(help=__doc__)
@click.argument("area", type=click.Choice(list(AREAS)))
@click.option("--count", default=200, type=click.IntRange(1), show_default=True, help="Faults to draw at random.")
@click.option("--skip", default=0, type=click.IntRange(0), help="Faults of the draw that an earlier run has tried.")
@click.option("--seed", default=1, show_default=True)
@click.option(
    "--only",
    type=click.Path(exists=True, path_type=Path),
    help="An earlier output: try just the faults that it missed.",
)
def main(area: str, count: int, skip: int, seed: int, only: Path | None) -> None:
    sources, tests = AREAS[area]
    only = only and only.resolve()
    sys.modules["psycopg"] = None  # Faulty code must not find its way to any server, or to the user's own files.
    with tempfile.TemporaryDirectory(prefix="pend-") as folder:
        os.environ.update(HOME=folder, XDG_STATE_HOME=folder)
        os.chdir(folder)
        options = ["-qq", "--tb=no", "--capture=sys", "-p", "no:cacheprovider", "--timeout=0", f"--basetemp={folder}/t"]
        pytest.main(
            [*options, *(str(ROOT / each) for each in tests)], [Trial(sources, slice(skip, skip + count), seed, only)]
        )


if __name__ == "__main__":
    main()
