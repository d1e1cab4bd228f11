"""Building syntax trees from short templates."""

import ast
import copy
from typing import Any


def statements(template: str, place: ast.AST, **parts: Any) -> list[Any]:
    """Code on the line of `place`. Each name in `parts` is replaced by its tree, or statements."""

    class Filler(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> Any:
            return copy.deepcopy(parts[node.id]) if node.id in parts else node

        def visit_Expr(self, node: ast.Expr) -> Any:
            part = parts.get(getattr(node.value, "id", ""))
            return part if isinstance(part, list) else self.generic_visit(node)

    tree = ast.parse(template)
    for node in ast.walk(tree):
        ast.copy_location(node, place)
    return list(Filler().visit(tree).body)


def expression(template: str, place: ast.AST, **parts: Any) -> Any:
    return statements(template, place, **parts)[0].value


def loaded_in(tree: Any) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def own_nodes(function: ast.AST) -> list[ast.AST]:
    """All that a function holds, but for the insides of the functions that it defines."""
    nodes = list(ast.iter_child_nodes(function))
    for node in nodes:
        if not isinstance(node, ast.FunctionDef | ast.Lambda):
            nodes += ast.iter_child_nodes(node)
    return nodes
