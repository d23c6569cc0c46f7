"""Whether this machine draws the samples that the archive was computed on."""

from pathlib import Path

import numpy as np

from ...problems import Generator
from ...scenarios import Array, InputError
from .design import BASELINE, Part, plan_of, whole_suite
from .files import FOLDER, read_record

# Their test samples hold so many draws that even a rare branch of a sampler comes up.
_SEEDS = range(3)
# Far above rounding, and far below the effect of one other number in a sample.
_TOLERANCE = 1e-11


def fingerprints(generator: Generator) -> list[float]:
    """Fingerprints of a few training and test samples at the largest n, which holds the rest."""
    n = max(whole_suite().settings.n)
    samples = [draw(seed, n) for seed in _SEEDS for draw in (generator.train, generator.test)]
    return [_fingerprint(rows) for rows in samples]


def _fingerprint(rows: Array) -> float:
    """A weighted sum of a sample. Unlike a checksum, it hardly moves with a CPU's rounding."""
    values = rows.ravel()
    weights = np.cos(np.arange(values.size))
    return float(weights @ values / np.abs(values).sum())


def are_same(drawn: list[float], archived: list[float]) -> bool:
    return len(drawn) == len(archived) and np.allclose(drawn, archived, rtol=0, atol=_TOLERANCE)


def require_same_samples(part: Part, folder: Path = FOLDER) -> None:
    for case in plan_of(part, [BASELINE]).cases:
        record = read_record(case.label, folder)
        if not are_same(fingerprints(case.generator), record.fingerprints):
            raise InputError(
                f"this machine does not draw the archive's samples of {case.label}, so no method "
                f"can be paired with the archive. {_remedy(record.numpy)}"
            )


def _remedy(archives_numpy: str) -> str:
    compute_all = "compute the rivals here too, with `drobench run league --add METHOD`"
    if archives_numpy == np.__version__:
        return f"Install drobench again if its source was changed, or {compute_all}"
    return (
        f"They were drawn by NumPy {archives_numpy}, and this is {np.__version__}. Run "
        f"`pip install numpy=={archives_numpy}`, or {compute_all}"
    )
