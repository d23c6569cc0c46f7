"""Wasserstein distributionally robust optimization."""

import math
from dataclasses import dataclass
from typing import Any

from ...problems import Problem
from ...scenarios import Array, InputError
from .model import Model

_DUAL = {1: math.inf, 2: 2, math.inf: 1}


@dataclass(frozen=True)
class WDRO(Model):
    """min over x of the worst E F(x, ξ) among distributions within ε of the sample.

    The distance is Wasserstein's of `order` 1 or 2, on the ground norm 1, 2 or inf, and the
    distributions stay on the problem's support.
    """

    order: int = 2
    norm: float = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.order not in (1, 2):
            raise InputError(f"order must be 1 or 2, but is {self.order!r}")
        norm = next((known for known in _DUAL if self.norm in (known, str(known))), None)
        if norm is None:
            raise InputError(f"norm must be 1, 2 or inf, but is {self.norm!r}")
        object.__setattr__(self, "norm", norm)
        object.__setattr__(self, "name", f"{int(self.order)}-wdro")

    @property
    def dual_norm(self) -> float:
        return _DUAL[self.norm]

    def _formulation(self, problem: Problem, sample: Array, eps: float) -> Any:
        from ..published.wasserstein import worst_case

        return worst_case(problem, sample, eps, self.order, self.dual_norm)

    def _shown(self) -> list[str]:
        return [shown for shown in super()._shown() if not shown.startswith("order=")]
