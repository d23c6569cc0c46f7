"""Stock for a network of stores, which can ship to each other once demand is known."""

from dataclasses import dataclass

import numpy as np

from ...scenarios import Array, stream
from ...scenarios.checks import require_between, require_count
from ..forms.interface import Generator
from ..forms.region import Region
from ..two_stage.problem import TwoStage

_SIDE = 10.0  # of the square in which the stores lie
_CAPACITY = 20.0
_EMERGENCY = 20.0  # the cost of a unit


class LotSizing(TwoStage):
    """Stock each store with at most 20 units, at 1 a unit, for a demand ξ in [0, 20].

    Afterwards a unit can be shipped at the cost of its distance, or ordered in an emergency at 20.

    Source: Bertsimas and de Ruiter (2016).

    Args:
        stores: The number of stores.
        layout: The seed of the stores' places, which are uniform in a 10 × 10 square.
    """

    name = "lot-sizing"
    citation = "Bertsimas and de Ruiter (2016), Duality in two-stage adaptive linear optimization"

    def __init__(self, stores: int = 5, layout: int = 0) -> None:
        require_count(stores, "stores")
        require_between(stores, "stores", 0, 101)
        require_count(layout, "layout", least=0)
        self.stores = stores
        self.layout = layout
        places = stream(layout, "stores").uniform(0, _SIDE, (stores, 2))
        identity = np.eye(stores)
        source, target = np.nonzero(1 - identity)
        shipments = identity[:, target] - identity[:, source]
        distances = np.linalg.norm(places[source] - places[target], axis=1)
        box = Region(np.zeros(stores), _CAPACITY)
        super().__init__(
            cost=1,
            feasible=box,
            recourse_cost=np.append(distances, np.full(stores, _EMERGENCY)),
            technology=identity,
            recourse=np.hstack([shipments, identity]),
            senses=">" * stores,
            right=0,
            random=range(stores),
            support=box,
            names=[f"store {k + 1}" for k in range(stores)],
        )

    def generator(self) -> Generator:
        test_size = 20_000 if self.stores <= 5 else 2_000
        return UniformDemand(self.stores, test_size)


@dataclass(frozen=True)
class UniformDemand(Generator):
    """Independent demands, uniform on [0, 20]."""

    name = "uniform"
    stores: int
    test_size: int

    def __post_init__(self) -> None:
        require_count(self.stores, "stores")
        require_count(self.test_size, "test_size")

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.uniform(0, _CAPACITY, (size, self.stores))
