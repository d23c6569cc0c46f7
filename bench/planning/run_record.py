"""What is stored of a run beside its cells: the suite as resolved, and data for a few figures."""

import json
from dataclasses import fields, is_dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from ...problems import Motivating, NormalNoise, Periods
from .plan import Case, Plan

# The motivating example's boxplots are drawn at the ε of the grid nearest to this.
_MODERATE_EPS = 0.1


def setup_of(plan: Plan) -> dict[str, Any]:
    return {
        "suite": plan.suite.name,
        "description": plan.suite.settings.description,
        "paper_claims": plan.suite.settings.paper_claims,
        "cells": plan.cells,
        "notes": plan.notes,
        "not_run": plan.not_run,
        "problems": [_case(plan, case) for case in plan.cases],
    }


def _case(plan: Plan, case: Case) -> dict[str, Any]:
    return {
        "label": case.label,
        "problem": _parameters(case.problem),
        "data": _parameters(case.generator) | {"test_size": case.generator.test_size},
        "digest": case.parcel.digest,
        "sampling": case.generator.sampling,
        "overlap": case.generator.overlap(max(case.sizes)),
        "seeds": len(case.seeds)
        if case.seeds == range(len(case.seeds))
        else list(map(int, case.seeds)),
        "n": list(map(int, case.sizes)),
        "methods": [
            {
                "key": series.key,
                "method": series.variant.name,
                "label": series.variant.label,
                "model": series.variant.model,
                "solver": series.variant.solver,
                "parameters": _parameters(series.variant.method),
                "eps": series.work.grid,
                "tail": series.work.tail,
                "folds": series.work.folds,
                "time_limit": series.work.time_limit,
            }
            for series in plan.series
            if series.case is case
        ],
    }


def _parameters(value: Any) -> dict[str, Any]:
    """An object's name and those of its attributes that are short and plain."""
    keys = [f.name for f in fields(value)] if is_dataclass(value) else vars(value)
    shown = {"name": getattr(value, "name", type(value).__name__)}
    for key in keys:
        item = getattr(value, key)
        try:
            text = json.dumps(getattr(item, "label", item), default=np.ndarray.tolist)
        except (TypeError, ValueError):
            continue
        if len(text) < 2000 and not key.startswith("_"):
            shown[key] = json.loads(text, parse_constant=str)  # JSON has no infinity
    return shown


def exhibits_of(plan: Plan, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    found: dict[str, list[pd.DataFrame]] = {}
    for case in plan.cases:
        for name, frame in (_index(plan, case) | _loss_shapes(case, table)).items():
            found.setdefault(name, []).append(frame.assign(problem=case.label))
    return {name: pd.concat(frames, ignore_index=True) for name, frames in found.items()}


def _index(plan: Plan, case: Case) -> dict[str, pd.DataFrame]:
    if not isinstance(case.generator, Periods) or case.generator.stress_period is None:
        return {}
    index = case.generator.stress_period.index
    selectors = [
        getattr(s.variant.method, "scenarios", None) for s in plan.series if s.case is case
    ]
    thresholds = {getattr(selector, "threshold", None) for selector in selectors}
    return {
        "index": pd.DataFrame({"date": index.index.astype(str), "index_return": index.to_numpy()}),
        "thresholds": pd.DataFrame({"threshold": sorted(t for t in thresholds if t is not None)}),
    }


def _loss_shapes(case: Case, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    problem, noise = case.problem, case.generator
    if not (isinstance(problem, Motivating) and isinstance(noise, NormalNoise)):
        return {}
    xi = np.linspace(-2.5, 2.5, 101)
    curves = [
        pd.DataFrame({"x": x, "xi": xi, "loss": problem.loss([x], xi)})
        for x in problem.beta + np.linspace(0, 1, 5)
    ]
    # Evenly spaced quantiles stand in for a test sample, so that nothing is drawn.
    quantiles = [NormalDist(0, noise.sigma).inv_cdf(p) for p in (np.arange(10_000) + 0.5) / 10_000]
    rows = table[(table["problem"] == case.label) & table["decision"].notna()]
    rows = rows[(rows["seed"] == case.seeds[0]) & (rows["n"] == case.sizes[0])]
    boxes = []
    for label, path in rows.groupby("label", sort=False):
        row = path.iloc[int(np.abs(path["eps"] - _MODERATE_EPS).argmin())]
        losses = problem.loss(json.loads(row["decision"]), quantiles)
        levels = {
            f"q{100 * p:g}": np.quantile(losses, p) for p in (0.001, 0.25, 0.5, 0.75, 0.99, 0.999)
        }
        boxes.append({"label": label, "eps": row["eps"], "mean": losses.mean(), **levels})
    return {"loss_curves": pd.concat(curves), "loss_boxes": pd.DataFrame(boxes)}
