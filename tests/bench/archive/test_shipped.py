"""The archive that ships is whole, and is what today's code computes."""

import numpy as np
import pandas as pd
import pytest

from drobench.bench import league
from drobench.bench.archive import building, files
from drobench.bench.archive.design import Part, instances, plan_of, rivals
from drobench.bench.archive.entering import archived_cells
from drobench.bench.archive.samples import are_same, fingerprints
from drobench.bench.plugins.catalog import BUILT_IN, class_of
from drobench.methods.bases.chance import ChanceMethod
from support import ROOT

WHOLE = Part.of()
INSTANCES = list(WHOLE.seeds)
KEYS = ["label", "n", "seed"]
# A flat optimum fixes a decision to about four digits. This is a thousandth of a figure's scale.
TOLERANCE = 1e-3


@pytest.fixture(scope="module")
def cells():
    return league()


@pytest.fixture(scope="module")
def every_cell():
    return archived_cells(WHOLE)


def test_the_design_is_large_and_has_every_method_for_problems_with_no_chance_constraint():
    assert len(INSTANCES) >= 12
    assert min(WHOLE.seed_counts) >= 200
    classes = {name: class_of(factory) for name, factory in BUILT_IN["method"].items()}
    for_a_mean_loss = [name for name, cls in classes.items() if not issubclass(cls, ChanceMethod)]
    assert sorted(label for label in rivals() if "given" not in label) == sorted(for_a_mean_loss)
    assert list(instances()) == INSTANCES


def test_it_is_small():
    assert sum(file.stat().st_size for file in files.FOLDER.iterdir()) < 10_000_000
    assert {file.name.partition(".")[0] for file in files.FOLDER.iterdir()} == set(INSTANCES)


@pytest.mark.parametrize("instance", INSTANCES)
def test_every_method_that_takes_an_instance_has_every_cell(instance, cells):
    plan = plan_of(Part.of(instance), rivals())
    taking = [s.variant.label for s in plan.series if s.variant.method.supports(s.case.problem)]
    expected = pd.MultiIndex.from_product([set(taking), WHOLE.sizes, WHOLE.seeds[instance]])
    rows = cells[cells["problem"] == instance]
    assert sorted(rows[KEYS].itertuples(index=False, name=None)) == sorted(expected)
    assert np.isfinite(rows[["eps", "mean", "premium", "regret", "cvar", "times_saa"]]).all(
        axis=None
    )


def test_the_manual_owns_up_to_each_unproved_decision_and_saa_has_regret_everywhere(cells):
    minimizing = cells[~cells["label"].isin(["bagging", "linear-rule"])]
    unproved = minimizing[minimizing["status"] != "optimal"]
    assert set(unproved["problem"]) == {"breast-cancer"}
    assert f"{len(unproved)} decisions" in (ROOT / "docs/comparisons.md").read_text("utf-8")
    of_saa = cells[cells["label"] == "saa"].groupby(["problem", "n"])
    assert (of_saa["regret"].mean() > 5 * of_saa["optimum_error"].max().fillna(0)).all()


@pytest.mark.parametrize("instance", INSTANCES)
def test_no_correction_or_change_of_the_suite_applies_to_it(instance):
    now = building.origins_of(plan_of(Part.of(instance), rivals()))
    then = files.read_record(instance).methods
    stale = [label for label in now if now[label] != then.get(label)]
    assert not stale, f"run: make league PROBLEM={instance} METHOD='{' '.join(stale)}'"


@pytest.mark.parametrize("instance", INSTANCES)
def test_this_machine_draws_its_samples(instance):
    (case,) = plan_of(Part.of(instance), ["saa"]).cases
    assert are_same(fingerprints(case.generator), files.read_record(instance).fingerprints)


def sampled(place):
    """A seed of the instance at this place. The sample sizes take turns."""
    instance = INSTANCES[place]
    seed = np.random.default_rng(place).choice(WHOLE.seeds[instance])
    part = Part({instance: [int(seed)]}, [WHOLE.sizes[place % 2]])
    return pytest.param(part, id=instance, marks=[pytest.mark.slow] if place else [])


@pytest.mark.parametrize("part", [sampled(place) for place in range(len(INSTANCES))])
def test_a_sample_of_its_cells_comes_out_the_same_today(part, every_cell, tmp_path):
    cells = every_cell[every_cell["selection"] != "fixed"]  # which depends on the other seeds
    ((instance, seeds),) = part.seeds.items()
    at_n = cells[(cells["problem"] == instance) & cells["n"].isin(part.sizes)]
    then = at_n[at_n["seed"].isin(seeds)].set_index(["label", "selection"])
    now = building.computed(part, rivals(), tmp_path).set_index(["label", "selection"])
    now = now.drop(index="fixed", level="selection")
    assert dict(now["tuned"]) == dict(then["tuned"])
    assert dict(now["eps"]) == pytest.approx(dict(then["eps"]), rel=1e-8)
    scale = at_n.loc[at_n["label"] == "saa", "regret"].median()
    for score in ("mean", "regret", "weights_only", "weights_cvar"):
        expected = pytest.approx(dict(then[score]), abs=TOLERANCE * scale, nan_ok=True)
        assert dict(now[score]) == expected
    assert dict(now["premium"]) == pytest.approx(dict(then["premium"]), rel=TOLERANCE)
