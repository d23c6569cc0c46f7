"""The SMPS reader, on made-up files and on the field's own."""

import numpy as np
import pytest

from drobench.bench import run
from drobench.methods import SAA, WDRO
from drobench.problems import Aircraft, Lands, TwoStage
from drobench.scenarios import InputError
from support import SHARED, needs_shared

# Buy x at 1. Each of two demands is then met from x, or at 3 a unit.
CORE = """NAME          TOY
ROWS
 N  COST
 L  LIMIT
 G  NEED1
 G  NEED2
COLUMNS
    X  COST  1.0  LIMIT  1.0
    X  NEED1  1.0  NEED2  1.0
    Y1  COST  3.0  NEED1  1.0
    Y2  COST  3.0  NEED2  1.0
RHS
    RHS  LIMIT  10.0  NEED2  4.0
ENDATA
"""
TIME = "TIME\nPERIODS\n    X  COST  ONE\n    Y1  NEED1  TWO\nENDATA\n"
INDEP = """STOCH
INDEP DISCRETE
    RHS  NEED2  2  TWO  0.75
    RHS  NEED2  6  TWO  0.25
    RHS  NEED1  1  0.5
    RHS  NEED1  3  0.5
ENDATA
"""
BLOCKS = """STOCH
BLOCKS DISCRETE
 BL B TWO 0.5
    RHS  NEED1  1  NEED2  2
 BL B TWO 0.5
    RHS  NEED1  3
ENDATA
"""
SCENARIOS = """STOCH
SCENARIOS DISCRETE REPLACE
 SC A ROOT 0.5 TWO
    RHS  NEED1  1
 SC B A 0.25 TWO
    RHS  NEED2  7
 SC C 'ROOT' 0.25 TWO
    RHS  NEED1  2
ENDATA
"""


@pytest.fixture
def read(tmp_path):
    def written(core=CORE, time=TIME, sto=INDEP):
        for suffix, text in (("cor", core), ("tim", time), ("sto", sto)):
            (tmp_path / f"toy.{suffix}").write_bytes(text.encode("latin-1"))
        return TwoStage.read(tmp_path / "toy.cor")

    return written


def outcomes(problem):
    whole = problem.generator().distribution()
    return dict(zip(map(tuple, whole.points.tolist()), whole.weights.tolist(), strict=True))


def optimum(problem):
    whole = problem.generator().distribution()
    found = SAA().solve(problem, whole.points, weights=whole.weights)
    assert found.status == "optimal"
    return found.objective


def test_each_section_gives_its_outcomes_in_the_files_order(read):
    assert outcomes(read()) == {(2, 1): 0.375, (2, 3): 0.375, (6, 1): 0.125, (6, 3): 0.125}
    assert outcomes(read(sto=BLOCKS)) == {(1, 2): 0.5, (3, 2): 0.5}
    assert outcomes(read(sto=SCENARIOS)) == {(1, 4): 0.5, (1, 7): 0.25, (2, 4): 0.25}


def with_section(text):
    return CORE.replace("ENDATA", f"{text}\nENDATA")


def test_bounds_ranges_constants_and_whole_numbers(read):
    assert optimum(read()) == pytest.approx(3 + 0.75 * 3)
    assert optimum(read(with_section("BOUNDS\n UP B X 1.5"))) == pytest.approx(1.5 + 2.25 + 4.5)
    assert optimum(read(with_section("BOUNDS\n LO B Y1 1"))) == pytest.approx(2 + 3 + 3)
    assert optimum(read(with_section("    RHS COST -10"))) == pytest.approx(15.25)
    # The range moves with its demand, so x cannot exceed the least demand by more than a half.
    assert optimum(read(with_section("RANGES\n R NEED1 0.5"))) == pytest.approx(8.25)
    assert optimum(read(with_section("BOUNDS\n UI B X 2"))) == pytest.approx(2 + 1.5 + 3)


def test_tabs_line_ends_comments_and_latin_1_make_no_difference(read):
    odd = ("* café\n" + CORE).replace("    ", "\t").replace("\n", "\r\n").replace("3.0", ".3D+01")
    assert optimum(read(odd)) == pytest.approx(5.25)


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("core", "ENDATA", "QUADOBJ\n X X 1\nENDATA", "line 14: the section QUADOBJ"),
        ("core", "ROWS", "OBJSENSE\n MAX\nROWS", "OBJSENSE MAX"),
        ("core", "ENDATA", "BOUNDS\n SC B X 1\nENDATA", "bound type SC"),
        ("core", "ENDATA", "BOUNDS\n BV B Y1\nENDATA", "integer recourse"),
        ("core", "ENDATA", " OTHER LIMIT 3\nENDATA", "second set of RHS"),
        ("core", "ENDATA", "", "cut short"),
        ("core", "Y1  COST  3.0", "Y1  COST  3,0", "'3,0' is not a number"),
        ("core", "Y1  COST", "Y1  CST", "no row 'CST'"),
        ("core", "3.0  NEED1", "3.0  LIMIT", "row LIMIT holds Y1"),
        ("core", "Y2  COST  3.0  NEED2", "Y2  COST  3.0  COST", "HiGHS refuses"),
        ("time", "ENDATA", " Y2 NEED2 THREE\nENDATA", "3 periods"),
        ("time", "PERIODS", "PERIODS EXPLICIT", "EXPLICIT"),
        ("sto", "DISCRETE", "NORMAL", "INDEP NORMAL"),
        ("sto", "DISCRETE", "DISCRETE ADD", "INDEP ADD"),
        ("sto", "RHS  NEED1  1", "X  NEED1  1", "random cost or coefficient"),
        ("sto", "RHS  NEED1  1", "RHS  LIMIT  1", "first stage"),
        ("sto", "0.25", "0.35", "sum to 1.1"),
    ],
)
def test_what_is_not_covered_is_refused_by_name(read, file, old, new, said):
    text = {"core": CORE, "time": TIME, "sto": INDEP}[file]
    with pytest.raises(InputError, match=said):
        read(**{file: text.replace(old, new)})


def test_damaged_files_are_read_or_refused_and_never_crash(read):
    rng, read_count = np.random.default_rng(0), 0
    words = [
        "",
        "X",
        "Y2",
        "RHS",
        "NEED1",
        "COST",
        "-1",
        "0",
        "1e400",
        "nan",
        "BL",
        "\nRANGES\n",
        "é",
    ]
    for _ in range(600):
        core = with_section("RANGES\n R NEED1 9\nBOUNDS\n UP B X 8")
        files = {"core": core, "time": TIME, "sto": rng.choice([INDEP, BLOCKS, SCENARIOS])}
        lines = files[name := rng.choice(list(files))].split("\n")
        k, other = rng.integers(len(lines), size=2)
        own = lines[k].split(" ")
        own[rng.choice([j for j, word in enumerate(own) if word] or [0])] = rng.choice(words)
        lines[k] = rng.choice([" ".join(own), " ".join(own), "", lines[other]])
        try:
            problem = read(**files | {name: "\n".join(lines)})
            found = SAA().solve(problem, problem.generator().train(0, 3))
        except InputError:
            continue
        read_count += 1
        assert found.status == "optimal" or found.message
    assert 50 < read_count < 550


def test_a_suite_finds_the_files_beside_it_and_knows_the_regret(read, tmp_path):
    read()
    (tmp_path / "suite.toml").write_text(
        'seeds = 2\nn = [5]\nmethods = ["saa"]\n'
        'problems = [{ name = "two-stage", path = "toy.cor", data = { test_size = 9 } }]'
    )
    table = run(tmp_path / "suite.toml", tmp_path / "out")
    assert (table["regret"] >= -1e-9).all()


@needs_shared
@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("lands-3/lands.cor", 381.853333),
        ("lands-3/lands-blocks.sto", 381.853333),
        ("airlift/airl-first.sto", 249101.672072),
        ("airlift/airl-second.sto", 269665.498390),
        ("pgp2/pgp2.cor", 447.324345),
        pytest.param("gbd/gbd.cor", 1655.6278474, marks=pytest.mark.slow),
        pytest.param("lands/lands.cor", 225.6294001, marks=pytest.mark.slow),
    ],
)
def test_saa_on_a_files_whole_distribution_gives_its_published_optimum(path, value):
    assert optimum(TwoStage.read(SHARED / "data/smps" / path)) == pytest.approx(value, rel=1e-6)


@needs_shared
def test_the_built_in_problems_are_those_of_the_files():
    for own, name, pieces in (
        (Aircraft(), "gbd", [2] * 5),
        (Lands(), "lands", [63]),
        (None, "pgp2", [490]),
    ):
        problem = TwoStage.read(SHARED / f"data/smps/{name}/{name}.cor")
        rows = problem.generator().train(0, 20)
        found = WDRO(1).solve(problem, rows, 0.5)
        assert [len(block.intercepts) for block in problem.blocks(found.x)] == pieces
        assert found.status == "optimal"
        if own:
            assert WDRO(1).solve(own, rows, 0.5).objective == pytest.approx(found.objective)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(("path", "estimate"), [("20term/20", 254_311), ("ssn/ssn", 9.91)])
def test_the_large_files_run_a_small_suite_and_match_their_estimates(path, estimate, tmp_path):
    core = SHARED / f"data/smps/{path}.cor"
    problem, x = TwoStage.read(core), np.loadtxt(core.with_suffix(".sol"))[1:]
    losses = problem.loss(x, problem.generator().train(0, 1500))
    assert abs(losses.mean() - estimate) < 4 * losses.std() / np.sqrt(len(losses))
    suite = {"seeds": 1, "n": [4], "eps": [0.3], "folds": 0}
    suite["problems"] = [{"name": "two-stage", "path": core, "data": {"test_size": 100}}]
    table = run(suite | {"methods": ["saa", "cvar-dro", "1-wdro"]}, tmp_path)
    assert table["status"].tolist() == ["optimal"] * 3 + ["unsupported"] * 2
    assert "too many pieces" in table["message"].iloc[-1]
