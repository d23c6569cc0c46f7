"""From a name in a suite to the class that it stands for, and from parameters to an object."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Literal

from ... import methods, problems, reports, scenarios
from ...problems.forms.statement import is_built_in
from ...problems.library import populations
from ...scenarios import InputError
from ...scenarios.errors import unknown
from .importer import Importer, as_bad_input, locate

Kind = Literal["method", "problem", "generator", "selector", "localizer", "paper"]
Factory = Callable[..., Any]


def _named(*classes: Any) -> dict[str, Factory]:
    return {cls.name: cls for cls in classes}


def _built_in_methods() -> dict[str, Factory]:
    """Each method that `drobench.methods` exports, by its names."""
    factories: dict[str, Factory] = {}
    for cls in (getattr(methods, name) for name in methods.__all__):
        if not (isinstance(cls, type) and issubclass(cls, methods.Method)):
            continue
        for name, arguments in cls.catalog_names.items():
            factories[name] = partial(cls, **arguments)
        if hasattr(cls, "name"):  # which a base class lacks
            factories[cls.name] = cls
    return factories


_BASES: dict[Kind, type] = {
    "method": methods.Method,
    "problem": problems.Problem,
    "generator": problems.Generator,
    "selector": scenarios.Selector,
    "localizer": scenarios.Localizer,
    "paper": reports.Paper,
}
BUILT_IN: dict[Kind, dict[str, Factory]] = {
    "method": _built_in_methods(),
    "problem": {
        **_named(problems.Newsvendor, problems.MeanCVaR, problems.Motivating),
        **_named(problems.CappedNewsvendor, problems.Farmer, problems.Aircraft, problems.Lands),
        **_named(problems.LotSizing, problems.Regression, problems.SVM),
        **_named(problems.Blending, problems.Transportation, problems.VaRPortfolio),
        "two-stage": partial(problems.TwoStage.read),
    },
    "generator": _named(
        problems.LognormalDemand,
        problems.FactorMarket,
        problems.NormalMarket,
        problems.StudentMarket,
        problems.NormalNoise,
        problems.ContextMarket,
        problems.ContextDemand,
        problems.Periods,
        problems.RollingWindows,
        problems.RandomSplits,
        problems.Resample,
        populations.Diabetes,
        populations.BreastCancer,
        populations.FrenchIndustries,
    ),
    "selector": _named(scenarios.KMedoids, scenarios.AdverseDays, scenarios.Fixed),
    "localizer": _named(
        scenarios.Neighbours,
        scenarios.Kernel,
        scenarios.Tree,
        scenarios.Forest,
        scenarios.Residuals,
    ),
    "paper": {},  # drobench declares its own as entry points, where `reports` finds them too
}

# The built-in problems that are read from a user's files, and how `drobench list` describes them.
FROM_FILES = {"two-stage": "Your own SMPS files, named by path"}


def names(kind: Kind) -> list[str]:
    """The built-in names, then those that installed packages declare as entry points."""
    return [*BUILT_IN[kind], *sorted(entry_points(group=f"drobench.{kind}s").names)]


def class_of(factory: Factory) -> Any:
    """The class itself, where a name fixes some of its arguments."""
    return factory.func if isinstance(factory, partial) else factory


def trial_keys(name: object) -> dict[str, Any]:
    """What a built-in method needs in order to be tried with no suite around it."""
    if not (isinstance(name, str) and name in BUILT_IN["method"]):
        return {}
    return dict(class_of(BUILT_IN["method"][name]).trial_keys)


def find(kind: Kind, name: str, importer: Importer, folder: Path) -> Factory:
    """The class for a name, or for FILE.py:Class with the file relative to `folder`."""
    if name in BUILT_IN[kind]:
        return BUILT_IN[kind][name]
    if _is_in_a_file(name):
        found = _from_file([kind], name, importer, folder)
    else:
        found = _from_entry_point(kind, name)
    if not _is_kind(found, kind):
        raise InputError(f"{name} must be a subclass of {_BASES[kind].__name__}")
    return found  # type: ignore[return-value]


def kind_among(kinds: Sequence[Kind], name: str, importer: Importer, folder: Path) -> Kind:
    """The first of `kinds` that has something of this name, which may be FILE.py:Class."""
    if _is_in_a_file(name):
        found = _from_file(kinds, name, importer, folder)
        for kind in kinds:
            if _is_kind(found, kind):
                return kind
        bases = " or ".join(_BASES[kind].__name__ for kind in kinds)
        raise InputError(f"{name} must be a subclass of {bases}")
    for kind in kinds:
        if name in names(kind):
            return kind
    raise unknown(" or ".join(kinds), name, [known for kind in kinds for known in names(kind)])


def _is_in_a_file(name: str) -> bool:
    return name.endswith(".py") or name.rpartition(":")[0].endswith(".py")


def _from_file(kinds: Sequence[Kind], source: str, importer: Importer, folder: Path) -> object:
    file, _, attribute = source.rpartition(":")
    if source.endswith(".py"):
        file, attribute = source, ""
    module = importer.load(folder / Path(file).expanduser())
    fitting = [
        name
        for name, value in vars(module).items()
        if any(_is_kind(value, kind) for kind in kinds) and value.__module__ == module.__name__
    ]
    if not attribute:
        example = fitting[0] if fitting else "Class"
        raise InputError(f"name the class too, as in {file}:{example}")
    if not hasattr(module, attribute):
        raise InputError(f"{file}: {unknown('class', attribute, fitting)}")
    return getattr(module, attribute)


def _from_entry_point(kind: Kind, name: str) -> object:
    points = entry_points(group=f"drobench.{kind}s")
    if name not in points.names:
        raise unknown(kind, name, names(kind))
    try:
        return points[name].load()
    except Exception as error:  # another package's import
        place = locate(error, points[name].value)
        raise InputError(f"the {kind} '{name}' cannot be loaded: {place}: {error!r}") from None


def _is_kind(value: object, kind: Kind) -> bool:
    return isinstance(value, type) and issubclass(value, _BASES[kind])


def takes(factory: Factory, key: str) -> bool:
    """Whether a class has such a parameter. If so, a suite's key of that name is the class's."""
    accepted = inspect.signature(factory).parameters.values()
    return any(p.name == key or p.kind == p.VAR_KEYWORD for p in accepted)


def build(factory: Factory, parameters: Mapping[str, Any], also: tuple[str, ...] = ()) -> Any:
    """Call `factory`. `also` lists other keys of the same table, to suggest for a misspelt one."""
    accepted = dict(inspect.signature(factory).parameters)
    for fixed in getattr(factory, "keywords", ()):
        del accepted[fixed]
    takes_any = any(p.kind == p.VAR_KEYWORD for p in accepted.values())
    for key in parameters:
        if key not in accepted and not takes_any:
            raise _unknown_key(factory, key, [*accepted, *also])
    for key in required_keys(factory):
        if key not in parameters:
            raise InputError(f"the key '{key}' is missing")
    with as_bad_input("its parameters"):  # a user's constructor
        return factory(**parameters)


def required_keys(factory: Factory) -> list[str]:
    """The parameters that have no default."""
    accepted = inspect.signature(factory).parameters.values()
    return [parameter.name for parameter in accepted if _is_required(parameter)]


def _is_required(parameter: inspect.Parameter) -> bool:
    gathers = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    return parameter.default is parameter.empty and not gathers


def _unknown_key(factory: Factory, key: str, known: list[str]) -> InputError:
    bases = getattr(factory, "__mro__", ())[:-1]  # all but `object`
    users_classes = [cls for cls in bases if not is_built_in(cls)]
    if any(key in vars(cls) or key in inspect.get_annotations(cls) for cls in users_classes):
        return InputError(
            f"'{key}' is no parameter of the class's constructor: put @dataclass above the "
            f"class, and give the field a type, as in {key}: float = 0.5"
        )
    return unknown("key", key, known)
