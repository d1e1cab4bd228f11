"""Rewrite a function's statements so that, compiled, it does what Python does or gives up."""

import ast
from collections import Counter, defaultdict, deque
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.source import COMPREHENSIONS, Source, own_variables
from alphazero.rules.compiled.everyday.syntax import expression, own_nodes
from alphazero.rules.compiled.guards.expressions import ExpressionGuards
from alphazero.rules.compiled.reading.expressions import Inner
from alphazero.rules.compiled.reading.facts import Facts
from alphazero.rules.compiled.reading.library import is_written_out
from alphazero.rules.compiled.reading.reader import read
from alphazero.rules.compiled.reading.values import (
    DICTS,
    Collection,
    ObstacleError,
    Unassigned,
    kinds_in,
    those,
)

MOST_LAPS = 250_000  # Of all the loops of one call that might never end.


def guarded(rule: Any, examples: list[Any]) -> Facts:
    """Read a rule that gets arguments like these, and guard the `sources` that it uses."""
    facts = read(rule, examples)
    for function, source in facts.sources.items():
        Guards(facts, source, function == rule).visit(source.tree)
    return facts


class Guards(ExpressionGuards):
    def __init__(self, facts: Facts, source: Source, is_rule: bool) -> None:
        super().__init__(facts, source)
        own = own_nodes(source.tree) if is_rule else []
        returns = (node for node in own if isinstance(node, ast.Return))
        self.returned = {part for node in returns for part in ast.walk(node)}
        names = {node for node in ast.walk(source.tree) if isinstance(node, ast.Name)}
        parameters = {node.arg for node in ast.walk(source.tree) if isinstance(node, ast.arg)}
        self._escaping: set[ast.AST] = set()  # A comprehension is compiled as a function apart.
        for scope in ast.walk(source.tree):
            inside = set(ast.walk(scope)) if isinstance(scope, COMPREHENSIONS) else set()
            for node in (each for each in inside if isinstance(each, ast.NamedExpr)):
                uses = {each for each in names if each.id == node.target.id}
                is_shared = not uses <= inside or node.target.id in parameters
                if is_shared or any(Unassigned in self.value(each) for each in uses):
                    self._escaping.add(node)
        unsure = sorted({each.id for each in names if Unassigned in self.value(each)})
        self._flags = {name: source.new_local("is_assigned") for name in unsure}
        self._laps = ""
        rebound = {each.id for each in names if not isinstance(each.ctx, ast.Load)}
        self._arguments = {each.arg for each in source.tree.args.args} - rebound

    def _statements(self, template: str, place: ast.AST, **parts: Any) -> list[Any]:
        return self.source.spell_statements(template, place, **parts)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> Any:
        outer, self._laps = self._laps, self.source.new_local("laps")
        flags = [self._flags[name] for name in sorted(own_variables(node) & self._flags.keys())]
        node.body = self._block(node.body)
        start = "\n".join([f"{self._laps} = 0", *(f"{flag} = False" for flag in flags)])
        node.body[:0], self._laps = self._statements(start, node), outer
        return node

    def _block(self, body: list[ast.stmt]) -> list[ast.stmt]:
        return self.generic_visit(ast.Module(body, [])).body  # type: ignore[attr-defined]

    def visit_Nonlocal(self, node: ast.Nonlocal) -> Any:
        if self._flags.keys() & node.names:
            raise ObstacleError("Give this variable a value before the function that changes it.")
        return node

    def visit_Name(self, node: ast.Name) -> Any:
        if Unassigned not in self.value(node) or not isinstance(node.ctx, ast.Load):
            return node
        if those(self.value(node), Inner):
            raise ObstacleError("Define this function before the statement that it is in.")
        return self.spell(f"ours.assigned(it, {self._flags[node.id]})", node, it=node)

    def visit_NamedExpr(self, node: ast.NamedExpr) -> Any:
        name = node.target.id
        if node in self._escaping:
            raise ObstacleError(f"{name} is assigned inside a comprehension. Write a loop.")
        self.generic_visit(node)
        flag = self._flags.get(name)
        return self.spell(f"(it, ({flag} := True))[0]", node, it=node) if flag else node

    def visit_Raise(self, node: ast.Raise) -> Any:
        """Python makes the call again, and raises the real exception."""
        return self._statements("raise AssertionError", node)

    def visit_Assert(self, node: ast.Assert) -> Any:
        node.msg = None
        return self.generic_visit(node)

    def visit_While(self, node: ast.While) -> Any:
        self.generic_visit(node)
        node.body[:0] = self._counted_lap(node)
        return node

    def visit_For(self, node: ast.For) -> Any:
        if any(isinstance(each, ast.Subscript) for each in ast.walk(node.target)):
            raise ObstacleError("A loop compiles only with plain variables.")
        through = {each.place for each in those(self.value(node.iter), Collection)}
        grows = self.heap.reachable(self.value(node.iter)) & self.facts.writes[node] and through
        is_nested = any(isinstance(each, ast.For) for each in list(ast.walk(node))[1:])
        if is_written_out(node.iter) and self.sorts(node.iter) == {list}:  # No need to build it.
            node.iter = ast.copy_location(ast.Tuple(node.iter.elts, ast.Load()), node)  # type: ignore[attr-defined]
        node.iter, node.body, node.orelse = (
            self.visit(node.iter),
            *map(self._block, (node.body, node.orelse)),
        )
        node.body[:0] = self._flagged(node.target) + (
            self._counted_lap(node) if grows or is_nested else []
        )
        return node

    def _counted_lap(self, node: ast.stmt) -> list[Any]:
        message = f"The loop at {self.where(node)} is very long."
        template = f"{self._laps} += 1\nif {self._laps} > {MOST_LAPS}: raise RuntimeError(MESSAGE)"
        return self._statements(template, node, MESSAGE=ast.Constant(message))

    def _flagged(self, target: ast.expr) -> list[Any]:
        names = (each.id for each in ast.walk(target) if isinstance(each, ast.Name))
        flags = [f"{self._flags[name]} = True" for name in names if name in self._flags]
        return self._statements("\n".join(flags), target)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        plain = ast.Assign([node.target], node.value) if node.value else ast.Pass()
        return self.visit(ast.copy_location(plain, node))

    def visit_Assign(self, node: ast.Assign) -> Any:
        node.value = self.visit(node.value)
        parts = [part for target in node.targets for part in ast.walk(target)]
        if not any(isinstance(each, ast.Subscript) for each in parts):
            return [node, *(line for target in node.targets for line in self._flagged(target))]
        if isinstance(node.targets[0], ast.Subscript) and len(node.targets) == 1:
            return self._stored(node.targets[0], node.value, self.located(node.targets[0]))
        later: list[ast.stmt] = []
        node.targets = [self._held(each, later) for each in node.targets]
        return [node, *later]

    def _held(self, target: Any, later: list[ast.stmt]) -> Any:
        """A new variable in place of each target, which gets its value `later`, in their order."""
        if isinstance(target, ast.Tuple | ast.List):
            target.elts = [self._held(each, later) for each in target.elts]
        elif isinstance(target, ast.Starred):
            target.value = self._held(target.value, later)
        else:
            held = expression(self.source.new_local("held"), target)
            self.facts.values[held] = self.facts.given[target]
            later += self.visit(ast.copy_location(ast.Assign([target], held), target))
            return ast.copy_location(ast.Name(held.id, ast.Store()), target)
        return target

    def _stored(self, target: ast.Subscript, value: ast.expr, parts: ast.expr | None) -> list[Any]:
        owner, held = target.value, self.value(target.value)
        if self.sorts(owner) == {np.ndarray} and self.sorts(value):
            if self.sorts(target) == {float} and self.sorts(value) != {float}:
                raise ObstacleError("Python refuses a sequence for one cell of an array.")
            is_shared = self.sorts(value) == {np.ndarray} and self.overlap(owner, value)
            value = self.fitted(value, kinds_in(held))
            value = self.spell("it.copy()", value, it=value) if is_shared else value
        elif self.sorts(owner) & {*DICTS}:
            value = self.as_value(value, owner)
        elif isinstance(target.slice, ast.Slice):
            value = self.spell("list(it)", value, it=value)
        else:
            self.require_steady_fields(self.heap.items(held))
            value = self.as_item(value, self.heap.items(held))
        if parts:
            return self._statements(
                "ours.put(value, it, at)", target, value=value, it=owner, at=parts
            )
        store = ast.copy_location(ast.Assign([target], value), target)
        if isinstance(owner, ast.Name) and owner.id in self._arguments:
            return [store]
        # Once it has inlined anything, Numba drops a write to a view that nothing reads again.
        item, view = (self.source.new_local(name) for name in ("item", "view"))
        before = self._statements(f"{item} = value\n{view} = it", target, value=value, it=owner)
        store.value, target.value = expression(item, target), expression(view, target)
        return [*before, store, *self._statements(f"ours.keep({view})", target)]

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        target, sorts, more = node.target, self.sorts(node.target), self.visit(node.value)
        if not sorts or not self.sorts(more):
            return self._statements("raise AssertionError", node) if sorts else node
        parts = self.located(target) if isinstance(target, ast.Subscript) else None
        before = self._as_read(target, parts)
        if sorts <= {list, deque, set}:
            if sorts == {set}:
                self.heap.require_comparable(self.value(target), self.value(more))
            if self.overlap(target, more):
                more = self.spell("set(it)" if set in sorts else "list(it)", more, it=more)
            if isinstance(node.op, ast.Add):
                return self._statements("it.extend(more)", node, it=before, more=more)
            node.value = more
            return node
        after = ast.copy_location(ast.BinOp(before, node.op, more), node)
        self.facts.values[after] = self.value(node)
        self.facts.values[after := self.operated(after, before, more)] = self.value(node)
        if not isinstance(target, ast.Subscript):
            is_array = sorts == {np.ndarray}
            after = (
                self.spell("ours.overwrite(it, new)", node, it=before, new=after)
                if is_array
                else after
            )
            return ast.copy_location(ast.Assign([target], after), node)
        owners = self.sorts(target.value)
        if sorts == {np.ndarray} and owners != {np.ndarray}:
            return self._statements("ours.overwrite(it, new)", node, it=before, new=after)
        start = "if key not in it: it[key] = 0" if owners & {Counter, defaultdict} else ""
        first = self._statements(start, node, it=target.value, key=target.slice)
        return first + self._stored(target, after, parts)

    def _as_read(self, target: Any, parts: ast.expr | None) -> Any:
        read = self.spell(
            "ours.picked(it, at)" if parts else "whole",
            target,
            it=getattr(target, "value", target),
            at=parts or target,
            whole=target,
        )
        if not parts:
            read.ctx = ast.Load()
        self.facts.values[read] = self.value(target)
        return self.visit(read) if isinstance(read, ast.Name) else read
