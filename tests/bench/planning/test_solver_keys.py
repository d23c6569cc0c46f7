"""The keys `solver` and `zero` of a method, and the screen that ends a comparison of solvers."""

from dataclasses import dataclass

import cvxpy as cp
import pytest

from drobench.bench import run
from drobench.methods import SAA, ConvexMethod, Method
from drobench.reports import build_report
from drobench.scenarios import InputError
from support import small_suite


@dataclass(frozen=True)
class Tail(ConvexMethod):
    name = "tail"

    def model(self, problem, sample, x, eps):
        losses = problem.cvxpy_loss(x, sample)
        return cp.mean(losses) + eps * cp.norm(cp.pos(losses + 300))


class NotAtZero(Method):
    name = "not-at-zero"

    def decide(self, problem, sample, eps):
        return SAA().solve(problem, sample).x / (1 + eps) + 0 / float(eps)


@dataclass
class OwnZero(Method):
    name = "own-zero"
    zero: float = 0

    def decide(self, problem, sample, eps):
        return [self.zero] * 5


def test_a_model_takes_its_solver_from_the_suite(tmp_path):
    table = run(small_suite({"name": Tail, "solver": ["Clarabel", "scs", "highs"]}), tmp_path)
    by_solver = table.groupby("solver", observed=True)
    assert set(table["model"]) == {"tail"}
    objectives = by_solver["objective"].apply(list)
    assert objectives["scs"] == pytest.approx(objectives["clarabel"], rel=1e-5)
    assert "highs" in by_solver.get_group("highs")["message"].iloc[-1].lower()  # it has no cones


def test_a_missing_solver_is_refused_before_any_work(tmp_path):
    with pytest.raises(InputError, match="clarbel"):
        run(small_suite({"name": Tail, "solver": "clarbel"}), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("eps", [[0, 0.1, 1], [0.5], "auto"])
def test_a_method_may_leave_zero_out(tmp_path, eps):
    methods = {"name": "2-wdro"}, {"name": NotAtZero, "zero": False}, {"name": "saa"}
    suite = small_suite(*methods, eps=eps, folds=2, selections=["cv", "blend"])
    table = run(suite, tmp_path, jobs=1)
    least = table.groupby("label", observed=True)["eps"].min()
    assert least["2-wdro"] == 0 < least["not-at-zero"]
    assert table["mean"].notna().all()
    report = build_report(table)
    verdict = report.tables["verdict"].query("label == 'not-at-zero'")
    assert set(verdict.dropna(subset="mean")["selection"]) == {"cv", "blend", "oracle"}
    assert report.write(tmp_path).exists()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"name": "2-wdro", "zero": "no"}, "true or false"),
        ({"name": "2-wdro", "zero": False, "eps": [0]}, "no value of ε"),
        ({"name": "saa", "zero": False}, "no value of ε"),
    ],
)
def test_a_zero_that_cannot_work_is_refused(tmp_path, entry, message):
    with pytest.raises(InputError, match=message):
        run(small_suite(entry), tmp_path)


def test_a_class_with_a_parameter_called_zero_gets_it(tmp_path):
    table = run(small_suite({"name": OwnZero, "zero": 3}, seeds=1), tmp_path)
    assert table["eps"].min() == 0
    assert set(table["decision"]) == {"[3.0, 3.0, 3.0, 3.0, 3.0]"}


@pytest.mark.parametrize("first", ["auto", "clarabel"])
def test_a_comparison_of_solvers_closes_on_times_agreement_and_failures(tmp_path, first):
    methods = {"name": "saa"}, {"name": Tail, "solver": [first, "scs", "highs"]}
    table = run(small_suite(*methods), tmp_path)
    table["seconds"] = table["solver"].astype(str).map({first: 0.01, "scs": 2}).fillna(1e-5)
    screen = " ".join(build_report(table).render("summary").split())
    assert f"tail scs {first} 6.00 s 200x" in screen
    assert f"In solving, scs takes 200 times as long as {first} for tail on newsvendor." in screen
    assert "objectives differ by a relative" in screen
    assert f"no decision at 6 points, in highs against {first}" in screen
    assert " sw " not in screen


def test_a_run_with_a_rival_too_closes_on_both(tmp_path):
    methods = {"name": "saa", "solver": ["auto", "highs"]}, {"name": "2-wdro"}
    screen = build_report(run(small_suite(*methods), tmp_path)).render("summary")
    assert " sw " in screen
    assert "Solver against solver" in screen
