"""A problem and its data, from the problem's name alone. Each fault raises `InputError`."""

import inspect
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...problems import Block, Generator, Problem, Region, RiskAverse, TwoStage
from ...problems.forms.risk_averse import underlying
from ...problems.forms.statement import has_blocks
from ...scenarios import InputError, stream
from ..planning.cases import BuiltProblem, Case, build_problems, make_case
from ..planning.generators import GeneratorFactory
from ..planning.suite import ProblemEntry
from ..planning.user_data import UserData
from ..plugins import catalog
from ..plugins.importer import Importer

_NEEDED = {
    "blocks": "blocks(self, x), or else losses and cvxpy_loss",
    "feasible_set": "feasible_set(self, d)",
}


def built_problem(source: str, importer: Importer) -> BuiltProblem:
    """Build a problem with its default parameters. Call it inside the importer's scope."""
    factory = catalog.find("problem", source, importer, Path())
    if inspect.isabstract(factory):
        lacking = sorted(catalog.class_of(factory).__abstractmethods__)
        raise InputError("define " + "; and ".join(_NEEDED.get(name, name) for name in lacking))
    if source in catalog.FROM_FILES:
        raise InputError("it is read from files, so it needs a suite that gives their path")
    if required := catalog.required_keys(factory):
        raise InputError(
            f"the check passes no parameters: give a default to {', '.join(required)}, or check "
            "a subclass that does"
        )
    (built,) = build_problems(ProblemEntry(name=source), importer)
    return built


def with_data(
    built: BuiltProblem, data: UserData, n: int, importer: Importer
) -> tuple[Case, list[str]]:
    """The case for training samples of `n` rows, and what was assumed of its data."""
    problem = built.problem
    data = replace(data, replaces_generated=bool(data.sources))
    if not data.sources:
        _require_generator(underlying(problem))
    elif not data.replaces(problem):
        raise InputError(f"--data is of no use to it, since its data_kind is {problem.data_kind!r}")
    generators = GeneratorFactory(
        underlying(problem), data, importer, sizes=[n], needs_stress=False
    )
    return make_case(built, generators, built.label, seeds=None, grid_n=None), generators.notes


def _require_generator(problem: Problem) -> None:
    try:
        generator: object = problem.generator()
    except InputError:
        if type(problem).generator not in (Problem.generator, TwoStage.generator):
            raise
        mend = "define generator(self), which returns a Generator"
        if problem.data_kind is not None:
            mend += f", or pass a file of {problem.data_kind} with --data PATH"
        raise InputError(f"it has no data of its own: {mend}") from None
    if not isinstance(generator, Generator):
        raise InputError(
            f"generator must return an object of a subclass of Generator, as in `return Demand()`, "
            f"but gave {generator!r:.60}"
        )


def require_rows_asked_for(generator: Generator, size: int) -> None:
    shape = np.shape(generator.draw(stream(0, "train"), size))
    if shape[:1] != (size,):
        raise InputError(
            f"draw gave the shape {shape} for size = {size}: return `size` rows, with a column "
            "for each entry of ξ"
        )


def require_right_types(problem: Problem, d: int) -> None:
    """Check the types of the regions and blocks, or a fault would show far from its cause."""
    regions: dict[str, object] = {
        "feasible_set": problem.feasible_set(d),
        "support": problem.support(d),
    }
    for function, region in regions.items():
        if not isinstance(region, Region):
            raise InputError(f"{function} must return a Region, but gave {region!r:.60}")
    if not has_blocks(problem) or isinstance(problem, TwoStage | RiskAverse):
        return
    blocks: object = problem.blocks(np.zeros(problem.feasible_set(d).size))
    if not (isinstance(blocks, Sequence) and all(isinstance(block, Block) for block in blocks)):
        raise InputError(f"blocks must return a list of Block objects, but gave {blocks!r:.60}")
