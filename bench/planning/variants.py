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
from .suite import MethodEntry, listed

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
    tuned: dict[str, Any]  # its values of the parameters that are chosen with ε


def variants(entry: MethodEntry, importer: Importer, folder: Path) -> Iterator[Variant]:
    given = dict(entry.model_extra or {})
    tune = _tuned_keys(entry.name, given, importer, folder)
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
        tuned = {key: chosen.pop(key) for key in tune}
        if entry.label or tune or (given and entry.name not in catalog.BUILT_IN["method"]):
            shown = chosen if entry.label else given | chosen | dict.fromkeys(tune, "tuned")
            label = _label(entry.label or name, shown)
            model = _label(entry.label or name, {k: v for k, v in shown.items() if k != "solver"})
        else:
            label = model = method.label
            if isinstance(method, PaperMethod) and solver != "auto":
                model = replace(method, solver="auto").label
        yield Variant(method, parcel, name, label, model, solver, entry, tuned)


def _tuned_keys(name: object, given: dict[str, Any], importer: Importer, folder: Path) -> list[str]:
    """Take `tune` out of `given`, unless it is a parameter of a user's class."""
    if "tune" not in given:
        return []
    with importer.scope():
        classes: list[Any] = [name] if isinstance(name, type) else []
        if isinstance(name, str):
            classes.append(catalog.find("method", name, importer, folder))
        if isinstance(given.get("scenarios"), str) and getattr(classes[0], "func", None) is SBRSAA:
            classes.append(catalog.find("selector", given["scenarios"], importer, folder))
    if any(catalog.takes(own, "tune") for own in classes):
        return []
    keys = [key for key in dict.fromkeys(map(str, listed(given.pop("tune")))) if key != "eps"]
    for key in keys:
        if key not in given:
            raise InputError(f"tune names {key}, so list its values too, as in {key} = [3, 10]")
        given[key] = listed(given[key])
        if key in _WHOLE or len(set(map(repr, given[key]))) < len(given[key]):
            raise InputError(f"tune needs a list of distinct values for {key}")
    return keys


def _label(name: str, parameters: dict[str, object]) -> str:
    shown = ", ".join(f"{key}={value}" for key, value in sorted(parameters.items()))
    return f"{name}({shown})" if shown else name


def make_method(
    name: object, parameters: dict[str, Any], importer: Importer, folder: Path
) -> Method:
    """The method for a name, a class or an object. Call it inside the importer's scope."""
    own = (*MethodEntry.model_fields, "tune")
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
            factory,
            parameters,
            ("scenarios", "solver", "tune", *implied, *MethodEntry.model_fields),
        )
    return {"scenarios": name, **kept}
