"""What holds for the source as a whole."""

import ast
from collections import defaultdict

import pytest

from tests.conftest import ROOT

MODULES = {path.relative_to(ROOT): ast.parse(path.read_text("utf-8")) for path in ROOT.glob("pyomo_cell/**/*.py")}
CLASSES = [node for module in MODULES.values() for node in module.body if isinstance(node, ast.ClassDef)]
ERRORS = {"InputError", "BadValue", "error"}
ERRORS |= {node.name for node in CLASSES if "InputError" in map(ast.unparse, node.bases)}


def test_no_public_class_name_means_two_things():
    homes = defaultdict(list)
    for path, module in MODULES.items():
        for node in module.body:
            names = [node.name] if isinstance(node, ast.ClassDef) else map(ast.unparse, getattr(node, "targets", ()))
            is_a_type_variable = ast.unparse(getattr(node, "value", None) or node).startswith("TypeVar(")
            for name in () if is_a_type_variable else names:
                if name.isidentifier() and name[0].isupper() and not name.isupper():
                    homes[name].append(str(path))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def errors_without_a_fix(module):
    """The lines that make an error of some text, and give no `fix=`. An error that is passed on brings its own."""
    for function in (node for node in ast.walk(module) if isinstance(node, ast.FunctionDef)):
        assignments = [node for node in ast.walk(function) if isinstance(node, ast.Assign)]
        texts = {ast.unparse(node.targets[0]) for node in assignments if is_text(node.value)}
        for call in (node for node in ast.walk(function) if isinstance(node, ast.Call)):
            name = getattr(call.func, "attr", ast.unparse(call.func))
            arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
            is_an_error = name in ERRORS or "Severity.ERROR" in map(ast.unparse, arguments)
            if name == "fault":  # Diagnostics.fault and Table.fault take the message last.
                is_an_error = isinstance(call.func, ast.Attribute)
            message = call.args[-1:] if name == "fault" else call.args[:1]
            has_a_text = any(is_text(node) or ast.unparse(node) in texts for node in message)
            if is_an_error and has_a_text and not any(keyword.arg == "fix" for keyword in call.keywords):
                yield call.lineno


def is_text(node):
    if isinstance(node, ast.BinOp):
        return is_text(node.left) or is_text(node.right)
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str)
    return isinstance(node, ast.JoinedStr) or ast.unparse(node).startswith("str(")


def test_every_error_has_a_fix():
    assert [f"{path}:{line}" for path, module in MODULES.items() for line in errors_without_a_fix(module)] == []


@pytest.mark.parametrize(
    "statement",
    [
        'raise InputError(f"{name} is odd. Correct it.", at=path)',
        'message = "It is odd."; raise TooLarge(message)',
        'table.fault(rows, column, "It is " + what)',
        'raise diagnostics.error("It is odd.")',
        'yield Diagnostic("It is odd.", place, Severity.ERROR)',
    ],
)
def test_an_error_without_a_fix_is_found(statement):
    assert list(errors_without_a_fix(ast.parse(f"def read(): {statement}"))) == [1]
