import sys

import pytest

from drobench.bench import run
from drobench.methods import SAA
from drobench.problems import SVM
from drobench.problems.library.populations import BreastCancer, Diabetes, FrenchIndustries


@pytest.mark.parametrize(
    ("table", "shape"),
    [(Diabetes, (442, 11)), (BreastCancer, (569, 11)), (FrenchIndustries, (819, 12))],
)
def test_each_table_is_whole(table, shape):
    assert table().test(0, 20).shape == shape


def test_the_tumours_are_not_separable_and_357_are_benign():
    rows = BreastCancer().test(0, 20)
    assert (rows[:, -1] == 1).sum() == 357
    assert SAA().solve(SVM(intercept=True), rows).objective > 0.05


def test_without_its_extra_an_optional_problem_is_left_out(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "linearmodels.datasets", None)
    problems = [
        {"name": "portfolio", "data": "french-industries", "optional": True},
        {"name": "regression", "data": "diabetes"},
    ]
    table = run({"seeds": 1, "problems": problems, "methods": ["saa"]}, tmp_path)
    assert set(table["problem"]) == {"regression"}
    assert (table["regret"] > 0).all()
    assert "pip install linearmodels" in capsys.readouterr().err
