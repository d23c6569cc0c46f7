"""From a [[methods]] entry to the method objects that it stands for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from ...methods import SBRSAA, Method
from ...methods.paper.base import PaperMethod
from ...scenarios import InputError
from ..plugins import catalog
from ..plugins.importer import Importer
from ..plugins.parcel import Parcel
from .suite import MethodEntry

# A name, FILE.py:Class, a class or an object.
MethodSource = str | type[Method] | Method

MAX_VARIANTS = 1000
# Lists that are one value, and are not crossed.
_WHOLE = ("points", "weights")


@dataclass(frozen=True)
class Variant:
    method: Method
    parcel: Parcel
    name: str
    label: str
    model: str  # the label without the solver: what stays the same when only the solver changes
    solver: str
    entry: MethodEntry


def variants(entry: MethodEntry, importer: Importer, folder: Path) -> Iterator[Variant]:
    given = entry.model_extra or {}
    crossed = {key: v for key, v in given.items() if isinstance(v, list) and key not in _WHOLE}
    count = math.prod(map(len, crossed.values()))
    if not 0 < count <= MAX_VARIANTS:
        raise InputError(
            f"its lists make {count:,} variants, outside the limit of 1 to {MAX_VARIANTS:,}"
        )
    for values in product(*crossed.values()):
        chosen = dict(zip(crossed, values, strict=True))
        with importer.scope():
            method = make_method(entry.name, given | chosen, importer, folder)
            parcel = Parcel.of(method, importer)
        name = getattr(method, "name", type(method).__name__)
        solver = str(getattr(method, "solver", "auto"))
        if entry.label or (given and entry.name not in catalog.BUILT_IN["method"]):
            shown = chosen if entry.label else given | chosen
            label = _label(entry.label or name, shown)
            model = _label(entry.label or name, {k: v for k, v in shown.items() if k != "solver"})
        else:
            label = model = method.label
            if isinstance(method, PaperMethod) and solver != "auto":
                model = replace(method, solver="auto").label
        yield Variant(method, parcel, name, label, model, solver, entry)


def _label(name: str, parameters: dict[str, object]) -> str:
    shown = ", ".join(f"{key}={value}" for key, value in sorted(parameters.items()))
    return f"{name}({shown})" if shown else name


def make_method(
    name: object, parameters: dict[str, Any], importer: Importer, folder: Path
) -> Method:
    """The method for a name, a class or an object. Call it inside the importer's scope."""
    own = tuple(MethodEntry.model_fields)
    if isinstance(name, Method) and not parameters:
        method = name
    elif isinstance(name, type) and issubclass(name, Method):
        method = catalog.build(name, parameters, own)
    elif isinstance(name, str):
        factory = catalog.find("method", name, importer, folder)
        if getattr(factory, "func", None) is SBRSAA:
            parameters = _with_selector(dict(parameters), importer, folder)
        method = catalog.build(factory, parameters, own)
    else:
        raise InputError(f"{name!r} is neither a method's name nor a Method")
    if type(method).decide is Method.decide:
        raise InputError(
            f"{type(method).__name__} needs a decide(self, problem, sample, eps) method"
        )
    return method


def _with_selector(parameters: dict[str, Any], importer: Importer, folder: Path) -> dict[str, Any]:
    """Turn the flat keys of an SBR entry into its selector."""
    kept = {"solver": parameters.pop("solver")} if "solver" in parameters else {}
    implied = {"threshold": "adverse-days", "points": "fixed"}
    name = parameters.pop(
        "scenarios", next((implied[k] for k in implied if k in parameters), "k-medoids")
    )
    if isinstance(name, str):
        factory = catalog.find("selector", name, importer, folder)
        name = catalog.build(
            factory, parameters, ("scenarios", "solver", *implied, *MethodEntry.model_fields)
        )
    return {"scenarios": name, **kept}
