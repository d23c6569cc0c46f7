"""Tables of features, against what pandas reads from the same files."""

import bz2
import gzip
import lzma
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from advice import CASES, advice, warnings_of
from drobench.scenarios import InputError, read_table

RNG = np.random.default_rng(0)
PLAIN = pd.DataFrame(
    {"age": RNG.integers(20, 70, 24), "bmi": RNG.normal(25, 3, 24).round(1), "y": RNG.random(24)}
)


def features(source, **options):
    return read_table(source, "features", **options)


@pytest.mark.parametrize(
    ("name", "rows", "columns"),
    [
        ("mostly-text.csv", 24, "fare riders gift"),
        ("average-row.csv", 24, "area rooms y"),
        ("r-row-names.csv", 24, "height girth y"),
        ("cut-short.csv", 23, "beak depth wing mass"),
        ("gap-blames-text.csv", 23, "area rooms rent"),
        ("mixed-code.csv", 24, "deck age fare saved"),
        ("taken-for-date.csv", 20, "age lifetime_value visits y"),
        ("id-as-feature.csv", 30, "age balance left"),
    ],
)
def test_each_column_of_numbers_and_each_complete_row_is_kept(name, rows, columns):
    columns = columns.split()
    values = features(CASES / name, target=columns[-1]).values
    assert len(values) == rows
    assert values.to_dict("list") == pd.read_csv(CASES / name)[columns].dropna().to_dict("list")


def test_a_question_mark_is_missing():
    expected = pd.read_csv(CASES / "question-mark.data", header=None, na_values="?").dropna()
    values = features(CASES / "question-mark.data", target="5").values
    assert len(values) == 22
    assert values.to_numpy().tolist() == expected.to_numpy().tolist()


def test_each_column_has_its_own_unit(read):
    assert features(CASES / "percent-column.csv").values.iloc[0].tolist() == [27272, 60, 9.8, 0]
    with pytest.raises(InputError, match="row 3, column a has none"):
        read("a,y\n5%,1\n0.06,2\n", "features")


CLEAN = "a,kind,b,y\n1.5,Total,20,3\n2.5,Shell,10,4\n4,Total,30,9\n"
SAME = {
    "titles": "Trial 7\nSaved,2021\n\n" + CLEAN + "\nSource: us\n",
    "units": CLEAN.replace("y\n", "y\n(cm),,kg,%\n"),
    "true sums": CLEAN + ",Total,60,16\n",
    "total among numbers": CLEAN + "Total,,60,16\n",
    "repeated header": CLEAN.replace("4,Total", "a,kind,b,y\n4,Total"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces": CLEAN.replace(",", "  "),
    "R's row names": "a,kind,b,y\nx,1.5,u,20,3\nw,2.5,v,10,4\nz,4,u,30,9\n",
    "a column named #": "#,a,b,y\n1,1.5,20,3\n2,2.5,10,4\n3,4,30,9\n",
    "dates": "Date,a,b,y\n20240304,1.5,20,3\n20240301,2.5,10,4\n20240301,4,30,9\n",
    "JSON": '{"n": 3, "data": [{"a": 1.5, "b": 20, "y": 3}, {"a": 2.5, "b": 10, "y": 4},\n'
    '{"b": 30, "y": 9, "a": 4, "tags": ["new"]}, {"a": null, "b": 1, "y": 1}]}',
    "JSON Lines": '{"a":1.5,"b":20,"y":3}\n{"a":2.5,"b":10,"y":4}\n{"a":4,"b":30,"y":9}\n',
    "ARFF": "% x\n@RELATION r\n @attribute a numeric\n@attribute 'the note' string\n"
    "@attribute b integer\n@attribute y real\n@DATA\n1.5, 'one, two', 20, 3\n% x\n2.5,?,10,4\n"
    "{0 4, 2 30, 3 9}\n?,x,1,1\n",
}


@pytest.mark.parametrize("form", SAME)
def test_other_forms_of_one_table(read, form):
    values = read(SAME[form], "features").values
    assert values.to_dict("list") == {"a": [1.5, 2.5, 4], "b": [20, 10, 30], "y": [3, 4, 9]}


def test_no_row_is_taken_for_a_total_by_its_values_or_its_name_alone(read):
    assert len(read("a,y\n1,2\n2,3\n4,5\n7,10\n", "features").values) == 4
    assert len(read(CLEAN + "1,Total,2,3\n", "features").values) == 4


@pytest.mark.parametrize(
    ("content", "target", "shape"),
    [
        ("0,1,2,target\n5,6,7,1\n2,9,4,0\n8,3,3,1\n", "target", (3, 4)),
        ("0,1,2\n5,6,7\n2,9,4\n8,3,3\n", "2", (3, 3)),
        ("state,1990,1995,2000\nx,5,6,7\nw,2,9,4\nz,8,3,3\n", "2000", (3, 3)),
        ("39, State-gov, 77516, <=50K\n50, ?, 83311, >50K\n38, Private, 2156, >50K\n", "4", (3, 3)),
        ("A11 6 A34 A43 A65 1\nA12 48 A32 A43 A61 2\nA14 12 A34 A46 A61 1\n", "6", (3, 2)),
    ],
)
def test_a_header_is_told_from_a_first_row(read, content, target, shape):
    assert read(content, "features", target=target).values.shape == shape


def test_a_table_of_text_alone(read):
    body = "x,s,e\nb,s,p\nx,y,e\nb,y,p\n"
    named = read("cap,skin,class\n" + body, "features", categories=True).values
    assert named.to_dict("list") == {
        "cap=x": [1, 0, 1, 0],
        "skin=y": [0, 0, 1, 1],
        "class": [0, 1, 0, 1],
    }
    assert read(body, "features", target="3", categories=True).values.shape == (4, 3)
    with pytest.raises(InputError, match="--categories"):
        read(body, "features", target="3")


@given(st.randoms(use_true_random=False), st.booleans())
def test_columns_that_mix_digits_and_words_do_not_hide_the_header(tmp_path_factory, rng, named):
    levels = ["high", "low"], ["2", "3", "4", "5more"], ["2", "4", "more"], ["acc", "unacc"]
    lines = list(map(",".join, product(*levels)))
    rng.shuffle(lines)
    file = tmp_path_factory.mktemp("cars") / "cars.data"
    file.write_text("\n".join(["price,doors,seats,class"] * named + lines))
    table = features(file, target="class" if named else "4", categories=True)
    assert table.values.shape == (48, 9)


def test_a_first_row_with_no_numbers_is_no_title_and_tabs_may_be_doubled(read):
    notes = read("b,?,?,+\na,1,2,-\nb,3,4,+\na,5,6,-\n", "features", target="4").notes
    assert any("1 of 4 rows lack a value" in note for note in notes)
    seeds = read("5.2\t4\t1\n6.1\t\t3\t2\n7.5\t2\t1\n", "features", target="3").values
    assert seeds.to_numpy().tolist() == [[5.2, 4, 1], [6.1, 3, 2], [7.5, 2, 1]]


def test_an_identifier_with_no_name_gives_a_warning(read):
    text = PLAIN.set_index(RNG.permutation(24) + 840_000).to_csv(header=False)
    (warning,) = warnings_of(read(text, "features", target="4"))
    assert advice(warning) == {"exclude": ["1"]}


def test_the_other_formats():
    libsvm = features(CASES / "libsvm.txt").values
    assert libsvm.shape == (20, 6)
    assert libsvm.iloc[1].tolist() == [-0.545, 0.338, -0.207, 0, 0.27, 1]
    assert features(CASES / "arff.arff").values.iloc[0].tolist() == [1108, 6, 0.96, 1]
    spaced = features(CASES / "spaces-and-tab.data", target="1").values
    assert spaced.shape == (20, 6)
    assert spaced.iloc[0].tolist() == [5, 301.3, 4272, 80, 2, 23.9]
    prices = read_table(CASES / "json.json", "prices").values
    assert (prices.shape, prices.loc["2024-03-05"].item()) == ((12, 1), 42.52)


def test_text_is_kept_as_its_note_says_or_by_listing_it():
    file = CASES / "category-dropped.csv"
    (note,) = (note for note in features(file, target="premium").notes if "text" in note)
    divers = (pd.read_csv(file)["diver"] == "yes").tolist()
    assert features(file, target="premium", **advice(note)).values["diver=yes"].tolist() == divers
    listed = features(file, target="premium", columns=["diver", "age"])
    assert list(listed.values) == ["diver=yes", "age", "premium"]


def test_three_categories_get_a_column_each_and_names_get_none():
    frame = PLAIN.assign(who=[f"p{k}" for k in range(24)], fuel=["gas", "None", "oil"] * 8)
    values = features(frame, categories=True).values
    expected = pd.get_dummies(frame["fuel"], prefix="fuel", prefix_sep="=", dtype=float)
    assert values.iloc[:, 2:-1].to_dict("list") == expected.to_dict("list")


def test_categories_that_differ_in_case_are_told_apart_with_a_warning():
    table = features(PLAIN.assign(gene=["AA", "Aa", "aa"] * 8), categories=True)
    assert list(table.values)[2:5] == ["gene=AA", "gene=Aa", "gene=aa"]
    assert "AA, Aa, aa" in warnings_of(table)[0]


@pytest.mark.parametrize(
    ("column", "is_kept"),
    [
        ({"PassengerId": RNG.permutation(24)}, False),
        ({"Sample code number": RNG.permutation(24) + 1000}, False),
        ({"instant": range(1, 25)}, False),
        ({"rownames": np.arange(24) / 4}, False),
        ({"education-num": RNG.integers(1, 9, 24)}, True),
        ({"paid": RNG.permutation(24) + 100}, True),
        ({"trend": range(1, 25)}, True),
        ({"time": RNG.permutation(24) + 30_000}, True),
        ({"income": RNG.integers(1, 13, 24) + 200_100}, True),
    ],
)
def test_identifiers_are_left_out_unless_they_are_listed(column, is_kept):
    (name,) = column
    frame = pd.DataFrame(column).join(PLAIN)
    assert (name in features(frame).values) == is_kept
    assert name in features(frame, columns=[name, "age"]).values


def test_classes():
    none = pd.read_csv(CASES / "class-none.csv", keep_default_na=False)["label"] == "None"
    assert features(CASES / "class-none.csv").values["label"].tolist() == none.tolist()
    with pytest.raises(InputError, match=r"3 classes.*--positive"):
        features(CASES / "three-classes.csv")
    briar = features(CASES / "three-classes.csv", positive="briar").values["class"]
    assert briar.tolist() == (pd.read_csv(CASES / "three-classes.csv")["class"] == "briar").tolist()
    digits = PLAIN.assign(y=[7, 8, 9] * 8)
    assert features(digits, positive=8).values["y"].tolist() == [0, 1, 0] * 8
    spelled = PLAIN.assign(y=["yes", "no", "Yes"] * 8)
    assert features(spelled).values["y"].tolist() == [1, 0, 1] * 8
    with pytest.raises(InputError, match="did you mean 'briar'"):
        features(CASES / "three-classes.csv", positive="brier")


@pytest.mark.parametrize(
    "column",
    [
        {"rest": PLAIN["y"] - PLAIN["age"]},
        {"log_y": np.log(PLAIN["y"])},
        {"cents": (100 * PLAIN["y"]).round(1)},
    ],
)
def test_features_that_give_the_target_away(column):
    assert not warnings_of(features(PLAIN))
    (warning,) = warnings_of(features(PLAIN.assign(**column)))
    assert set(column) <= set(advice(warning)["exclude"]) <= {*column, "age"}


def test_a_total_gives_itself_away_and_a_separable_class_does_not():
    (warning,) = warnings_of(features(CASES / "twin.csv", target="hires"))
    assert advice(warning) == {"exclude": ["walk_in", "members"]}
    assert not warnings_of(features(CASES / "no-intercept.csv"))
    twin = PLAIN.assign(y=[0, 1] * 12, alive=["no", "yes"] * 12)
    assert "from alive" in warnings_of(features(twin, categories=True))[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,y\n1.5,2\nabc,3\n2.5,4\n", "row 3, column a: 'abc' is not a number"),
        ("a,a,y\n1,2,3\n4,5,6\n", "two columns named 'a'"),
        ("a,y\n1,2\n1,200,3\n4,5\n", "row 3, column 3: '3' has no name"),
        ("1,2,3\n4,5\n6,7,8\n", "row 2 has 2 values"),
        ("a,b,y\n1,,2\n,3,4\n", "no row has a value in every column"),
        ("a,y\n1,no\n2,no\n", "the one class no"),
        ("a,y\n", "holds no rows"),
        ("", "holds no rows"),
        ('[{"a": 1},\n{"a": }]', "line 2 is not valid JSON"),
        ('{"a": [1, 2], "y": [3, 4]}', "no list of JSON records"),
        ("@relation r\n@attribute a real\n@data\n1,2\n", "row 4 does not have a value for each"),
        ("@relation r\n@attribute a colour\n@data\n1\n", "ARFF header"),
        ("1 1:2 3:4\n-1 1:0.5\n1 2:x\n", "row 3 is not in LIBSVM's format"),
    ],
)
def test_faults_are_refused_with_their_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "features")


WORDS = st.sampled_from(["Total", "Average", "None", "mean", "x y", "2021-03-04", "Jan"])
NUMBERS = st.integers(-5, 250_000) | st.floats(-9, 9).map(lambda value: round(value, 2))


@given(st.data(), st.integers(3, 12), st.lists(st.booleans(), max_size=6), st.sampled_from(",;\t"))
def test_any_table_reads_as_it_was_written(tmp_path_factory, data, rows, are_text, mark):
    kinds = {f"c{k}": WORDS if is_text else NUMBERS for k, is_text in enumerate(are_text)}
    kinds |= {"t": NUMBERS, "y": NUMBERS}
    cells = {name: st.lists(kind, min_size=rows, max_size=rows) for name, kind in kinds.items()}
    frame = pd.DataFrame(data.draw(st.fixed_dictionaries(cells)))[list(kinds)]
    frame.iloc[-1, -1] = frame["y"].abs().sum() + 1  # so that it is no true total
    frame.to_csv(file := tmp_path_factory.mktemp("table") / "a.csv", index=False, sep=mark)
    numeric = [name for name, kind in kinds.items() if kind is NUMBERS]
    values = features(file, columns=numeric, decimal=".").values
    assert values.to_dict("list") == frame[numeric].to_dict("list")


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_compressed_file_reads_as_the_plain_one(read, module):
    packed = module.compress((CASES / "libsvm.txt").read_bytes())
    assert read(packed, "features").values.equals(features(CASES / "libsvm.txt").values)


def test_in_arff_only_a_question_mark_is_missing_and_names_may_have_double_quotes(read):
    header = (
        '@relation r\n@attribute "floor area" numeric\n@attribute "pool"{NA, none, Gd}\n'
        "@attribute class {null, ok}\n@data\n"
    )
    rows = "1,NA,ok\n2,Gd,null\n3,?,ok\n4,none,null\n{0 5}\n6,NA,ok\n"
    values = read(header + rows, "features", categories=True).values
    assert values.to_dict("list") == {
        "floor area": [1, 2, 4, 5, 6],
        "pool=Gd": [0, 1, 0, 0, 0],
        "pool=NA": [1, 0, 0, 1, 1],
        "pool=none": [0, 0, 1, 0, 0],
        "class": [1, 0, 0, 0, 1],
    }
