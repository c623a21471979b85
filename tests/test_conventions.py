"""What holds for the source as a whole."""

import ast
from collections import defaultdict

from pyomo_cell.core.messages import Diagnostic
from tests.conftest import ROOT

MODULES = {path.relative_to(ROOT): ast.parse(path.read_text("utf-8")) for path in ROOT.glob("pyomo_cell/**/*.py")}


def test_no_public_class_name_means_two_things():
    homes = defaultdict(list)
    for path, module in MODULES.items():
        for node in module.body:
            names = [node.name] if isinstance(node, ast.ClassDef) else map(ast.unparse, getattr(node, "targets", ()))
            is_a_type_variable = ast.unparse(getattr(node, "value", node)).startswith("TypeVar(")
            for name in () if is_a_type_variable else names:
                if name.isidentifier() and name[0].isupper() and not name.isupper():
                    homes[name].append(str(path))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_every_error_that_is_spelt_out_has_a_fix():
    lacking = []
    for path, module in MODULES.items():
        for call in ast.walk(module):
            if isinstance(call, ast.Call) and ast.unparse(call.func) in ("InputError", "BadValue") and call.args:
                if any(keyword.arg == "fix" for keyword in call.keywords):
                    continue
                parts = getattr(call.args[0], "values", [call.args[0]])
                text = "".join(part.value if isinstance(part, ast.Constant) else "…" for part in parts)
                if text.endswith(".") and not text.endswith(" ….") and Diagnostic(text).fix is None:
                    lacking.append(f"{path}: {text}")
    assert lacking == []
