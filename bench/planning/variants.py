"""From a [[methods]] entry to the method objects that it stands for."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from ...methods import SBRSAA, ConvexMethod, Method
from ...methods.interface.policy import Contextual
from ...methods.localized import Localized, with_given
from ...methods.paper.base import PaperMethod
from ...methods.solvers.named_solvers import require_installed
from ...problems.forms.statement import is_built_in
from ...reports.run_setup import Style
from ...scenarios import InputError, Localizer
from ..plugins import catalog
from ..plugins.importer import Importer
from ..plugins.parcel import Parcel
from .paths import Name, as_written, find_class
from .styles import style_of
from .suite import MethodEntry, at, has_repeats, listed, without

# A name, FILE.py:Class, a class or an object.
MethodSource = str | type[Method] | Method

MAX_VARIANTS = 1000
# Lists that are one value, and are not crossed.
_NOT_CROSSED = ("points", "weights")
_HARNESS_KEYS = (*MethodEntry.model_fields, "tune", "style", "given", "zero")
# The selector that each key of an SBR entry implies.
_IMPLIED_SELECTORS = {"threshold": "adverse-days", "points": "fixed"}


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
    crossed: dict[str, Any]  # its values from the entry's other lists
    style: Style | None
    localizer: Localizer | None = None
    has_zero: bool = True  # whether its grid holds ε = 0

    @property
    def as_run(self) -> Method:
        """The method with any localizer, as its parcel holds it."""
        return _localized(self.method, self.localizer)

    @property
    def packages(self) -> tuple[str, ...]:
        """Those that it imports, beyond what every cell uses."""
        return (*self.parcel.packages, *(["sklearn"] if self.localizer else []))

    @property
    def given(self) -> str:
        """How it uses contexts, in a word. It is empty if it ignores them."""
        if self.localizer:
            return self.localizer.label
        return "policy" if isinstance(self.method, Contextual) else ""

    @property
    def names(self) -> tuple[str, ...]:
        """The names by which a flag may select it."""
        return self.name, self.label, self.model

    def is_among(self, names: Collection[str]) -> bool:
        return any(name in names for name in self.names)

    def is_for(self, *problem_labels: str) -> bool:
        wanted = self.entry.problems
        return wanted is None or any(label in wanted for label in problem_labels)


def variants(entry: MethodEntry, importer: Importer) -> Iterator[Variant]:
    keys = dict(entry.model_extra or {})
    tuned_keys: list[str] = []
    style = None
    if "tune" in keys and not _class_takes("tune", entry.name, keys, importer):
        tuned_keys = _pop_tuned_keys(keys)
    if "style" in keys and not _class_takes("style", entry.name, keys, importer):
        style = style_of(keys.pop("style"))
    has_zero = True
    if "zero" in keys and not _class_takes("zero", entry.name, keys, importer):
        has_zero = keys.pop("zero")
        if not isinstance(has_zero, bool):
            raise InputError(f"zero must be true or false, but is {has_zero!r}")
    has_given = "given" in keys and not _class_takes("given", entry.name, keys, importer)
    if "given" in keys and not has_given:
        keys["given"] = as_written(keys["given"])
    beside = ["given"] if has_given else []  # the keys that are no parameters of the method
    for crossed in _combinations(keys):
        parameters = without(keys | crossed, *beside)
        with importer.scope():
            method = make_method(entry.name, parameters, importer)
            localizer = make_localizer((keys | crossed)["given"], importer) if has_given else None
            parcel = Parcel.of(_localized(method, localizer), importer)
        tuned = {key: crossed.pop(key) for key in tuned_keys}
        name = getattr(method, "name", type(method).__name__)
        if entry.label:
            label, model = _label_and_model(entry.label, without(crossed, *beside))
        elif tuned or (parameters and entry.name not in catalog.BUILT_IN["method"]):
            label, model = _label_and_model(name, parameters | dict.fromkeys(tuned, "tuned"))
        else:
            label, model = method.label, _model_of(method)
        if localizer and "given" not in tuned and ("given" in crossed or not entry.label):
            label, model = with_given(label, localizer), with_given(model, localizer)
        yield Variant(
            method=method,
            parcel=parcel,
            name=name,
            label=label,
            model=model,
            solver=str(getattr(method, "solver", "auto")),
            entry=entry,
            tuned=tuned,
            crossed=crossed,
            style=_with_parameters(style, crossed),
            localizer=localizer,
            has_zero=has_zero,
        )


def _localized(method: Method, localizer: Localizer | None) -> Method:
    return Localized(method, localizer) if localizer else method


def make_localizer(given: object, importer: Importer) -> Localizer | None:
    """The localizer for a name, a table of keys or an object. Call it in the importer's scope."""
    if given is None or isinstance(given, Localizer):
        return given
    keys = dict(given) if isinstance(given, Mapping) else {"name": given}
    name = keys.pop("name", None)
    if not isinstance(name, Name):
        raise InputError(
            'given must be a localizer\'s name, or a table such as { name = "knn", k = 10 }'
        )
    if name == "none" and not keys:
        return None
    with at("given"):
        localizer: Localizer = catalog.build(
            find_class("localizer", name, importer), as_written(keys)
        )
    return localizer


def _with_parameters(style: Style | None, crossed: dict[str, Any]) -> Style | None:
    """The style with a variant's values in its TeX name, to tell it from the entry's others."""
    if style is None or style.tex is None:
        return style
    return style.model_copy(update={"tex": _label(style.tex, crossed)})


def _combinations(keys: dict[str, Any]) -> list[dict[str, Any]]:
    """The Cartesian product of the entry's lists."""
    lists = {key: v for key, v in keys.items() if isinstance(v, list) and key not in _NOT_CROSSED}
    count = math.prod(map(len, lists.values()))
    if not 0 < count <= MAX_VARIANTS:
        raise InputError(
            f"its lists make {count:,} variants, outside the limit of 1 to {MAX_VARIANTS:,}"
        )
    return [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]


def _class_takes(key: str, name: object, keys: dict[str, Any], importer: Importer) -> bool:
    """Whether `key` is a parameter of a user's method or selector."""
    with importer.scope():
        factory = find_class("method", name, importer) if isinstance(name, Name) else name
        if not callable(factory) or isinstance(factory, Method):
            return False
        if catalog.class_of(factory) is SBRSAA and isinstance(keys.get("scenarios"), Name):
            factory = find_class("selector", keys["scenarios"], importer)
    return catalog.takes(factory, key)


def _pop_tuned_keys(keys: dict[str, Any]) -> list[str]:
    """Take `tune` out of `keys`, and make a list of each value that it names."""
    named = dict.fromkeys(map(str, listed(keys.pop("tune"))))
    tuned = [key for key in named if key != "eps"]
    for key in tuned:
        if key not in keys:
            raise InputError(f"tune names {key}, so list its values too, as in {key} = [3, 10]")
        keys[key] = listed(keys[key])
        if key in _NOT_CROSSED or has_repeats(keys[key]):
            raise InputError(f"tune needs a list of distinct values for {key}")
    return tuned


def _label_and_model(name: str, shown: dict[str, object]) -> tuple[str, str]:
    without_solver = {key: value for key, value in shown.items() if key != "solver"}
    return _label(name, shown), _label(name, without_solver)


def _label(name: str, parameters: dict[str, object]) -> str:
    shown = ", ".join(f"{key}={value}" for key, value in sorted(parameters.items()))
    return f"{name}({shown})" if shown else name


def _model_of(method: Method) -> str:
    if isinstance(method, PaperMethod) and method.solver != "auto":
        return replace(method, solver="auto").label
    return method.label


def by_label(methods: list[Variant]) -> list[list[Variant]]:
    """Each method's variants: one, or those among which it is tuned. A repeat counts once."""
    groups: dict[tuple[str, int], list[Variant]] = {}
    for variant in methods:
        owner = variant.entry if variant.tuned else variant
        groups.setdefault((variant.label, id(owner)), []).append(variant)
    first_groups: dict[str, list[Variant]] = {}
    for (label, _), group in groups.items():
        first = first_groups.setdefault(label, group)
        if _identities(first) != _identities(group):
            raise InputError(f"two methods are called '{label}'; give one a name or a label")
    return list(first_groups.values())


def _identities(group: list[Variant]) -> list[object]:
    return [(variant.parcel.digest, variant.entry.eps, variant.has_zero) for variant in group]


def make_method(name: object, parameters: dict[str, Any], importer: Importer) -> Method:
    """The method for a name, a class or an object. Call it inside the importer's scope."""
    if isinstance(name, Method) and not parameters:
        method = name
    elif isinstance(name, type) and issubclass(name, Method):
        method = _built(name, parameters)
    elif isinstance(name, Name):
        factory = find_class("method", name, importer)
        if catalog.class_of(factory) is SBRSAA:
            parameters = _with_selector(dict(parameters), importer)
        method = _built(factory, parameters)
    else:
        raise InputError(f"{name!r} is neither a method's name nor a Method")
    if type(method).decide is Method.decide:
        raise InputError(
            f"{type(method).__name__} needs a decide(self, problem, sample, eps) method"
        )
    return method


def _built(factory: catalog.Factory, parameters: dict[str, Any]) -> Method:
    """The method. A user's `ConvexMethod` takes the key `solver` with no parameter for it."""
    kind = catalog.class_of(factory)
    is_users_model = issubclass(kind, ConvexMethod) and not is_built_in(kind)
    beside = ["solver"] if is_users_model and not catalog.takes(factory, "solver") else []
    method: Method = catalog.build(factory, without(parameters, *beside), (*_HARNESS_KEYS, *beside))
    if beside and "solver" in parameters:
        solver = str(parameters["solver"]).lower()
        if solver != "auto":
            require_installed(solver)
        object.__setattr__(method, "solver", solver)  # its class may be frozen
    return method


def _with_selector(parameters: dict[str, Any], importer: Importer) -> dict[str, Any]:
    """Turn the flat keys of an SBR entry into its selector."""
    kept = {"solver": parameters.pop("solver")} if "solver" in parameters else {}
    implied = [name for key, name in _IMPLIED_SELECTORS.items() if key in parameters]
    selector = parameters.pop("scenarios", implied[0] if implied else "k-medoids")
    if isinstance(selector, Name):
        factory = find_class("selector", selector, importer)
        other_keys = ("scenarios", "solver", *_IMPLIED_SELECTORS, *_HARNESS_KEYS)
        selector = catalog.build(factory, parameters, also=other_keys)
    return {"scenarios": selector, **kept}
