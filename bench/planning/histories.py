"""From a table that was read to its replications: periods, windows, splits or resamples."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import TypeVar

import pandas as pd

from ...problems import Generator, Periods, Problem, RandomSplits, Resample, RollingWindows
from ...problems.replications.derived import source_of
from ...problems.replications.features import FeatureSplits, Standardized, indicators_of
from ...problems.replications.observed import Observed
from ...problems.replications.rolling import PERIODS
from ...problems.replications.splits import ShuffledMarket
from ...reports.statistics.evidence import LEAST_BLOCKS_OF_WINDOWS
from ...scenarios import History, InputError, Table
from ...scenarios.errors import unknown
from ...scenarios.files.options import MARKETS, READING_KEYS, some
from ...scenarios.files.series.alignment import gaps_in
from ...scenarios.files.table import FeatureTable
from ..plugins import catalog
from .suite import Keys, without

G = TypeVar("G", bound=Generator)

SCHEMES = {
    "periods": "fixed periods",
    "rolling": "rolling windows",
    "splits": "random splits",
    "resample": "the population",
}
_KEYS_OF_SCHEMES = {
    "periods": ("train", "test", "stress"),
    "rolling": ("every", "during", "stress_size"),
    "splits": ("test_size",),
}
IN_TIME_ORDER = ("periods", "rolling")
_STRESS_SIZE = 250
_ENOUGH_WINDOWS = 20
_OTHER_KEYS = ("name", "split", "path", "download", "during", *READING_KEYS)


@dataclass(frozen=True)
class Division:
    """Divides one table for one problem. What it assumes goes into `notes`."""

    table: Table
    problem: Problem
    n: int  # the largest sample size, which sets the defaults
    needs_stress: bool
    notes: list[str]

    def generator(self, scheme: str, keys: Keys) -> Generator:
        table = self.table
        try:
            if scheme == "splits":
                generator, used = self._splits(keys), SCHEMES[scheme]
            elif scheme == "resample":
                generator, used = _built(Resample, keys, rows=self._population()), SCHEMES[scheme]
            elif scheme == "rolling" and self._is_undated_market(keys):
                generator = self._shuffled_market(without(keys, "every"))
                used = f"{SCHEMES['splits']}, since it has no dates"
            else:
                generator, used = self._in_time_order(scheme, keys)
        except InputError as error:
            raise InputError(f"with {table.name}, {error}") from None
        said = [f"{table.name}: was read as {table.kind}, and is used as {used}", *table.notes]
        if (
            scheme in IN_TIME_ORDER
            and self.needs_stress
            and self._is_market
            and table.index is None
        ):
            said.append(
                f"{table.name}: has no index, so adverse days use the equal-weighted basket"
            )
        self.notes[:0] = said
        return generator

    def flags_for_verdict(self, has_seeds: bool) -> list[str]:
        """The flags for rolling windows if the dates give enough of them, or else to resample."""
        with suppress(InputError):
            history = History.of(self.table)
            windows = self._windows(history, {})
            count = len(windows.usable(self.n))
            if history.dated and count >= LEAST_BLOCKS_OF_WINDOWS * windows.overlap(self.n):
                return ["--split", "rolling", *(["--seeds", str(count)] if has_seeds else [])]
        return ["--split", "resample"]

    def latest(self, n: int, like: Generator) -> tuple[Generator, pd.Index]:
        """The last n rows, as the replication after those of `like`, and their labels."""
        history = History.of(self.table)
        rows = history.returns[-n:]
        source = source_of(like)
        if isinstance(source, RollingWindows):
            stress = history.stress(slice(-n - source.stress_size, -n))
        else:
            stress = source.stress(0, n)
        in_time_order = source.sampling in ("history", "rolling")
        observed = Observed(rows.to_numpy(), in_time_order, stress)
        return self._as_rows_of_xi(observed), rows.index

    @property
    def _is_market(self) -> bool:
        return self.table.kind in MARKETS

    def _is_undated_market(self, keys: Keys) -> bool:
        """Whether these are returns of which nothing says that they are in time order."""
        is_in_order = "split" in keys or not isinstance(keys.get("every", ""), str)
        return self._is_market and not (self.table.dated or is_in_order)

    def _splits(self, keys: Keys) -> Generator:
        if isinstance(self.table, FeatureTable):
            return _built(FeatureSplits, keys, problem=self.problem, table=self.table)
        return _built(RandomSplits, keys, rows=rows_of(self.table))

    def _population(self) -> pd.DataFrame:
        """The rows of ξ. Features are standardized on them all, so that seeds share one truth."""
        if not isinstance(self.table, FeatureTable):
            return rows_of(self.table)
        rows = FeatureSplits(self.problem, self.table).every_row()
        names = self.table.values.columns
        return pd.DataFrame(rows, columns=names if len(names) == rows.shape[1] else None)

    def _shuffled_market(self, keys: Keys) -> Generator:
        stress_size = min(_STRESS_SIZE, len(self.table.values) // 4) if self.needs_stress else 0
        return _built(ShuffledMarket, keys, history=History.of(self.table), stress_size=stress_size)

    def _in_time_order(self, scheme: str, keys: Keys) -> tuple[Generator, str]:
        """The generator, and what it is in words."""
        history = History.of(self.table)
        generator: Generator
        if scheme == "periods":
            generator = periods = _built(Periods, keys, history=history)
            self.notes.extend(periods.warnings)
            used = SCHEMES[scheme]
        else:
            if "during" in keys:
                history = history.during(keys["during"], "chosen")
            generator = windows = self._windows(history, without(keys, "during"))
            used = _described(windows)
        if not self._is_market and (gaps := gaps_in(history.returns.index)):
            self.notes.append(
                f"warning: {self.table.name} has a gap, with no rows between {some(gaps)}. Nothing "
                "is filled in, so training samples reach back across it"
            )
        return self._as_rows_of_xi(generator), used

    def _as_rows_of_xi(self, generator: Generator) -> Generator:
        """From a generator of the history's rows as they were read."""
        if isinstance(self.table, FeatureTable):
            return Standardized(self.problem, generator, indicators_of(self.table))
        return generator

    def _windows(self, history: History, keys: Keys) -> RollingWindows:
        """The first choice of windows that gives enough of them, or else the shortest."""
        rows = len(history.returns)
        lengths: tuple[str | int, ...] = PERIODS[:3] if self._is_market else PERIODS
        if not history.dated:
            lengths = (max((rows - self.n) // (_ENOUGH_WINDOWS + 1), 1),)
        stress_sizes = (_STRESS_SIZE, min(rows // 3, _STRESS_SIZE)) if self.needs_stress else (0,)
        enough = 1 if self._is_market else _ENOUGH_WINDOWS
        for stress_size, every in product(stress_sizes, lengths):
            windows = _built(
                RollingWindows, keys, history=history, every=every, stress_size=stress_size
            )
            if len(windows.usable(self.n)) >= enough:
                break
        return windows


def divided_by(scheme: str, keys: Keys) -> Keys:
    """The keys of a file's data with this scheme, and without the keys of any other."""
    if scheme not in SCHEMES:
        raise InputError(f"--split: {unknown('way to use a file', scheme, SCHEMES)}")
    of_others = [key for name, own in _KEYS_OF_SCHEMES.items() if name != scheme for key in own]
    if not isinstance(keys.get("name"), list):
        of_others.append("name")
    return without(keys, *of_others) | {"split": scheme}


def _built(kind: type[G], keys: Keys, **defaults: object) -> G:
    generator: G = catalog.build(kind, defaults | without(keys, "split"), _OTHER_KEYS)
    return generator


def _described(windows: RollingWindows) -> str:
    every = windows.every
    said = f"{SCHEMES['rolling']}, by {every if isinstance(every, str) else f'{every:,} rows'}"
    if not windows.history.dated:
        said += " in the order of the file, since it has no dates"
    if windows.history.index is not None:
        said += f", with {windows.stress_size} rows for adverse days"
    return said


def rows_of(table: Table) -> pd.DataFrame:
    """The observations of ξ, for which prices become returns."""
    return History.of(table).returns if table.kind in MARKETS else table.values
