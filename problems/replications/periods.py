"""One replication, from named periods of a history."""

from collections.abc import Sequence

from ...scenarios import Array, History, InputError, Stress
from ...scenarios.history import Period, span
from ..forms.interface import Generator


class Periods(Generator):
    """One replication from a market's history: train on one period, and test on a later one.

    A period is written as 2021, "2021-03" or ["2019-07-01", "2021-06-30"].

    Args:
        history: The returns.
        train: The training period.
        test: The test period.
        stress: The period from which `AdverseDays` takes its scenarios.
    """

    name = "periods"
    sampling = "history"

    def __init__(
        self, history: History, train: Period, test: Period, stress: Period | None = None
    ) -> None:
        self._train = history.during(train, "training").returns.to_numpy()
        self._test = history.during(test, "test").returns.to_numpy()
        self.stress_period = None if stress is None else history.during(stress, "stress")
        for what, period in (("training", train), ("stress", stress)):
            if period is not None and span(period)[1] >= span(test)[0]:
                raise InputError(
                    f"the {what} period {period} must end before the test period {test}"
                )
        self.warnings = [
            f"warning: the {what} period {period} only has rows {rows}"
            for what, period in (("stress", stress), ("training", train), ("test", test))
            if period is not None and (rows := history.shortfall(period))
        ]
        self.test_size = len(self._test)
        self.periods = f"stress {stress}, training {train}, test {test}"
        self.assets = list(map(str, history.returns.columns))

    def column_names(self) -> list[str]:
        return self.assets

    def replications(
        self, seeds: Sequence[int] | None, sizes: Sequence[int]
    ) -> tuple[Sequence[int], Sequence[int]]:
        return [0], [len(self._train)]

    def train(self, seed: int, n: int) -> Array:
        return self._train

    def test(self, seed: int, n: int) -> Array:
        return self._test

    def stress(self, seed: int, n: int) -> Stress | None:
        period = self.stress_period
        if period is None:
            return None
        return Stress(period.returns.to_numpy(), period.index.to_numpy())
