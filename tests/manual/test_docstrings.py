"""The docstrings say what a reader of the source, or of `help`, needs to know."""

import ast
import inspect
import re

import pytest
from support.running import ROOT

import ssaflow


@pytest.mark.parametrize("name", ssaflow.__all__)
def test_every_public_name_has_full_numpydoc(name):
    public = getattr(ssaflow, name)
    assert "Examples\n" in inspect.getdoc(public)
    methods = [member for key, member in vars(public).items() if inspect.isfunction(member) and key[0] != "_"]
    for function in [public] if inspect.isfunction(public) else methods:
        assert all(f"{section}\n---" in inspect.getdoc(function) for section in ("Parameters", "Returns", "Examples"))


def test_the_public_functions_of_the_analyses_explain_each_array_that_they_take():
    unexplained = []
    for file in (file for layer in ("analysis", "ssa") for file in (ROOT / "src/ssaflow" / layer).rglob("*.py")):
        for node in ast.parse(file.read_text()).body:
            if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
                words = set(re.findall(r"\w+", ast.get_docstring(node) or ""))
                arguments = [*node.args.args, *node.args.kwonlyargs]
                arrays = {one.arg for one in arguments if re.search("Array|Mask|Indices", ast.unparse(one.annotation))}
                unexplained += [f"{file.name}: {node.name}({name})" for name in arrays - words]
    assert not unexplained
