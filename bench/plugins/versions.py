"""The software and the machine that results depend on."""

import hashlib
import os
import platform
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

_LIBRARIES = (
    "numpy", "scipy", "kmedoids", "cvxpy", "clarabel", "ecos", "highspy", "pyscipopt",
    "scs", "osqp", "gurobipy", "mosek", "cplex", "xpress", "cvxopt",
)  # fmt: skip


@cache
def version_of(module: str) -> str:
    """The version of the installed package that provides a top-level module."""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(module)
    return ",".join(map(metadata.version, metadata.packages_distributions().get(module, [])))


@cache
def software() -> dict[str, str]:
    """Everything installed that can change a result. `source` digests drobench's own code."""
    here = Path(__file__).parents[1] / "workers"
    files = [here / "cell.py", here / "scoring.py"]
    for part, pattern in (("scenarios", "*.py"), ("problems", "**/*.py"), ("methods", "**/*.py")):
        files += sorted(Path(import_module(f"drobench.{part}").__path__[0]).glob(pattern))
    code = b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    versions = {"source": hashlib.sha256(code).hexdigest()[:12]}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions


@cache
def machine() -> dict[str, str]:
    processor = platform.machine()
    with suppress(OSError, IndexError):
        processor = (
            Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0].strip("\t :")
        )
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor,
        "cores": str(cores()),
        "python": platform.python_version(),
        "drobench": version_of("drobench"),
        **software(),
    }


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
