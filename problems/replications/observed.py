"""One sample that is already at hand."""

from dataclasses import dataclass

from ...scenarios import Array, Stress
from ..forms.interface import Generator, SideInformation


@dataclass(frozen=True, eq=False)
class Observed(Generator):
    """The rows from which a decision is to be made. With no others to test on, they stand in."""

    name = "observed"
    rows: Array
    in_time_order: bool = False
    stress_period: Stress | None = None
    contexts: Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sampling", "history" if self.in_time_order else "independent")
        object.__setattr__(self, "test_size", len(self.rows))

    def train(self, seed: int, n: int) -> Array:
        return self.rows

    def test(self, seed: int, n: int) -> Array:
        return self.rows

    def stress(self, seed: int, n: int) -> Stress | None:
        return self.stress_period

    def side_information(self, seed: int, n: int) -> SideInformation | None:
        if self.contexts is None:
            return None
        names = list(map(str, range(self.contexts.shape[1])))
        return SideInformation(names, self.contexts, self.contexts[-1:], Generator())
