"""Features and a target: a plain table, in which each column has its own type and unit."""

from pathlib import Path

import pandas as pd

from ...errors import InputError
from ..formats import load
from ..grid import Grid
from ..options import ReadOptions, option, some
from ..sources import Single, Source, about, located, tables_in
from .choice import Named, choose, named_columns
from .coding import Coding, categories_of, classes_of
from .columns import columns_of
from .leaks import warn_of_leaks
from .outline import Outline, find_outline
from .stamps import Stamps
from .values import read_values


def read_features(
    source: Source, options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, Coding, Stamps | None]:
    """The complete rows as numbers, with the target last, how they were coded, and their dates."""
    single = _single(source, notes)
    with about(single, notes) as said:
        grid, outline, named = _open(single, options, said)
        features, target = choose(named, options, said)
        if not (outline.has_header or options.columns) and features[0].may_be_identifier:
            said.append(f"warning: column 1 may be an identifier; if so, {option('exclude', '1')}")
        columns = [*features, target]
        text = {column.name for column in columns if column.is_text}
        rows = read_values(grid, outline.rows, columns, text, options, said)
        names = tuple(column.name for column in features)
        coding = Coding(
            features=names,
            categories={name: categories_of(rows[name], said) for name in names if name in text},
            target=target.name,
            classes=classes_of(rows[target.name], options.positive, said),
            unnamed_width=None if outline.has_header else len(named.columns),
        )
        values = coding.apply(rows, said)
        _say_what_was_taken(coding, named, said)
        warn_of_leaks(values, coding, said)
    return values, coding, Stamps.among(named.columns, outline.rows, options.date_order)


def read_test_features(
    source: Source, coding: Coding, options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """Read a test file by the training file's columns, categories and classes."""
    single = _single(source, notes)
    with about(single, notes) as said:
        grid, outline, named = _open(single, options, said)
        if coding.unnamed_width not in (None, len(named.columns)):
            raise InputError(
                f"has {len(named.columns)} columns, but the training file has "
                f"{coding.unnamed_width} and no header to match them by"
            )
        wanted = [*coding.features, coding.target]
        absent = [name for name in wanted if name not in named]
        if absent and not (grid.omits_zeros and all(map(str.isdecimal, absent))):
            raise InputError(f"lacks columns of the training file: {some(absent)}")
        columns = [named[name].called(name) for name in wanted if name in named]
        text = set(coding.categories)
        if coding.classes and named[coding.target].is_text:
            text.add(coding.target)
        rows = read_values(grid, outline.rows, columns, text, options, said)
        return coding.apply(rows.reindex(columns=wanted, fill_value=0.0), said)


def _single(source: Source, notes: list[str]) -> Single:
    single = located(source)
    if not isinstance(single, Path) or not single.is_dir():
        return single
    tables = tables_in(single, notes)
    if len(tables) > 1:
        raise InputError(f"{single}: features are one table, so name one of the folder's files")
    return tables[0]


def _open(source: Single, options: ReadOptions, notes: list[str]) -> tuple[Grid, Outline, Named]:
    grid = load(source, options, notes)
    if options.transpose:
        grid = grid.transposed()
    outline = find_outline(grid, notes)
    return grid, outline, named_columns(columns_of(outline), outline, notes)


def _say_what_was_taken(coding: Coding, named: Named, notes: list[str]) -> None:
    if coding.categories:
        counted = (f"{name} ({len(own):,})" for name, own in coding.categories.items())
        notes.append(f"the categories of these columns became 0/1 columns: {some(counted, 12)}")
    taken = {*coding.features, coding.target}
    left_out = [column.name for column in named.columns if column.name not in taken]
    notes.append(
        f"took {some(coding.features, 12)}, to predict {coding.target}; "
        f"left out {some(left_out, 12) or 'no column'}"
    )
