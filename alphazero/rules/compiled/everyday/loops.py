"""Comprehensions and generators as plain loops."""

import ast
from typing import Any

from alphazero.rules.compiled.everyday.source import Source
from alphazero.rules.compiled.everyday.syntax import own_nodes, statements

# For each use of a comprehension: what comes before the loops, inside them, and after them.
# A list is made in full before `any` sees it, and making it may change the state.
_USES = {
    "list": ("result = []", "result.append(ITEM)", "return result"),
    "set": ("result = set()", "result.add(ITEM)", "return result"),
    "dict": ("result = {}", "result[KEY] = ITEM", "return result"),
    "sum": ("result = DEFAULT", "result = ADD(result, ITEM)", "return result"),
    "any": ("pass", "if ITEM: return True", "return False"),
    "all": ("pass", "if not ITEM: return False", "return True"),
    "any of list": ("result = False", "if ITEM: result = True", "return result"),
    "all of list": ("result = True", "if not ITEM: result = False", "return result"),
    "next": ("pass", "return ITEM", "raise StopIteration"),
    "next or": ("pass", "return ITEM", "return DEFAULT"),
}


def as_loops(node: Any, use: str, result: str, *given: ast.expr) -> list[ast.stmt]:
    """The body of a function that puts a comprehension to that use. `result` is a free name.

    `given` are the call's further arguments: a default, or a start and a function that adds.
    """
    if isinstance(node, ast.ListComp) and f"{use} of list" in _USES:
        use += " of list"
    parts = {
        "KEY": getattr(node, "key", None),
        **dict(zip(("DEFAULT", "ADD"), given, strict=False)),
    }
    parts["ITEM"] = node.value if isinstance(node, ast.DictComp) else node.elt
    before, body, after = (
        statements(text.replace("result", result), node, **parts) for text in _USES[use]
    )
    for each in reversed(node.generators):
        for condition in reversed(each.ifs):
            body = statements("if TEST: BODY", condition, TEST=condition, BODY=body)
        body = statements("for X in XS: BODY", each.iter, X=each.target, XS=each.iter, BODY=body)
    return before + body + after


def spell_out_callbacks(source: Source) -> None:
    """Give each function that `map`, `filter` or a `key` would call a call of its own."""

    class Speller(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> Any:
            self.generic_visit(node)
            callee = source.value(node.func)
            if (callee is map or callee is filter) and len(node.args) == 2:
                test = "_each" if source.value(node.args[0]) is None else "f(_each)"
                loop = "for _each in a"
                template = f"(f(_each) {loop})" if callee is map else f"(_each {loop} if {test})"
                return source.spell(template, node, f=node.args[0], a=node.args[1])
            is_sort = callee in (sorted, min, max) or getattr(node.func, "attr", "") == "sort"
            for each in node.keywords if is_sort else ():
                if each.arg == "key" and not isinstance(each.value, ast.Lambda):
                    each.value = source.spell("lambda _each: f(_each)", node, f=each.value)
            return node

    Speller().visit(source.tree)


def collect_yields(function: ast.FunctionDef, result: str) -> None:
    """Make a generator return a list."""
    if not any(isinstance(node, ast.Yield | ast.YieldFrom) for node in own_nodes(function)):
        return

    class Collector(ast.NodeTransformer):
        def visit_Expr(self, node: ast.Expr) -> Any:
            if not isinstance(node.value, ast.Yield | ast.YieldFrom):
                return node
            method = "append" if isinstance(node.value, ast.Yield) else "extend"
            return statements(f"{result}.{method}(ITEM)", node, ITEM=node.value.value)

        def visit_Return(self, node: ast.Return) -> Any:
            return statements(f"return {result}", node)

        def visit_FunctionDef(self, node: ast.FunctionDef) -> Any:
            return node

    Collector().generic_visit(function)
    function.body = statements(
        f"{result} = []\nBODY\nreturn {result}", function, BODY=function.body
    )
