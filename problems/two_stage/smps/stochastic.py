"""The stochastic file: discrete right-hand sides, in INDEP, BLOCKS and SCENARIOS sections."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ....scenarios import Fixed, InputError
from ..outcomes import Outcomes, Part
from .core import Core
from .lines import Line, sections

# Files round their probabilities, as in three times 0.333.
_ROUNDED = 2e-3


@dataclass
class _Outcome:
    weight: float
    values: dict[str, float] = field(default_factory=dict)  # by row
    parent: "_Outcome | None" = None  # it gives the values that this one leaves out


def read_outcomes(path: Path, core: Core, first_rows: int) -> tuple[list[int], Outcomes]:
    """The random rows of the second stage, in the file's order, and their distribution."""
    reader = _Reader(core, first_rows)
    for header, lines in sections(path, ("STOCH", "INDEP", "BLOCKS", "SCENARIOS")):
        for word in header.words[1:]:
            if word.upper() not in ("DISCRETE", "REPLACE"):
                raise header.refusal(f"{header.name} {word[:40]} is not supported")
        reader.read(header.name, lines)
    if not reader.owners:
        raise InputError("has no random entries")
    rows = list(reader.owners)
    parts = [reader.part(name, rows) for name in reader.groups]
    return [core.rows[row] - first_rows for row in rows], Outcomes(parts)


class _Reader:
    def __init__(self, core: Core, first_rows: int) -> None:
        self._core = core
        self._first_rows = first_rows  # how many rows the first stage has
        self.groups: dict[str, list[_Outcome]] = {}  # each is independent of the others
        self.owners: dict[str, str] = {}  # each random row's group
        self._scenarios: dict[str, _Outcome] = {}

    def read(self, section: str, lines: list[Line]) -> None:
        group = ""
        for line in lines:
            if section == "INDEP":
                if len(line.words) not in (4, 5):
                    raise line.refusal("needs the set, a row, a value and a probability")
                group = f"the row {line.words[1]}"
                self.groups.setdefault(group, []).append(_Outcome(_probability(line, -1)))
                self._set(line, group, positions=[1])
            elif (section, line.name) == ("BLOCKS", "BL") and len(line.words) in (3, 4):
                group = f"the block {line.words[1]}"
                outcomes = self.groups.setdefault(group, [])
                first = outcomes[0] if outcomes else None
                outcomes.append(_Outcome(_probability(line, -1), parent=first))
            elif (section, line.name) == ("SCENARIOS", "SC") and len(line.words) in (4, 5):
                group = "the scenarios"
                self.groups.setdefault(group, []).append(self._scenario(line))
            elif not group:
                raise line.refusal(f"a value comes before the first {section[:2]} line")
            else:
                self._set(line, group, positions=line.pairs(1))

    def _scenario(self, line: Line) -> _Outcome:
        name = line.words[1]
        parent = line.words[2].strip("'")
        parent_is_known = parent.upper() == "ROOT" or parent in self._scenarios
        if name in self._scenarios or not parent_is_known:
            raise line.refusal(f"the scenario {name} is repeated, or comes before its parent")
        self._scenarios[name] = _Outcome(_probability(line, 3), parent=self._scenarios.get(parent))
        return self._scenarios[name]

    def _require_right_side(self, line: Line) -> None:
        core = self._core
        name = line.words[0]
        if name in core.columns and name != core.right_name:
            raise line.refusal(
                f"{name} has a random cost or coefficient, and only random right-hand sides "
                "are supported"
            )
        if line.name not in (core.right_name.upper(), "RHS", "RIGHT", "RHS1"):
            raise line.refusal(
                f"{name[:40]} is not the right-hand side, and random bounds and ranges are "
                "not supported"
            )

    def _set(self, line: Line, group: str, positions: Iterable[int]) -> None:
        """Give the group's last outcome the values of the rows that stand at these positions."""
        self._require_right_side(line)
        values = self.groups[group][-1].values
        for position in positions:
            row = line.words[position]
            if line.find(position, self._core.rows, "constraint") < self._first_rows:
                raise line.refusal(f"{row} is a row of the first stage, which cannot be random")
            owner = self.owners.setdefault(row, group)
            if owner != group or row in values:
                raise line.refusal(f"{row} has a value already, in {owner}")
            values[row] = line.value(position + 1)

    def part(self, group: str, random_rows: list[str]) -> Part:
        rows = [row for row in random_rows if self.owners[row] == group]
        if not rows:
            raise InputError(f"{group}: has no values")
        outcomes = self.groups[group]
        weights = np.array([outcome.weight for outcome in outcomes])
        if abs(weights.sum() - 1) > _ROUNDED:
            raise InputError(f"{group}: has probabilities that sum to {weights.sum():g}")
        in_core = {row: float(self._core.right[self._core.rows[row]]) for row in rows}
        for outcome in outcomes:  # a parent comes before its children
            inherited = outcome.parent.values if outcome.parent else in_core
            outcome.values = inherited | outcome.values
        points = np.array([[outcome.values[row] for row in rows] for outcome in outcomes])
        possible = weights > 0
        return Part(
            columns=[random_rows.index(row) for row in rows],
            outcomes=Fixed(points[possible], weights[possible] / weights.sum()),
        )


def _probability(line: Line, position: int) -> float:
    value = line.value(position)
    if not 0 <= value <= 1:
        raise line.refusal(f"{value:g} is no probability")
    return value
