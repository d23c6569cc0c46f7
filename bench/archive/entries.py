"""An entry: the cells of methods that join the league, and the one file that passes them on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, FiniteFloat, PositiveInt, ValidationError

from ...reports.formats.files import replace_file
from ...reports.statistics.rows import CELL
from ...scenarios import InputError
from .design import EDITION, Part, require_instances
from .files import read_record
from .samples import are_same


@dataclass(frozen=True)
class Entry:
    cells: pd.DataFrame
    refusals: pd.DataFrame  # the problem, n, label and message where a method takes no instance
    labels: list[str]

    def within(self, part: Part) -> "Entry":
        def is_here(rows: pd.DataFrame) -> pd.Series:
            return rows["problem"].isin(part.seeds) & rows["n"].isin(part.sizes)

        counts = [len(part.seeds.get(instance, ())) for instance in self.cells["problem"]]
        cells = self.cells[is_here(self.cells) & (self.cells["seed"] < counts)]
        return replace(self, cells=cells, refusals=self.refusals[is_here(self.refusals)])

    def renamed(self, labels: dict[str, str]) -> "Entry":
        cells, refusals = (own.replace({"label": labels}) for own in (self.cells, self.refusals))
        return Entry(cells, refusals, [labels.get(label, label) for label in self.labels])


class _Place(BaseModel):
    problem: str
    n: int
    label: str
    message: str | None


class _Cell(_Place):
    seed: int
    selection: Literal["cv", "blend", "fixed"]
    looks: PositiveInt
    tuned: str
    status: str
    eps: FiniteFloat | None
    mean: FiniteFloat | None
    premium: FiniteFloat | None
    regret: FiniteFloat | None
    optimum_error: FiniteFloat | None
    cvar: FiniteFloat | None
    seconds: FiniteFloat | None
    times_saa: FiniteFloat | None
    weights_only: FiniteFloat | None
    weights_cvar: FiniteFloat | None
    weights_premium: FiniteFloat | None


class _Heading(BaseModel):
    league_edition: int


class _File(_Heading):
    fingerprints: dict[str, list[float]]  # of each instance's samples
    labels: list[str]
    refusals: list[_Place]
    cells: list[_Cell]


def require_room(path: Path) -> None:
    """Refuse to save over anything but an earlier entry."""
    if path.exists():
        try:
            _Heading.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            raise InputError(
                f"--save {path}: exists and is no entry; choose another name"
            ) from None


def save(entry: Entry, path: Path) -> None:
    """Write it as JSON. Its samples were found to be this archive's before it was computed."""
    instances = entry.cells["problem"].unique()
    file = _File(
        league_edition=EDITION,
        fingerprints={label: read_record(label).fingerprints for label in instances},
        labels=entry.labels,
        refusals=_records(entry.refusals),
        cells=_records(entry.cells),
    )
    try:
        replace_file(path, file.model_dump_json().encode())
    except OSError as error:
        raise InputError(f"--save {path}: cannot be written ({error.strerror})") from None


def _records(table: pd.DataFrame) -> Any:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def load(path: Path) -> Entry:
    file = _read(path)
    cells, refusals = _table(file.cells, _Cell), _table(file.refusals, _Place)
    if cells.empty or cells.duplicated([*CELL, "selection"]).any():
        raise InputError(f"{path}: has no cells, or has one twice")
    require_instances(list(cells["problem"].unique()), str(path))
    for label in cells["problem"].unique():
        if not are_same(file.fingerprints.get(label, []), read_record(label).fingerprints):
            raise InputError(
                f"{path}: its samples of {label} differ from this archive's, so it cannot be "
                "paired with the rivals. Compute it again with this version of drobench"
            )
    return Entry(cells, refusals, list(dict.fromkeys([*file.labels, *cells["label"]])))


def _read(path: Path) -> _File:
    try:
        text = path.read_bytes()
        edition = _Heading.model_validate_json(text).league_edition
        if edition != EDITION:
            raise InputError(
                f"{path}: is an entry for edition {edition} of the league, and this is edition "
                f"{EDITION}, whose samples or scores may differ"
            )
        return _File.model_validate_json(text)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except ValidationError:
        raise InputError(f"{path}: is damaged, or was not written by `league --save`") from None


def _table(rows: Sequence[_Place], kind: type[_Place]) -> pd.DataFrame:
    table = pd.DataFrame(map(dict, rows), columns=list(kind.model_fields))
    numbers = [
        k for k, field in kind.model_fields.items() if field.annotation == FiniteFloat | None
    ]
    return table.astype(dict.fromkeys(numbers, float))
