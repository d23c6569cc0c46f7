"""One module holds every use of cvxpy's internals."""

import ast

import pytest

from release.surface import PACKAGES
from support import ROOT

SUBMODULES = {"atoms", "constraints", "expressions", "problems", "reductions", "settings"}
ATTRIBUTES = {"get_problem_data", "solve_via_data", "unpack_results", "opt_val", "var_id_to_col"}


def is_internal(node):
    match node:
        case ast.ImportFrom(module="cvxpy", names=names):
            return any(alias.name in SUBMODULES for alias in names)
        case ast.ImportFrom(module=str(name)) | ast.alias(name=name):
            return name.startswith("cvxpy.")
        case ast.Attribute(value=ast.Name(id="cp" | "cvxpy"), attr=name):
            return name in SUBMODULES
        case ast.Attribute(attr=name):
            return name in ATTRIBUTES
    return False


def uses_internals(code):
    return any(map(is_internal, ast.walk(ast.parse(code))))


@pytest.mark.parametrize(
    "code",
    [
        "import cvxpy.reductions",
        "from cvxpy import atoms",
        "from cvxpy.atoms.affine.add_expr import AddExpression",
        "cp.reductions.Chain",
        "program.get_problem_data('SCIP')",
    ],
)
def test_each_kind_of_use_is_seen(code):
    assert uses_internals(code)


def test_no_other_module_uses_them():
    files = [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    users = [file for file in files if uses_internals(file.read_bytes())]
    assert users == [ROOT / "methods/solvers/cvxpy_internals.py"]
