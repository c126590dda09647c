"""Run only those top-level statements that a function depends on. Simulations, plots and prompts are never reached."""

from __future__ import annotations
import __future__

import ast
import dis
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.machinery import ModuleSpec
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .splitting import UNPARSED, Broken, statements

DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
IMPORTS = (ast.Import, ast.ImportFrom)
MARK = "<submitted>"  # begins the file name of the student's code, in tracebacks


@dataclass(eq=False)
class Statement:
    place: str  # the file and cell, where there is more than one
    node: ast.stmt | None
    code: CodeType | None = None
    problem: str = ""
    guarded: bool = False  # under `if __name__ == "__main__"`
    binds: set[str] = field(default_factory=set)
    reads: set[str] = field(default_factory=set)
    changes: set[str] = field(default_factory=set)  # globals altered by it, or for a definition by calling it


def _compile(node: ast.stmt, place: str) -> CodeType:
    flags = __future__.annotations.compiler_flag
    code: CodeType = compile(ast.Module([node], []), MARK + place, "exec", flags, dont_inherit=True)
    return code


def _instructions(code: CodeType, top: bool = True) -> Iterator[tuple[str, str]]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_NAME", "LOAD_GLOBAL", "STORE_GLOBAL"):
            yield instruction.opname, instruction.argval
        elif top and instruction.opname == "STORE_NAME":
            yield "BIND", instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from _instructions(instruction.argval, top=False)


def _altered(node: ast.stmt) -> Iterator[str]:
    """Yield a in `a[i] = x`, `a.b = x`, `a.append(x)` and `fill(a)`."""
    for part in ast.walk(node):
        targets: list[ast.expr] = []
        if isinstance(part, ast.Attribute | ast.Subscript) and isinstance(part.ctx, ast.Store):
            targets = [part]
        elif isinstance(part, ast.Expr) and isinstance(call := part.value, ast.Call):
            targets = [call.func.value] if isinstance(call.func, ast.Attribute) else []
            targets += [] if ast.unparse(call.func).startswith(("print", "plt.")) else call.args
        for target in targets:
            while isinstance(target, ast.Attribute | ast.Subscript):
                target = target.value
            if isinstance(target, ast.Name):
                yield target.id


def _study(item: ast.stmt | Broken, place: str, guarded: bool = False) -> Iterator[Statement]:
    if isinstance(item, Broken):
        yield Statement(place, None, problem=f"{item.problem} ({place}line {item.line})", binds=set(item.names))
        return
    if isinstance(item, ast.If) and re.fullmatch(r"__name__ == '__main__'", ast.unparse(item.test)):
        for inner in item.body:
            yield from _study(inner, place, guarded=True)
        return
    try:
        code = _compile(item, place)
    except UNPARSED as error:
        names = frozenset([item.name] if isinstance(item, DEFINITIONS) else [])
        problem = f"SyntaxError: {getattr(error, 'msg', error)}"
        yield from _study(Broken(names, getattr(error, "lineno", None) or item.lineno, problem), place)
        return
    found = Statement(place, item, code, guarded=guarded)
    for operation, name in _instructions(code):
        {"BIND": found.binds, "STORE_GLOBAL": found.changes}.get(operation, found.reads).add(name)
    found.changes |= found.reads.intersection(_altered(item))
    yield found


def describe(error: BaseException) -> str:
    """An exception, with the innermost line of the student's own that led to it."""
    frames = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    places = [f" ({file.removeprefix(MARK)}line {line})" for file, line in frames if file.startswith(MARK)]
    try:
        text = str(error)[:300]
    except Exception:
        text = ""
    if isinstance(error, SystemExit):
        text = "the code called exit()"
    return f"{type(error).__name__}{': ' if text else ''}{text}{places[-1] if places else ''}"


class Program:
    """One file of a submission. `cells` are pairs of a place and its code."""

    def __init__(self, cells: Sequence[Sequence[str]]) -> None:
        self.cells = cells

    @cached_property
    def statements(self) -> list[Statement]:
        found = [s for place, text in self.cells for item in statements(text) for s in _study(item, place)]
        outside = {name for s in found if not s.guarded for name in s.binds}
        return [s for s in found if not s.guarded or s.binds.isdisjoint(outside)]

    @cached_property
    def names(self) -> set[str]:
        return {name for statement in self.statements for name in statement.binds}

    @cached_property
    def _definitions(self) -> dict[str, list[Statement]]:
        found: dict[str, list[Statement]] = {}
        for statement in self.statements:
            if isinstance(statement.node, DEFINITIONS):
                found.setdefault(statement.node.name, []).append(statement)
        return found

    def has_written(self, name: str) -> bool:
        """Whether it defines this name, and as more than the starter's empty function."""
        return any(name in s.binds and not _is_empty(s.node) for s in self.statements)

    def needs(self, name: str) -> tuple[list[Statement], set[str]]:
        """Return the statements that a name depends on, in order, and the names that they use."""
        fixed = {n for s in self.statements if isinstance(s.node, DEFINITIONS + IMPORTS) for n in s.binds}
        wanted = {name}
        chosen = {s for s in self.statements if isinstance(s.node, ast.ImportFrom) and not s.binds}
        while True:
            if not wanted.isdisjoint({"eval", "exec", "globals"}):
                wanted |= self.names
            more = {s for s in self.statements if s not in chosen and s.binds & wanted} or {
                s for s in self.statements if s not in chosen and self._alters(s, wanted, fixed)
            }
            if not more:
                return [s for s in self.statements if s in chosen], wanted
            chosen |= more
            wanted = wanted.union(*(s.reads for s in more))

    def _alters(self, statement: Statement, wanted: set[str], fixed: set[str]) -> bool:
        if isinstance(statement.node, ast.Assign) and statement.changes & wanted:
            return True
        if isinstance(statement.node, DEFINITIONS) and not statement.node.decorator_list:
            return False
        changes, called, seen = set(statement.changes), statement.reads - wanted, {statement}
        # A set-up function counts, but not the graded function itself: it may count its calls during a long run.
        while callees := {s for name in called for s in self._definitions.get(name, ())} - seen:
            seen |= callees
            changes = changes.union(*(s.changes for s in callees))
            called = called.union(*(s.reads for s in callees)) - wanted
        return bool(changes & wanted - fixed)

    def run(self, name: str, module: ModuleType, problems: dict[str, str]) -> None:
        """Run what a name depends on. `problems` gets the reason why any name is left undefined."""
        space = vars(module)
        for statement in self.needs(name)[0]:
            functions = {n: space[n] for n in statement.binds if isinstance(space.get(n), FunctionType)}
            problem = statement.problem or _execute(statement, space)
            if problem:
                problems.update(dict.fromkeys(statement.binds or ["*"], problem))
            if statement.node is None:
                for broken in functions:
                    del space[broken]
            else:
                # As in `equilibria = equilibria(params)`, at the foot of a script.
                space.update({n: function for n, function in functions.items() if not callable(space.get(n))})


def _is_empty(node: ast.stmt | None) -> bool:
    return isinstance(node, ast.FunctionDef) and all(
        isinstance(part, ast.Pass)
        or (isinstance(part, ast.Expr) and isinstance(part.value, ast.Constant))
        or (isinstance(part, ast.Raise) and "NotImplemented" in ast.unparse(part))
        for part in node.body
    )


def _execute(statement: Statement, space: dict[str, Any]) -> str:
    """Run a statement, and return what went wrong, if anything."""
    assert statement.code is not None
    try:
        exec(statement.code, space)
    except BaseException as error:
        node = statement.node
        if isinstance(node, ast.FunctionDef) and any(not isinstance(d, ast.Constant) for d in node.args.defaults):
            # A default may come from a data file that was not handed in; the grader gives every argument anyway.
            node.args.defaults = [
                d if isinstance(d, ast.Constant) else ast.copy_location(ast.Constant(None), d)
                for d in node.args.defaults
            ]
            statement.code = _compile(node, statement.place)
            return _execute(statement, space)
        return describe(error)
    return ""


class Siblings:
    """An importer of a submission's other files. Each name is loaded when it is asked for, as a task's function is."""

    def __init__(self, programs: dict[str, Program], problems: dict[str, str]) -> None:
        self.programs, self.problems = programs, problems

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.programs else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        program, asked = self.programs[module.__name__], set()

        def fetch(name: str) -> Any:
            if name in program.names and name not in asked:
                asked.add(name)
                program.run(name, module, self.problems)
            if name not in vars(module):
                raise AttributeError(self.problems.get(name, f"{module.__name__} does not define {name}"))
            return vars(module)[name]

        vars(module).update(__getattr__=fetch, __all__=sorted(n for n in program.names if n[0] != "_"))

    def forget(self) -> None:
        for name in self.programs:
            if getattr(sys.modules.get(name), "__loader__", None) is self:
                del sys.modules[name]
