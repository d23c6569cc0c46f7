"""Building the archive, or one method of it."""

import shutil

import pytest

from drobench.bench.archive import files
from drobench.bench.archive.building import build
from drobench.bench.archive.design import Part
from drobench.bench.archive.samples import require_same_samples
from drobench.scenarios import InputError

INSTANCE = "no-capacity"
SMALL = Part({INSTANCE: range(2)}, [20])


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(files.FOLDER, tmp_path / "data")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def with_record(folder, **changes):
    record = files.read_record(INSTANCE, folder).model_copy(update=changes)
    files.write(INSTANCE, files.read_cells(INSTANCE, folder), record, folder)


@pytest.mark.slow
def test_one_method_is_built_alone_and_the_rest_stays(copy, tmp_path, capfd):
    shipped = files.read_cells(INSTANCE, copy)
    record = files.read_record(INSTANCE, copy)
    spoilt = shipped.assign(mean=shipped["mean"].mask(shipped["label"] == "moment-dro", 1.0))
    files.write(INSTANCE, spoilt, record, copy)
    build(Part.of(INSTANCE), ["moment-dro"], tmp_path / "work", copy)
    assert "Running 600 of 600 cells" in capfd.readouterr().err
    built = files.read_cells(INSTANCE, copy)
    assert built["mean"].tolist() == pytest.approx(shipped["mean"].tolist(), rel=1e-8)
    keys = ["label", "n", "seed", "selection", "tuned"]
    assert built[keys].equals(shipped[keys])
    assert files.read_record(INSTANCE, copy).methods == record.methods


@pytest.mark.slow
def test_a_build_resumes_and_gives_the_same_bytes(tmp_path, capfd):
    build(SMALL, [], tmp_path / "work", tmp_path / "first")
    build(SMALL, [], tmp_path / "work", tmp_path / "second")
    assert "cells are already in" in capfd.readouterr().err
    assert contents(tmp_path / "first") == contents(tmp_path / "second")
    assert len(files.read_cells(INSTANCE, tmp_path / "first")) == 2 * 14 * 3


def test_one_method_cannot_join_the_cells_of_other_samples(copy, tmp_path):
    with_record(copy, fingerprints=[0.5] * 6)
    before = contents(copy)
    with pytest.raises(InputError, match="samples of no-capacity have changed"):
        build(SMALL, ["saa"], tmp_path / "work", copy)
    assert contents(copy) == before


def test_a_misspelt_method_is_refused(copy, tmp_path):
    with pytest.raises(InputError, match="did you mean 'bagging'"):
        build(SMALL, ["baging"], tmp_path / "work", copy)


def test_other_samples_are_refused_with_the_numpy_to_install(copy):
    fingerprints = files.read_record(INSTANCE, copy).fingerprints
    with_record(copy, numpy="1.0", fingerprints=[*fingerprints[:-1], fingerprints[-1] + 1e-9])
    with pytest.raises(InputError, match=r"pip install numpy==1\.0.*drobench run league --add"):
        require_same_samples(SMALL, copy)


@pytest.mark.parametrize("name", [f"{INSTANCE}.csv.gz", f"{INSTANCE}.json"])
@pytest.mark.parametrize("kept", [0, 200])
def test_a_damaged_file_is_named(copy, name, kept):
    (copy / name).write_bytes((copy / name).read_bytes()[:kept])
    with pytest.raises(InputError, match="no-capacity is missing or damaged"):
        files.read_cells(INSTANCE, copy)
