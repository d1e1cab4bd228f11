"""Follow a rule's statements and calls, to learn what each of its expressions may be."""

import ast
import operator
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.loops import spell_out_callbacks
from alphazero.rules.compiled.everyday.obstacles import BY_HAND, IN_STATE
from alphazero.rules.compiled.everyday.source import (
    UNKNOWN,
    Source,
    bound_in,
    is_own_function,
    own_variables,
    undecorated,
)
from alphazero.rules.compiled.everyday.syntax import loaded_in, own_nodes
from alphazero.rules.compiled.reading import set_order
from alphazero.rules.compiled.reading.examples import Examples
from alphazero.rules.compiled.reading.expressions import (
    OPERATIONS,
    Expressions,
    Inner,
    Unsettled,
    Variables,
    is_lazy,
    joined,
)
from alphazero.rules.compiled.reading.facts import Facts
from alphazero.rules.compiled.reading.functions import function_result
from alphazero.rules.compiled.reading.library import NONE, Call
from alphazero.rules.compiled.reading.methods import method_result
from alphazero.rules.compiled.reading.values import (
    DICTS,
    LAZY,
    NOTHING,
    Array,
    Collection,
    Known,
    ObstacleError,
    Record,
    Value,
    one,
    sort_of,
    sorts_in,
    those,
    union,
)
from alphazero.rules.sources.installed import is_installed

_ROUNDS = 12  # A tuple that grows in a loop never settles, and Numba could not hold it either.
_GROWS = "A tuple grows here without end. Use a list."
_IMPORT = "An import is not compiled. Move it to the top of the file."
_STATEMENTS = {
    ast.Global: f"A global cannot change. {IN_STATE}",
    ast.Try: "try is not compiled. Test for the case with if.",
    ast.With: "with is not compiled. Leave it out.",
    ast.Import: _IMPORT,
    ast.ImportFrom: _IMPORT,
    ast.ClassDef: "A class is not compiled. Use tuples and arrays.",
}


@dataclass
class _Outcome:
    """Of calling one function with one set of arguments."""

    result: Value = NOTHING
    writes: set[Any] = field(default_factory=set)
    shared: Variables = field(default_factory=dict)  # What it gave to `nonlocal` variables.
    round: int = -1


def read(rule: Any, examples: list[Any]) -> Facts:
    """Reads the rule again and again, until nothing new is learned. Its arguments' places count."""
    reading, place = Reading(), (rule.__code__.co_filename, rule.__code__.co_firstlineno)
    facts = reading.facts
    arguments = [facts.heap.value_of(each, index) for index, each in enumerate(examples)]
    try:
        for reading.round in range(_ROUNDS):
            version = facts.heap.version
            facts.obstacles.clear()
            _Body(reading, reading.source_of(rule), {}).invoke(one(Known(rule)), arguments)
            if version == facts.heap.version:
                return facts
        raise ObstacleError(_GROWS)
    except ObstacleError as error:
        facts.obstacles[place] = str(error)
        return facts


class Reading:
    def __init__(self) -> None:
        self.facts, self.round = Facts(), 0
        self.outcomes: dict[Any, _Outcome] = {}
        self.running: list[Any] = []

    def source_of(self, function: Any) -> Source:
        if function not in self.facts.sources:
            if not (source := Source.of(function)):
                raise ObstacleError(f"The text of {function.__name__} cannot be found or read.")
            spell_out_callbacks(source)
            self.facts.sources[function] = source
        return self.facts.sources[function]


class _Body(Expressions):
    """One call of one function."""

    def __init__(self, reading: Reading, source: Source, variables: Variables) -> None:
        super().__init__(reading.facts, source, variables)
        self._reading = reading
        self._results: list[Value] = []
        self._yielded: list[Value] = []
        self._yields_unordered = False
        self._jumps: dict[type, list[Variables]] = {ast.Return: []}

    def call(self, node: ast.Call) -> Value:
        library, callee = Call(self, node, self.invoke), undecorated(self.source.value(node.func))
        owner = getattr(callee, "__self__", None)
        if isinstance(node.func, ast.Attribute) and (
            callee is UNKNOWN
            or isinstance(owner, np.ndarray | str | tuple | list | set | dict | frozenset)
        ):
            return method_result(library, self.value(node.func.value), node.func.attr)
        is_own = is_own_function(callee) and (
            is_installed(self.source.file) or not is_installed(callee.__code__.co_filename)
        )
        if callee is not UNKNOWN and not is_own:
            return function_result(library, callee, ast.unparse(node.func))
        callees, arguments = self.value(node.func), []
        for each in node.args:
            if not isinstance(each, ast.Starred):
                arguments.append(self.value(each))
            elif given := self.value(each.value):
                if len(given) > 1 or not those(given, Record):
                    raise ObstacleError("* compiles only for a tuple. Write the arguments out.")
                arguments += next(iter(given)).items
            else:
                return NOTHING
        keywords = {str(each.arg): self.value(each.value) for each in node.keywords}
        return self.invoke(callees, arguments, keywords, node)

    def invoke(
        self, callees: Value, arguments: list[Value], keywords: Any = None, node: Any = None
    ) -> Value:
        found = []
        for callee in callees:
            if isinstance(callee, Inner) and callee.source is self.source:
                tree, source = callee.node, self.source
                own = own_variables(tree)
                outer = {name: each for name, each in self.variables.items() if name not in own}
                defaults = [self.source.value(each) for each in tree.args.defaults]
            elif isinstance(callee, Known) and is_own_function(callee.value):
                source, outer = self._reading.source_of(callee.value), {}
                tree, defaults = source.tree, list(callee.value.__defaults__ or ())
            else:
                raise ObstacleError(f"A function that is handed on is not compiled. {BY_HAND}")
            given = self._bound(tree, defaults, arguments, keywords or {})
            found.append(self._run(tree, source, outer | given, node))
        return union(found)

    def _bound(self, tree: Any, defaults: list[Any], given: list[Value], named: Any) -> Variables:
        parameters = tree.args
        names = [each.arg for each in parameters.posonlyargs + parameters.args]
        if parameters.vararg or parameters.kwonlyargs or any(d is UNKNOWN for d in defaults):
            raise ObstacleError("Only plain parameters, with constants as defaults, are compiled.")
        bound = {
            name: self.heap.value_of(default, (tree, name), fixed=True)
            for name, default in zip(names[::-1], defaults[::-1], strict=False)
        }
        bound |= dict(zip(names, given, strict=False)) | named
        if bound.keys() != set(names) or len(given) + len(named) > len(names):
            raise ObstacleError("These arguments do not fit the function. Give them in order.")
        return bound

    def _run(self, tree: Any, source: Source, variables: Variables, call: ast.Call | None) -> Value:
        reading = self._reading
        outcome = reading.outcomes.setdefault((tree, frozenset(variables.items())), _Outcome())
        if tree in reading.running and call:
            self.facts.recursive_calls.add(call)
        if reading.running.count(tree) > _ROUNDS:
            raise ObstacleError(_GROWS)
        if outcome.round < reading.round:
            outcome.round, before = reading.round, (outcome.result, len(outcome.writes))
            reading.running.append(tree)
            marker = ast.Pass(lineno=tree.lineno)  # Gathers the writes of just this call.
            with self.facts.at(marker, source):
                _Body(reading, source, dict(variables))._read_into(outcome, tree)
            reading.running.pop()
            outcome.writes |= self.facts.writes.pop(marker, set())
            self.heap.version += before != (outcome.result, len(outcome.writes))
        self.facts.note_writes(outcome.writes)
        for name, value in outcome.shared.items():
            self.variables[name] = union([self.variables.get(name, NOTHING), value])
        return outcome.result

    def _read_into(self, outcome: _Outcome, tree: Any) -> None:
        inputs = union(self.variables.values())
        if isinstance(tree, ast.Lambda):
            self._results.append(self.value(tree.body))
        elif self._block(tree.body):
            self._results.append(NONE)
            self._jumps[ast.Return].append(self.variables)
        if any(isinstance(each, ast.Yield | ast.YieldFrom) for each in own_nodes(tree)):
            self._results = [self.new(tree, LAZY, union(self._yielded), sources=inputs)]
            if self._yields_unordered:
                self.heap.lose_order(self._results[0])
        outcome.result = union([outcome.result, *self._results])
        at_the_end = joined(*self._jumps[ast.Return]) or {}
        outcome.shared = {name: at_the_end.get(name, NOTHING) for name in _nonlocals(tree)}

    def _block(self, body: list[ast.stmt]) -> bool:
        """Whether its end can be reached."""
        for node in body:
            with self.facts.at(node, self.source):
                if type(node) in _STATEMENTS:
                    raise ObstacleError(_STATEMENTS[type(node)])
                read = getattr(self, f"_on_{type(node).__name__.lower()}", None)
                if read is None:
                    raise ObstacleError("This kind of statement is not compiled.")
                if read(node) is False:
                    return False
            if isinstance(node, ast.Try | ast.With):  # For the obstacles inside it.
                self._branches(dict(self.variables), [node.body, []])
        return True

    def _branches(self, start: Variables, bodies: list[list[ast.stmt]]) -> bool:
        ends = []
        for body in bodies:
            self.variables = dict(start)
            is_left = self._block(body)
            ends.append(self.variables if is_left else None)
        return self._go_on(joined(*ends))

    def _go_on(self, variables: Variables | None) -> bool:
        self.variables = variables or {}
        return variables is not None

    def _on_pass(self, _node: ast.stmt) -> None:
        return None

    _on_nonlocal = _on_pass

    def _on_raise(self, _node: ast.Raise) -> bool:
        return False

    def _on_assert(self, node: ast.Assert) -> None:
        self.value(node.test)

    def _on_expr(self, node: ast.Expr) -> None:
        match node.value:
            case ast.Yield(value=item) if item:
                self._yielded.append(self.value(item))
            case ast.YieldFrom(value=items):
                found = self.value(items, lazy=True)
                self._yielded.append(self.items(found, any_order=True))
                self._yields_unordered |= self.heap.is_unordered(found)
            case _:
                self.value(node.value)

    def _on_return(self, node: ast.Return) -> bool:
        found = self.value(node.value, lazy=True) if node.value else NONE
        for each in those(found, Collection):
            if each.sort is LAZY and not isinstance(each.place, ast.GeneratorExp | ast.FunctionDef):
                raise ObstacleError("This cannot be returned compiled. Return a list of it.")
        self._results.append(found)
        return self._on_break(node)

    def _on_break(self, node: ast.stmt) -> bool:
        self._jumps[type(node)].append(self.variables)
        return False

    _on_continue = _on_break

    def _on_functiondef(self, node: ast.FunctionDef) -> None:
        names = [getattr(each, "name", None) for each in ast.walk(self.source.tree)]
        if names[1:].count(node.name) > 1 or node.decorator_list:
            raise ObstacleError("An inner function needs a name of its own, and no decorator.")
        self.variables[node.name] = one(Inner(node, self.source))

    def _on_if(self, node: ast.If) -> bool:
        self.value(node.test)
        return self._branches(self.variables, [node.body, node.orelse])

    def _on_match(self, node: ast.Match) -> bool:
        if sorts_in(self.value(node.subject)) - {float, str}:
            raise ObstacleError("match compiles only for a number or a text. Use if.")
        for case in node.cases:
            for part in ast.walk(case.pattern):
                is_simple = isinstance(part, ast.MatchValue | ast.MatchOr | ast.MatchAs)
                if isinstance(part, ast.pattern) and (
                    not is_simple or getattr(part, "name", False)
                ):
                    raise ObstacleError("A case compiles only for constants and _. Use if.")
            if case.guard:
                self.value(case.guard)
        last = node.cases[-1]
        others: list[Any] = [] if isinstance(last.pattern, ast.MatchAs) and not last.guard else [[]]
        return self._branches(self.variables, [*(case.body for case in node.cases), *others])

    def _on_while(self, node: ast.While) -> bool:
        return self._loop(node, lambda: self.value(node.test), set())

    def _on_for(self, node: ast.For) -> bool:
        through, inputs = self.value(node.iter, lazy=True), self.in_use(node.iter)
        unordered = self.heap.is_unordered(through)
        unsettled = set_order.unsettled_by(node) if unordered else set()
        items = self.items(through, any_order=True)
        goes_on = self._loop(node, lambda: self.assign(node.target, items), unsettled)
        writes = {place for each in node.body for place in self.facts.writes[each]}
        rebound = {name for each in (node.target, *node.body) for name in bound_in(each)}
        if is_lazy(through):
            self.require_no_effects(node.iter, inputs)
        if writes & self._must_stay(through) or rebound & self._read_later(node.iter):
            raise ObstacleError(
                "This loop changes what its items come from. Make a list of them first."
            )
        if unordered:
            self._yields_unordered |= set_order.require_any_order(node, self)
        return goes_on

    def _read_later(self, node: ast.expr) -> set[str]:
        """The variables that its generators go on reading."""
        code = [each for each in ast.walk(node) if isinstance(each, ast.GeneratorExp)]
        code += [each.node for each in those(self.in_use(node), Inner)]
        is_later = is_lazy(self.facts.values[node])
        return {name for each in code if is_later for name in loaded_in(each)}

    def _must_stay(self, through: Value) -> set[Any]:
        """A generator's items are all made before the loop, and Python forbids growing a set."""
        found = those(through, Collection)
        early = union(self.heap.held(each, "sources") for each in found)
        return self.heap.reachable(early) | {
            e.place for e in found if e.sort in (set, deque, *DICTS)
        }

    def _loop(self, node: Any, begin_lap: Any, unsettled: set[str]) -> bool:
        outer, marks = dict(self._jumps), dict.fromkeys(unsettled, one(Unsettled))
        self._jumps |= {ast.Break: [], ast.Continue: []}
        head = self.variables | marks
        for _ in range(_ROUNDS):
            self.variables = dict(head)
            begin_lap()
            ends = dict(self.variables) if isinstance(node, ast.While) else head
            lap = self.variables if self._block(node.body) else None
            if (later := (joined(head, lap, *self._jumps[ast.Continue]) or {}) | marks) == head:
                break
            head = later
        else:
            self._jumps = outer
            raise ObstacleError(_GROWS)
        breaks, self._jumps = [each | marks for each in self._jumps[ast.Break]], outer
        is_endless = isinstance(node, ast.While) and getattr(node.test, "value", 0) in (True, 1)
        self.variables = ends
        finished = self.variables if not is_endless and self._block(node.orelse) else None
        return self._go_on(joined(finished, *breaks))

    def _on_delete(self, node: ast.Delete) -> None:
        for target in node.targets:
            if not isinstance(target, ast.Subscript) or np.ndarray in sorts_in(
                owners := self.value(target.value)
            ):
                raise ObstacleError("del compiles only for an item of a list or a dict.")
            self._subscript(target)
            self.facts.change(owners, target.value)

    def _on_assign(self, node: ast.Assign) -> None:
        is_unpacked = all(isinstance(each, ast.Tuple | ast.List) for each in node.targets)
        found = self.value(node.value, lazy=is_unpacked and len(node.targets) == 1)
        for target in node.targets:
            self.assign(target, found)

    def _on_annassign(self, node: ast.AnnAssign) -> None:
        if node.value:
            self.assign(node.target, self.value(node.value))

    def _on_augassign(self, node: ast.AugAssign) -> None:
        before = self.value(node.target)
        sorts, operation = sorts_in(before), OPERATIONS[type(node.op)]
        grows = bool(sorts) and sorts <= {list, deque} and isinstance(node.op, ast.Add)
        more = self.value(node.value, lazy=grows)
        if sorts & {list, deque, set} and np.ndarray in sorts_in(more):
            raise ObstacleError("NumPy makes an array of this. To add the items, use extend().")
        if isinstance(node.target, ast.Subscript):  # It is compiled to be looked up twice.
            self.require_no_effects(node.target, self.in_use(node.target))
            self.require_no_effects(node.value, self.in_use(node.target.slice))
        if sorts & {np.ndarray, list, deque, set}:
            self.facts.change(before, node.target)
        if np.ndarray in sorts:
            in_place = getattr(operator, f"i{operation.__name__.strip('_')}")
            Examples(self.heap, node).result(in_place, [frozenset(those(before, Array)), more])
        after = self.items(more) if grows else self.operate(node, operation, before, more)
        self.facts.values[node] = union([self.facts.values[node], after])
        for owner in those(before, Collection) if sorts <= {list, deque, set} else ():
            if is_lazy(more) and owner.place in self.heap.reachable(more):
                raise ObstacleError("This generator reads what it is added to. Make it a list.")
            self.heap.add(owner, after if grows else self.heap.items(after))
        self.assign(node.target, before if sorts <= {np.ndarray, list, deque, set} else after)

    def assign(self, target: ast.expr, value: Value) -> None:
        self.facts.given[target] = union([self.facts.given[target], value])
        match target:
            case ast.Name(id=name):
                self.variables[name] = value
            case ast.Tuple(elts=parts) | ast.List(elts=parts):
                self._unpack(parts, value - NONE)
            case ast.Subscript():
                self._store(target, value)
            case _:
                raise ObstacleError(f"{ast.unparse(target)} is changed. {IN_STATE}")

    def _unpack(self, targets: list[ast.expr], value: Value) -> None:
        has_star = any(isinstance(each, ast.Starred) for each in targets)
        value = union(self.heap.held(each, "columns") for each in those(value, Collection)) or value
        records = [] if has_star else those(value, Record)
        others = self.items(value - {*records})
        for index, target in enumerate(targets):
            if isinstance(target, ast.Starred):
                self.assign(target.value, self.new(target, list, others))
            else:
                fitting = (each.items[index] for each in records if len(each.items) == len(targets))
                self.assign(target, union([others, *fitting]))

    def _store(self, target: ast.Subscript, value: Value) -> None:
        owners, index = self.indexed(target) - NONE, self.value(target.slice)
        self.facts.change(owners, target.value)
        for owner in owners:
            if (sort := sort_of(owner)) is np.ndarray:
                self.heap.require_ordered(value)
                self.facts.values[target] |= self.item_at(target, owner, index)
                if not owner.writable:
                    raise ObstacleError("Python refuses to change this array, which is read-only.")
            elif sort in DICTS:
                self.heap.add(owner, index)
                self.heap.add(owner, value, "values")
            elif sort in (list, deque):
                self.item_at(target, owner, index)
                self.heap.add(owner, self.items(value) if slice in index else value)
            else:
                raise ObstacleError("Python refuses to change this. Use a list or an array.")


def _nonlocals(tree: ast.AST) -> set[str]:
    return {
        name for node in ast.walk(tree) if isinstance(node, ast.Nonlocal) for name in node.names
    }
