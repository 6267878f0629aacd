"""Puts whole-number constants in place of their names, across the board's modules.

On a board each name costs about 30 bytes of heap, and each use of one 500 cycles.
"""

import ast
from collections.abc import Callable
from typing import Any

Constants = dict[str, Any]

_BUILTINS = {"len": len, "range": range}
_SMALL_INTEGERS = range(-(1 << 30), 1 << 30)  # A larger one would be an object at each use.


def constants_of(tree: ast.Module, imported: Callable[[str], Constants]) -> Constants:
    """Upper-case names that follow from literals alone, and `module.NAME` for imported modules."""
    known: Constants = {}
    for statement in tree.body:
        if isinstance(statement, ast.ImportFrom) and statement.module:
            for alias in statement.names:
                name = alias.asname or alias.name
                if not name.isupper():
                    inside = imported(f"{statement.module}.{alias.name}")
                    known |= {f"{name}.{key}": value for key, value in inside.items()}
                elif alias.name in (there := imported(statement.module)):
                    known[name] = there[alias.name]
        elif _defines_constants(statement, known):
            code = compile(ast.Module([statement], []), "constants", "exec")
            exec(code, {"__builtins__": _BUILTINS}, known)
    return known


def _defines_constants(statement: ast.stmt, known: Constants) -> bool:
    return isinstance(statement, ast.Assign) and all(
        node.id.isupper() if isinstance(node.ctx, ast.Store) else node.id in known | _BUILTINS
        for node in ast.walk(statement)
        if isinstance(node, ast.Name)
    )


class Inliner(ast.NodeTransformer):
    """Definitions and imports go too, so no such constant can be reached through `ports.load`."""

    def __init__(self, constants: Constants) -> None:
        self._numbers = {
            name: value
            for name, value in constants.items()
            if type(value) is int and value in _SMALL_INTEGERS
        }

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        number = self._numbers.get(ast.unparse(node))
        if number is None or not isinstance(node.ctx, ast.Load):
            return self.generic_visit(node)
        return ast.parse(str(number), mode="eval").body

    visit_Attribute = visit_Name

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        names = ast.unparse(node.targets[0]).strip("()").split(", ")
        if all(name in self._numbers for name in names):
            return None
        return self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        node.names = [
            each for each in node.names if (each.asname or each.name) not in self._numbers
        ]
        return node if node.names else None
