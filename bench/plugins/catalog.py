"""From a name in a suite to the class that it stands for, and from parameters to an object."""

import inspect
import math
from collections.abc import Callable, Mapping
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Literal

from ... import methods, problems, scenarios
from ...scenarios import InputError
from ...scenarios.errors import unknown
from .digests import is_built_in
from .importer import Importer, locate

Kind = Literal["method", "problem", "generator", "selector"]
Factory = Callable[..., Any]


def _named(*classes: Any) -> dict[str, Factory]:
    return {cls.name: cls for cls in classes}


_BASES: dict[Kind, type] = {
    "method": methods.Method,
    "problem": problems.Problem,
    "generator": problems.Generator,
    "selector": scenarios.Selector,
}
BUILT_IN: dict[Kind, dict[str, Factory]] = {
    "method": {
        "saa": methods.SAA,
        "1-wdro": partial(methods.WDRO, 1),
        "2-wdro": partial(methods.WDRO, 2),
        "sbr-saa": partial(methods.SBRSAA, aggregation="quadratic"),
        "sbr-saa-l": partial(methods.SBRSAA, aggregation="linear"),
        "inf-wdro": partial(methods.WDRO, math.inf),
        **_named(methods.MRO, methods.KLDRO, methods.Chi2DRO, methods.TVDRO, methods.CVaRDRO),
        **_named(methods.MomentDRO, methods.Bagging, methods.Fitted, methods.EqualWeight),
    },
    "problem": {
        **_named(problems.Newsvendor, problems.MeanCVaR, problems.Motivating),
        **_named(problems.CappedNewsvendor, problems.Farmer, problems.Aircraft, problems.Lands),
        **_named(problems.LotSizing, problems.Regression, problems.SVM),
        "two-stage": partial(problems.TwoStage.read),
    },
    "generator": _named(
        problems.LognormalDemand,
        problems.FactorMarket,
        problems.NormalMarket,
        problems.NormalNoise,
        problems.Periods,
        problems.RollingWindows,
        problems.RandomSplits,
    ),
    "selector": _named(scenarios.KMedoids, scenarios.AdverseDays, scenarios.Fixed),
}

# The built-in problems that are read from a user's files, and how `drobench list` describes them.
FROM_FILES = {"two-stage": "Your own SMPS files, named by path"}

# What a built-in method needs in order to be tried with no suite around it.
TRIAL_PARAMETERS = {"sbr-saa": {"m": 4}, "sbr-saa-l": {"m": 4}, "mro": {"clusters": 4}}


def names(kind: Kind) -> list[str]:
    """The built-in names, then those that installed packages declare as entry points."""
    return [*BUILT_IN[kind], *sorted(entry_points(group=f"drobench.{kind}s").names)]


def find(kind: Kind, name: str, importer: Importer, folder: Path) -> Factory:
    """The class for a name, or for FILE.py:Class with the file relative to `folder`."""
    if name in BUILT_IN[kind]:
        return BUILT_IN[kind][name]
    file, _, attribute = (name, "", "") if name.endswith(".py") else name.rpartition(":")
    if file.endswith(".py"):
        module = importer.load(folder / Path(file).expanduser())
        fitting = [
            key
            for key, value in vars(module).items()
            if _is_kind(value, kind) and value.__module__ == module.__name__
        ]
        if not attribute:
            raise InputError(f"name the class too, as in {file}:{(fitting or ['Class'])[0]}")
        if not hasattr(module, attribute):
            raise InputError(f"{file}: {unknown('class', attribute, fitting)}")
        found = getattr(module, attribute)
    else:
        points = entry_points(group=f"drobench.{kind}s")
        if name not in points.names:
            raise unknown(kind, name, names(kind))
        try:
            found = points[name].load()
        except Exception as error:  # another package's import
            place = locate(error, points[name].value)
            raise InputError(f"the {kind} '{name}' cannot be loaded: {place}: {error!r}") from None
    if not _is_kind(found, kind):
        raise InputError(f"{name} must be a subclass of {_BASES[kind].__name__}")
    return found  # type: ignore[no-any-return]


def with_paths_from(folder: Path, problem: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """A problem's parameters, with the path of its files taken from the suite's folder."""
    path = parameters.get("path")
    if problem in FROM_FILES and isinstance(path, str | Path):
        return parameters | {"path": folder / Path(path).expanduser()}
    return parameters


def _is_kind(value: object, kind: Kind) -> bool:
    return isinstance(value, type) and issubclass(value, _BASES[kind])


def takes(factory: Factory, key: str) -> bool:
    """Whether a class has such a parameter. If so, a suite's key of that name is the class's."""
    accepted = inspect.signature(factory).parameters.values()
    return any(p.name == key or p.kind == p.VAR_KEYWORD for p in accepted)


def _is_users_attribute(factory: Factory, key: str) -> bool:
    classes = [own for own in getattr(factory, "__mro__", ())[:-1] if not is_built_in(own)]
    return any(key in vars(own) or key in inspect.get_annotations(own) for own in classes)


def build(factory: Factory, parameters: Mapping[str, Any], also: tuple[str, ...] = ()) -> Any:
    """Call `factory`. `also` lists other keys of the same table, to suggest for a misspelt one."""
    accepted = dict(inspect.signature(factory).parameters)
    takes_any = any(p.kind == p.VAR_KEYWORD for p in accepted.values())
    for fixed in getattr(factory, "keywords", ()):
        del accepted[fixed]
    for key in () if takes_any else parameters:
        if key not in accepted and _is_users_attribute(factory, key):
            raise InputError(
                f"'{key}' is no parameter of the class's constructor: put @dataclass above the "
                f"class, and give the field a type, as in {key}: float = 0.5"
            )
        if key not in accepted:
            raise unknown("key", key, [*accepted, *also])
    for key, p in accepted.items():
        if (
            p.default is p.empty
            and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
            and key not in parameters
        ):
            raise InputError(f"the key '{key}' is missing")
    try:
        return factory(**parameters)
    except InputError:
        raise
    except Exception as error:  # a user's constructor
        raise InputError(
            f"{locate(error, 'its parameters')}: {type(error).__name__}: {error}"
        ) from None
