"""The SMPS reader, on made-up files and on the field's own."""

import os
import subprocess
import sys

import numpy as np
import pytest

from drobench.bench import run
from drobench.methods import SAA, WDRO
from drobench.problems import Aircraft, Lands, TwoStage
from drobench.scenarios import InputError
from support import REAL_DATA, needs_real_data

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
    def written(core=CORE, time=TIME, sto=INDEP, encoding="latin-1"):
        for suffix, text in (("cor", core), ("tim", time), ("sto", sto)):
            (tmp_path / f"toy.{suffix}").write_bytes(text.encode(encoding))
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


def test_headers_may_be_indented(read):
    core = CORE.replace("NAME", " NAME").replace("\nRHS", "\n RHS")
    indented = read(core, " " + TIME.replace("PERIODS", " PERIODS"), " STOCH toy" + INDEP[5:])
    assert optimum(indented) == pytest.approx(5.25)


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


def stoch(header, *lines):
    return "\n".join(["STOCH", header, *(f" {line}" for line in lines), "ENDATA"])


def test_costs_and_coefficients_may_be_random_even_where_the_core_has_none(read):
    entries = ["X COST", "Y1 COST", "X NEED1", "Y1 NEED1", "Y1 NEED2", "RHS NEED1", "RHS COST"]
    problem = read(sto=stoch("INDEP DISCRETE", *(f"{entry} 1 1.0" for entry in entries)))
    # x = 2 leaves 6 of the first need. Three units of Y1 meet it, and 1.5 of the second's last 2.
    row = [5, 7, 0.5, 2, 0.5, 7, -100]
    costs = 5 * 2 + 7 * 3 + 3 * 0.5 + 100
    assert problem.losses(np.array([2.0]), np.array([row])) == pytest.approx([costs])


@pytest.mark.parametrize(
    ("kind", "in_core", "values", "losses"),
    [
        ("LO", "LO B Y2 3", (-1, 2), (0, 6)),
        ("UP", "UP B Y2 0.5", (0, 1), (np.inf, 3)),
        ("FX", "UP B Y2 0.5", (2, 3), (6, 9)),
    ],
)
def test_a_random_bound_replaces_the_cores(read, kind, in_core, values, losses):
    x = 4 if kind == "LO" else 3
    lines = [f"{kind} B Y2 {value} TWO 0.5" for value in values]
    problem = read(with_section(f"BOUNDS\n {in_core}"), sto=stoch("INDEP DISCRETE", *lines))
    assert problem.loss([x], values) == pytest.approx(np.add(losses, x))


@pytest.mark.parametrize(
    ("rule", "points"),
    [("ADD", [(6, 4), (7, 4)]), ("MULTIPLY", [(8, 3), (12, 3)]), ("REPLACE", [(2, 1), (3, 1)])],
)
def test_values_may_be_added_to_the_cores_or_multiply_them(read, rule, points):
    lines = ["BL B TWO 0.5", "RHS NEED2 2", "Y1 COST 1", "BL B TWO 0.5", "RHS NEED2 3"]
    problem = read(sto=stoch(f"BLOCKS DISCRETE {rule}", *lines))
    assert outcomes(problem) == dict.fromkeys(points, 0.5)


def test_a_normal_has_a_mean_and_a_variance_and_a_uniform_two_ends(read):
    sto = "STOCH\nINDEP NORMAL\n RHS NEED1 5 TWO 9\nINDEP UNIFORM ADD\n RHS NEED2 -1 5\n"
    problem = read(sto=sto + "INDEP DISCRETE\n X COST 1 0.5\n X COST 2 0.5\nENDATA")
    rows = problem.generator().test(0, 1)
    assert rows.mean(axis=0) == pytest.approx([5, 6, 1.5], rel=0.01)
    assert rows.var(axis=0) == pytest.approx([9, 3, 0.25], rel=0.02)
    assert problem.support(3).lower.tolist() == [-np.inf, 3, 1]
    assert problem.support(3).upper.tolist() == [np.inf, 9, 2]
    assert problem.generator().true_optimum(problem) is None
    assert WDRO(1).solve(problem, rows[:5], 0.1).status == "optimal"


def test_the_scenarios_may_state_the_first_stage_if_they_agree(read):
    lines = ["SC A ROOT 0.5 ONE", "RHS LIMIT 2", "RHS NEED1 3", "SC B A 0.5 TWO", "RHS NEED1 1"]
    problem = read(sto=stoch("SCENARIOS", *lines))
    assert outcomes(problem) == {(3,): 0.5, (1,): 0.5}
    assert optimum(problem) == pytest.approx(2 + 1.5 + 6)


EXPLICIT = """TIME
PERIODS EXPLICIT
    ONE
    TWO
ROWS
    NEED1  TWO
    LIMIT  ONE
    NEED2  TWO
COLUMNS
    X  ONE
    Y1  TWO
    Y2  TWO
ENDATA
"""


def everywhere(old, new):
    files = {"core": CORE, "time": TIME, "sto": INDEP}
    return {file: text.replace(old, new) for file, text in files.items()}


def moved_last(row):
    return CORE.replace(row, "").replace("COLUMNS", f"{row}COLUMNS")


SLIPS = {
    "a repeated right-hand side": {"core": with_section("    RHS  LIMIT  10")},
    "a repeated entry": {"core": CORE.replace("RHS\n", "    Y2  COST  3\nRHS\n")},
    "a repeated bound": {"core": with_section("BOUNDS\n UP B X 9\n UP B X 9")},
    "UI 1e+30": {"core": with_section("BOUNDS\n UI B X 1e+30")},
    "an infinite right-hand side": {"core": CORE.replace("10.0", "1e+30")},
    "an infinite range": {"core": with_section("RANGES\n R NEED1 1e30")},
    "bounds before ranges": {"core": with_section("BOUNDS\nRANGES")},
    "headers of NAME": {
        "time": TIME.replace("TIME", "NAME"),
        "sto": INDEP.replace("STOCH", "NAME"),
    },
    "lower case": {
        "core": with_section("bounds\n up b x 9").lower(),
        "time": TIME.replace("PERIODS", "PERIODS IMPLICIT").lower(),
        "sto": INDEP.lower(),
    },
    "the objective last": {"core": moved_last(" N  COST\n")},
    "an explicit time file": {"core": moved_last(" L  LIMIT\n"), "time": EXPLICIT},
    "a period with a space": everywhere("TWO", "Stage 2"),
    "a column with a star": everywhere("X ", "*X "),
    "a second-stage column with a star": everywhere("Y2", "*Y2"),
    "a row with a star": everywhere("NEED1", "*NEED1"),
    "a right-hand side with a star": everywhere("  RHS", "  *RHS"),
    "indented comments": everywhere("ENDATA", "  * COST is in 1990\n  *a note\n ENDATA\n * end"),
    "words that fall into fixed fields": {
        "core": CORE.replace("Y1  COST  3.0", "Y1  COST  3"),
    },
    "a sense": {"core": CORE.replace("ROWS", "OBJSENSE\n MINIMIZE\nROWS")},
    "a free row": {"core": CORE.replace("COLUMNS", " N  FREE\nCOLUMNS\n X FREE 5")},
}


@pytest.mark.parametrize("slip", SLIPS)
def test_harmless_slips_make_no_difference(read, slip):
    assert optimum(read(**SLIPS[slip])) == pytest.approx(5.25)


def test_a_column_may_be_called_as_a_keyword_is(read):
    lines = ["BL B 0.5", "BL COST 2", "UP COST 4 NEED2 2", "BL B 0.5", "BL COST 5"]
    core = CORE.replace("Y1", "BL").replace("Y2", "UP")
    problem = read(core, TIME.replace("Y1", "BL"), stoch("BLOCKS", *lines))
    assert outcomes(problem) == {(2, 4, 2): 0.5, (5, 4, 2): 0.5}


def in_fixed_format(text):
    """With a space in the name of each need and each column of the second stage."""
    lines = []
    for line in text.splitlines():
        words = [word.replace("NEED", "NEED ").replace("Y", "Y ") for word in line.split()]
        if line.startswith("    "):
            words.insert(0, "")
        fixed = " {:2} {:8}  {:8}  {:>12}   {:8}  {:>12}".format(*words, *[""] * 5)
        lines.append(fixed if line.startswith(" ") else line)
    return "\n".join(lines)


def test_names_may_hold_spaces_in_the_fixed_format(read):
    core = with_section("BOUNDS\n LO B Y1 1")
    assert optimum(read(*map(in_fixed_format, [core, TIME, INDEP]))) == pytest.approx(8)


@pytest.mark.parametrize(
    ("lines", "bounds", "is_whole"),
    [
        (["UP B X -2"], (-np.inf, -2), False),
        (["UP B X -2", "LO B X -5"], (-5, -2), False),
        (["UP B X 0"], (0, 0), False),
        (["FR B X", "UP B X 4"], (-np.inf, 4), False),
        (["FR B X", "LO B X 4"], (4, np.inf), False),
        (["UP X 4", "MI X"], (-np.inf, 4), False),
        (["LO B X -1e30", "PL B X"], (-np.inf, np.inf), False),
        (["FX B X 2.5"], (2.5, 2.5), False),
        (["BV B X"], (0, 1), True),
        (["LI B X 2", "UP B X Inf"], (2, np.inf), True),
    ],
)
def test_each_type_of_bound(read, lines, bounds, is_whole):
    region = read(with_section("\n ".join(["BOUNDS", *lines]))).feasible_set(2)
    assert (region.lower[0], region.upper[0], region.integer.size) == (*bounds, is_whole)


@pytest.mark.parametrize(("bound", "upper"), [("", 1), (" LO B X 0", np.inf), (" UP B X 7", 7)])
def test_a_marked_column_is_binary_unless_it_has_a_bound(read, bound, upper):
    core = with_section(f"BOUNDS\n{bound}").replace("COLUMNS", "COLUMNS\n M 'marker' 'intorg'")
    region = read(core.replace("    Y1", " M 'MARKER' 'INTEND'\n    Y1")).feasible_set(2)
    assert (region.upper[0], region.integer.tolist()) == (upper, [0])


def test_the_three_files_are_read_in_one_code_page(read):
    files = {file: text.replace("X ", "Ж ") for file, text in everywhere("NEED1", "Спрос").items()}
    assert optimum(read(**files, encoding="cp1251")) == pytest.approx(5.25)


def test_a_name_beyond_ascii_is_read_in_any_locale(read, tmp_path):
    read(**everywhere("X ", "Blé "))
    program = "import sys; from drobench.problems import TwoStage as T; "
    program += "print(ascii(T.read(sys.argv[1]).decision_names([])))"
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", program, tmp_path / "toy.cor"]
    assert subprocess.check_output(command, env=plain, text=True).strip() == ascii(["Blé"])


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("core", "ENDATA", "QUADOBJ\n X X 1\nENDATA", "cor: line 14: the section QUADOBJ"),
        ("core", "ROWS", "OBJSENSE\n MAX\nROWS", "cor: line 3: OBJSENSE MAX"),
        ("core", "ENDATA", "BOUNDS\n SC B X 1\nENDATA", "line 15: the bound type SC"),
        ("core", "ENDATA", "BOUNDS\n BV B Y1\nENDATA", "line 15: Y1 is whole: integer recourse"),
        ("core", "ENDATA", "BOUNDS\n UP B X 1\n UP B X 2\nENDATA", "line 16: X has the upper"),
        ("core", "ENDATA", "BOUNDS\n LO B X 0\n UP B X -2\nENDATA", "line 16: no value of X"),
        ("core", "ENDATA", " OTHER LIMIT 3\nENDATA", "line 14: a second set of RHS, OTHER"),
        ("core", "ENDATA", " RHS LIMIT 3\nENDATA", "line 14: LIMIT has the value 10"),
        ("core", "ENDATA", "", "line 13: .* cut short"),
        ("core", "4.0", "1e30", "line 13: 1e30 is above"),
        ("core", "Y1  COST  3.0", "Y1  COST  3,0", "line 10: '3,0' is not a number"),
        ("core", "Y1  COST", "Y1  CST", "line 10: .* no row 'CST'"),
        ("core", "Y2  COST", "*Y2  CST", "line 11: .* no row 'CST'"),
        ("core", "3.0  NEED1", "3.0  LIMIT", "cor: line 10: .* row LIMIT holds Y1"),
        ("core", "3.0  NEED2", "3.0  COST", "line 11: Y2 has the value 3 in COST"),
        ("time", "ENDATA", " Y2 NEED2 THREE\nENDATA", "tim: line 5: .*THREE.* 3 periods"),
        ("time", "PERIODS", "PERIODS EXPLICIT", "line 3: PERIODS EXPLICIT needs"),
        ("time", "X  COST", "X  NEED1", "line 3: .* LIMIT is before it"),
        ("time", TIME, EXPLICIT.replace("    Y2  TWO\n", ""), "cor: line 11: .* Y2 no period"),
        ("sto", "DISCRETE", "GAMMA", "sto: line 2: INDEP GAMMA"),
        ("sto", "INDEP DISCRETE", "BLOCKS LINTR", "line 2: BLOCKS LINTR"),
        ("sto", "DISCRETE", "NORMAL", "line 4: the row NEED2 has a distribution already"),
        ("sto", "DISCRETE", "UNIFORM", "line 3: the row NEED2 has its lower end 2 above"),
        ("sto", "DISCRETE", "NORMAL\n X COST 1 -1", "line 3: X in COST has a negative variance"),
        ("sto", "RHS  NEED1  1", "Z  NEED1  1", "line 5: .* no column or right-hand side 'Z'"),
        ("sto", "RHS  NEED1  1", "RHS  LIMIT  1", "line 5: the row LIMIT is of the first stage"),
        ("sto", "RHS  NEED1  1", "UP  B  X  1", "line 5: the bound UP of X is of the first stage"),
        ("sto", "RHS  NEED1  1", "BV  B  Y1  1", "line 5: a random bound BV, as of Y1"),
        ("sto", "0.25", "0.35", "line 3: .* NEED2 sum to 1.1"),
        ("sto", "ENDATA", BLOCKS[6:], "line 9: the row NEED1 is random already, from line 5"),
        (
            "sto",
            INDEP,
            SCENARIOS.replace("NEED2", "LIMIT"),
            "line 6: the row LIMIT is of the first",
        ),
        ("sto", INDEP, SCENARIOS.replace("B A", "B C"), "line 5: .* B comes before its parent C"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_covered_is_refused_by_line_and_name(read, file, old, new, said):
    text = {"core": CORE, "time": TIME, "sto": INDEP}[file]
    with pytest.raises(InputError, match=said):
        read(**{file: text.replace(old, new)})


def test_a_random_range_is_refused(read):
    with pytest.raises(InputError, match="line 3: a random range, as R of NEED1"):
        read(with_section("RANGES\n R NEED1 9"), sto=stoch("INDEP", "R NEED1 1 1"))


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


@needs_real_data
@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("lands-3/lands.cor", 381.853333),
        ("lands-3/lands-blocks.sto", 381.853333),
        ("airlift/airl-first.sto", 249101.672072),
        ("airlift/airl-second.sto", 269665.498390),
        ("pgp2/pgp2.cor", 447.324345),
        ("chem/chem.cor", -13009.166667),
        ("farmer/farmer.cor", -108389.9994),
        ("4node/4node.cor", 423.0125),
        ("bug/bug.cor", 0.5),
        pytest.param("gbd/gbd.cor", 1655.6278474, marks=pytest.mark.slow),
        pytest.param("lands/lands.cor", 225.6294001, marks=pytest.mark.slow),
    ],
)
def test_saa_on_a_files_whole_distribution_gives_its_published_optimum(path, value):
    assert optimum(TwoStage.read(REAL_DATA / "smps" / path)) == pytest.approx(value, rel=1e-6)


@needs_real_data
def test_the_built_in_problems_are_those_of_the_files():
    for own, name, pieces in (
        (Aircraft(), "gbd", [2] * 5),
        (Lands(), "lands", [63]),
        (None, "pgp2", [490]),
    ):
        problem = TwoStage.read(REAL_DATA / f"smps/{name}/{name}.cor")
        rows = problem.generator().train(0, 20)
        found = WDRO(1).solve(problem, rows, 0.5)
        assert [len(block.intercepts) for block in problem.blocks(found.x)] == pieces
        assert found.status == "optimal"
        if own:
            assert WDRO(1).solve(own, rows, 0.5).objective == pytest.approx(found.objective)


@needs_real_data
@pytest.mark.slow
@pytest.mark.parametrize(("path", "estimate"), [("20term/20", 254_311), ("ssn/ssn", 9.91)])
def test_the_large_files_run_a_small_suite_and_match_their_estimates(path, estimate, tmp_path):
    core = REAL_DATA / f"smps/{path}.cor"
    problem, x = TwoStage.read(core), np.loadtxt(core.with_suffix(".sol"))[1:]
    losses = problem.loss(x, problem.generator().train(0, 1500))
    assert abs(losses.mean() - estimate) < 4 * losses.std() / np.sqrt(len(losses))
    suite = {"seeds": 1, "n": [4], "eps": [0.3], "folds": 0}
    suite["problems"] = [{"name": "two-stage", "path": core, "data": {"test_size": 100}}]
    table = run(suite | {"methods": ["saa", "cvar-dro", "1-wdro"]}, tmp_path)
    assert table["status"].tolist() == ["optimal"] * 3 + ["unsupported"] * 2
    assert "too many pieces" in table["message"].iloc[-1]
