"""The examples in the README and the docs run, and the reference is the schema's."""

import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pyomo_cell as pc
from tests.conftest import ROOT, program

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(page, command):
    shutil.copytree(ROOT / "models", "models")
    variables, printed = {}, ""
    for language, text in blocks(page):
        if language == "python":
            exec(text, variables)
        for line in text.splitlines():
            words = shlex.split(line, comments=True) if language == "sh" else []
            if "glpk" in line and words:
                program("glpsol")
            if words[:1] == ["pyomo-cell"]:
                ran = command(*words[1:], *["--time-limit", 2] * (words[1] in ("plan", "codes")))
                assert ran.status == ("exits with 1" in line), line + ran.err
                printed = ran.out
            elif words[:1] == ["pyomo"]:
                subprocess.run([Path(sys.executable).with_name("pyomo"), *words[1:]], check=True)
            elif language == "text":
                assert line in printed


def test_the_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "reference_tables.py"))
    text = script["PAGE"].read_text("utf-8")
    assert "`co-site separation`" in text
    assert script["updated"](text) == text


def test_the_api_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "api_reference.py"))
    assert script["reference"]() == script["PAGE"].read_text("utf-8")


def test_every_public_function_documents_each_argument():
    script = runpy.run_path(str(ROOT / "docs" / "api_reference.py"))
    functions = {name: own for name, own in script["callables"]() if inspect.isfunction(own) or own is pc.Job}
    for name, function in functions.items():
        _, meanings = script["parsed"](function)
        assert list(meanings) == [parameter.name for parameter in script["parameters"](function)], name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_exists():
    assert [getattr(pc, name).__name__ for name in pc.__all__] == pc.__all__
