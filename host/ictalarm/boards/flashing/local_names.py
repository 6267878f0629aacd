"""Gives all functions the same few names for their variables.

A board keeps every name that it has compiled, though nothing can look a variable's name up.
"""

import ast
import builtins


def shorten_local_names(module: ast.Module) -> None:
    outer = set(dir(builtins))
    functions: list[ast.FunctionDef] = []
    for statement in module.body:
        members = statement.body if isinstance(statement, ast.ClassDef) else [statement]
        for member in members:
            if isinstance(member, ast.FunctionDef):
                functions.append(member)
            else:
                outer |= _assigned(member)
    outer |= _bound_otherwise(module)
    for function in functions:
        parameters = {node.arg for node in ast.walk(function) if isinstance(node, ast.arg)}
        local = sorted(_assigned(function) - parameters - outer)
        short = {name: f"_{index}" for index, name in enumerate(local)}
        for node in ast.walk(function):
            if isinstance(node, ast.Name):
                node.id = short.get(node.id, node.id)


def _assigned(tree: ast.AST) -> set[str]:
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return {node.id for node in names if isinstance(node.ctx, ast.Store)}


def _bound_otherwise(tree: ast.AST) -> set[str]:
    """Names that a statement spells out as text, where renaming would not reach them."""
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Global | ast.Nonlocal):
            names.update(node.names)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and node.name:
            names.add(node.name)
    return names
