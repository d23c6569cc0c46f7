"""A method's requirement on each of several chance constraints."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...scenarios import Array
from ..solvers.cone_model import ConeModel
from ..solvers.sparse import Indices
from .constraint import Chance
from .requirement import NO_ROWS, Requirement

RequirementOn = Callable[[Chance, float], Requirement]


def on_every_constraint(requirement_on: RequirementOn, chance: Chance, eps: float) -> Requirement:
    parts = [requirement_on(own, eps) for own in chance.constraints]
    return parts[0] if len(parts) == 1 else _Separate(chance, eps, parts)


@dataclass(frozen=True, eq=False)
class _Separate(Requirement):
    """Each constraint discards rows of its own. Row i of constraint k has the number k·n + i."""

    parts: list[Requirement]

    def holds(self, x: Array) -> bool:
        return all(part.holds(x) for part in self.parts)

    def constrain(self, model: ConeModel, x: Indices, discarded: Indices) -> None:
        for part, rows in self._by_part(discarded):
            part.constrain(model, x, rows)

    @property
    def discards(self) -> bool:
        return any(part.discards for part in self.parts)

    def discardable(self, rows: Indices) -> Indices:
        return self._numbered([part.discardable(own) for part, own in self._by_part(rows)])

    def constrain_mixed_integer(self, model: ConeModel, x: Indices, level: float) -> Indices:
        columns = []
        for part in self.parts:
            if part.discards:
                columns.append(part.constrain_mixed_integer(model, x, level))
            else:
                part.constrain(model, x, NO_ROWS)
                columns.append(model.add_columns(len(self.chance.sample), upper=0))
        return np.concatenate(columns)

    def discard_candidate(self, x: Array) -> Indices:
        return self._numbered([part.discard_candidate(x) for part in self.parts])

    def _by_part(self, rows: Indices) -> Iterator[tuple[Requirement, Indices]]:
        places, own_rows = np.divmod(rows, len(self.chance.sample))
        return ((part, own_rows[places == place]) for place, part in enumerate(self.parts))

    def _numbered(self, by_part: list[Indices]) -> Indices:
        n = len(self.chance.sample)
        return np.concatenate([place * n + rows for place, rows in enumerate(by_part)])
