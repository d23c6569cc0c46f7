"""The software and the machine that computed a cell."""

import hashlib
import platform
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

from ...methods import ConvexMethod, Method
from ...methods.paper.base import PaperMethod

# What every cell uses. `source` is a digest of drobench's own code, apart from the rivals.
_CORE = ("drobench", "source", "numpy", "scipy", "kmedoids", "cvxpy")
# Which of these `solver = "auto"` reaches depends on the problem and on the sample.
_DEFAULT_SOLVERS = ("clarabel", "highspy", "pyscipopt")
_SOLVER_PACKAGES = {"scip": "pyscipopt", "gurobi": "gurobipy", "highs": "highspy"}
_RIVAL = "drobench.methods.rivals."


def used_by(method: Method, packages: Iterable[str]) -> tuple[str, ...]:
    """The names of the software that a method's cells use, given the packages that it imports."""
    solver = method.solver if isinstance(method, PaperMethod | ConvexMethod) else "auto"
    solvers = [] if solver == "auto" else [_SOLVER_PACKAGES.get(solver, solver)]
    rivals = [cls.__module__ for cls in type(method).__mro__ if cls.__module__.startswith(_RIVAL)]
    return tuple(dict.fromkeys([*_CORE, *_DEFAULT_SOLVERS, *solvers, *rivals, *packages]))


def is_own(name: str) -> bool:
    """Whether a name among the software stands for drobench's own code."""
    return name in ("drobench", "source") or name.startswith(_RIVAL)


def software(names: Iterable[str]) -> dict[str, str]:
    return {name: version_of(name) for name in names}


@cache
def version_of(name: str) -> str:
    """The version of the package that provides a module, or a digest of drobench's own code."""
    if name == "source":
        return _digest(_files_that_compute())
    if name.startswith(_RIVAL):
        return _digest([Path(import_module(name).__file__ or "")])
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(name)
    providers = metadata.packages_distributions().get(name, [])
    return ",".join(map(metadata.version, providers)) or "absent"


def _files_that_compute() -> list[Path]:
    """Our own source that a cell's numbers depend on, apart from the rivals."""
    patterns = {
        "bench.workers": ["cell.py", "contexts.py", "draws.py", "scoring.py", "validation.py"],
        "reports.rules": ["*.py"],
        "scenarios": ["*.py"],
        "problems": ["**/*.py"],
        "methods": ["**/*.py"],
    }
    files = []
    for package, its_patterns in patterns.items():
        folder = Path(import_module(f"drobench.{package}").__path__[0])
        files += [file for pattern in its_patterns for file in sorted(folder.glob(pattern))]
    return [file for file in files if file.parent.name != "rivals"]


def _digest(files: Iterable[Path]) -> str:
    code = b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return hashlib.sha256(code).hexdigest()[:12]


def differences(then: Mapping[str, str], now: Mapping[str, str]) -> list[tuple[str, str, str]]:
    """The name and both versions of each package that `then` and `now` have, where they differ."""
    spoken = {"source": "drobench's source"}
    return [
        (spoken.get(name, name.replace(_RIVAL, "the source of ")), then[name], version)
        for name, version in now.items()
        if then.get(name, version) != version
    ]


@cache
def hardware() -> dict[str, str]:
    processor = platform.machine()
    with suppress(OSError, IndexError):
        listed = Path("/proc/cpuinfo").read_text()
        processor = listed.split("model name")[1].splitlines()[0].strip("\t :")
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor,
        "cores": str(cores()),
        "python": platform.python_version(),
    }


def cores() -> int:
    """The number of cores that this process may use, within its container's quota."""
    from joblib import cpu_count

    return int(cpu_count())
