"""Finding the text that a function was made from. Its file may have been edited since."""

import ast
import dis
import linecache
import warnings
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import Any

from alphazero.rules.compiled.everyday.syntax import statements

# Whether these appear depends on the rest of the file, which a notebook compiles piece by piece.
_INCIDENTAL = ("PUSH_NULL", "EXTENDED_ARG", "NOP")


def text_of(code: CodeType) -> str:
    linecache.checkcache(code.co_filename)
    return "".join(linecache.getlines(code.co_filename))


def tree_of(code: CodeType) -> ast.FunctionDef | None:
    """None if the text is lost or no longer compiles to this code, or two lambdas share a line."""
    found = _functions_in(text_of(code)).get((code.co_name, code.co_firstlineno))
    return found[0] if found and found[1] == _outline(code) else None


@lru_cache(maxsize=32)
def _functions_in(text: str) -> dict[tuple[str, int], tuple[ast.FunctionDef, list[Any]]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            module = ast.parse(text)
            whole = compile(module, "", "exec", dont_inherit=True)
    except SyntaxError:
        return {}
    codes = {(code.co_name, code.co_firstlineno): code for code in _codes_in(whole)}
    trees = {
        (node.name, min([node.lineno, *(each.lineno for each in node.decorator_list)])): node
        for node in ast.walk(module)
        if isinstance(node, ast.FunctionDef)
    }
    lambdas = [node for node in ast.walk(module) if isinstance(node, ast.Lambda)]
    for node in lambdas:
        if sum(each.lineno == node.lineno for each in lambdas) == 1:
            tree = statements("def function(): return BODY", node, BODY=node.body)[0]
            tree.args, trees["<lambda>", node.lineno] = node.args, tree
    return {key: (tree, _outline(codes[key])) for key, tree in trees.items() if key in codes}


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes_in(constant)


def _outline(code: CodeType) -> list[Any]:
    steps = []
    for step in dis.get_instructions(code):
        if step.opname not in _INCIDENTAL:
            value = None if step.opcode in dis.hasjrel else step.argval
            value = _outline(value) if isinstance(value, CodeType) else value
            steps.append((step.opname.replace("METHOD", "ATTR"), type(value), value))
    return steps


def names_in(code: CodeType) -> Iterator[str]:
    return (name for each in _codes_in(code) for name in each.co_names)
