"""How often the test errs on the archive's own differences, once their true mean is zero.

Run as a program, this prints the table of docs/evidence.md.
"""

import numpy as np
import pytest
from scipy import optimize, special, stats

from drobench import reports
from drobench.bench import run
from drobench.bench.archive.design import Part
from drobench.bench.archive.entering import League
from drobench.reports.statistics.estimate import LEVEL, TESTED_SKEWNESS, Estimate
from drobench.reports.tables.settling import schedule
from support import small_suite

RUNS = 500


def differences(part):
    """Each method's against SAA, on each instance and n where they have both signs."""
    pairs = reports.scatter(League.of(part).standings().cells)
    for _, rows in pairs.groupby(["problem", "n", "label"]):
        values = rows["delta_mean"].to_numpy()
        if values.min() < 0 < values.max():
            yield values / values.std()


def reweighted(values):
    tilt = optimize.brentq(lambda t: special.softmax(t * values) @ values, -1e9, 1e9)
    return values, special.softmax(tilt * values)


def shifted(values):
    return np.where(values == 0, 0, values - values[values != 0].mean()), None


def false_runs(values, probabilities, looks):
    drawn = np.random.default_rng(0).choice(values, (RUNS, looks[-1]), p=probabilities)
    claims = [Estimate.of(drawn[:, :seeds]).p() < LEVEL / len(looks) for seeds in looks]
    return np.any(claims, axis=0).mean()


def test_twenty_seeds_seldom_err_within_the_tested_skewness():
    cases = differences(Part.of("no-capacity"))
    mild = [own for own in cases if abs(stats.skew(own)) <= TESTED_SKEWNESS]
    assert np.mean([false_runs(*reweighted(own), [20]) for own in mild]) <= LEVEL


@pytest.mark.parametrize(("outlier", "is_warned_of"), [(0, False), (500, True)])
def test_a_report_warns_beyond_that_skewness(outlier, is_warned_of, tmp_path):
    methods = {"name": "saa"}, {"name": "saa", "label": "mine"}
    table = run(small_suite(*methods, seeds=40), tmp_path)
    changes = np.random.default_rng(0).normal(size=40)
    changes[0] += outlier
    table.loc[table["label"] == "mine", "mean"] += changes
    report = reports.build_report(table)
    skewness = report.tables["verdict"]["skewness"].dropna()
    assert skewness.item() == pytest.approx(stats.skew(changes), abs=1e-3)
    for form in ("summary", "text", "markdown"):
        assert ("beyond the ±4" in " ".join(report.render(form).split())) == is_warned_of


if __name__ == "__main__":
    cases = list(differences(Part.of()))
    skewnesses = np.array([stats.skew(own) for own in cases])
    print(len(cases), "cases, with a skewness from", skewnesses.min(), "to", skewnesses.max())
    is_mild = np.abs(skewnesses) <= TESTED_SKEWNESS
    for kind, looks in {"20 seeds": [20], "`--settle`": schedule(1000)}.items():
        rates = [[false_runs(*way(own), looks) for way in (reweighted, shifted)] for own in cases]
        for name, kept in {"within ±4": is_mild, "beyond": ~is_mild}.items():
            entries = [f"{own.mean():.1%}, {own.max():.1%}" for own in np.array(rates)[kept].T]
            print(f"| {kind} | {name} | {kept.sum()} |", " | ".join(entries), "|")
