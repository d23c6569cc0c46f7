"""One replication, from named periods of a history."""

from collections.abc import Sequence

from ...scenarios import Array, History, InputError, Stress
from ...scenarios.history import Period, span
from ..forms.interface import Generator


class Periods(Generator):
    """One replication from a history: train on one period, and test on a later one.

    A period is written as 2021, "2021-03" or ["2019-07-01", "2021-06-30"].

    Args:
        history: The observations, with their dates.
        train: The training period.
        test: The test period.
        stress: The period from which `AdverseDays` takes its scenarios.
    """

    name = "periods"
    sampling = "history"

    def __init__(
        self, history: History, train: Period, test: Period, stress: Period | None = None
    ) -> None:
        parts = {
            "training": history.during(train, "training"),
            "test": history.during(test, "test"),
        }
        self._train = parts["training"].returns.to_numpy()
        self._test = parts["test"].returns.to_numpy()
        self.stress_period = None if stress is None else history.during(stress, "stress")
        _require_before_test(train, "training", test)
        _require_before_test(stress, "stress", test)
        self.warnings = [
            *_shortfall_warnings(history, stress, "stress"),
            *_shortfall_warnings(history, train, "training"),
            *_shortfall_warnings(history, test, "test"),
        ]
        self.test_size = len(self._test)
        self.periods = f"stress {stress}, training {train}, test {test}"
        self.assets = list(map(str, history.returns.columns))
        self.days = {name: part.first_and_last_day() for name, part in parts.items()}

    def __getstate__(self) -> dict[str, object]:
        """No result depends on `days`, so they are no part of a cell's key."""
        return {name: value for name, value in vars(self).items() if name != "days"}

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
        return None if period is None else period.stress(slice(None))


def _require_before_test(period: Period | None, what: str, test: Period) -> None:
    if period is None:
        return
    _, end = span(period)
    test_start, _ = span(test)
    if end >= test_start:
        raise InputError(f"the {what} period {period} must end before the test period {test}")


def _shortfall_warnings(history: History, period: Period | None, what: str) -> list[str]:
    if period is None:
        return []
    rows = history.shortfall(period)
    return [f"warning: the {what} period {period} only has rows {rows}"] if rows else []
