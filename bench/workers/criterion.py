"""The one link between a problem's class and the criterion and rules that a report has for it."""

from ...problems import Problem
from ...problems.forms.evaluation import risk_of, why_not_convex
from ...reports.columns import RISK
from ...reports.criteria import criterion_for
from ...reports.criteria.criterion import Criterion
from ...reports.rules import DEFAULT_RULE, RULES


def criterion_of(problem: Problem) -> Criterion:
    return criterion_for({RISK: risk_of(problem)})


def rule_in_place_of(name: str, problem: Problem, d: int) -> tuple[str, str]:
    """The rule that serves where this one is asked for, and why if that is another."""
    if RULES[name].averages_by and (reason := why_not_convex(problem, d)):
        other = DEFAULT_RULE.name
        return other, f"the rule {name} does not apply, since {reason}: {other} takes its place"
    return name, ""
