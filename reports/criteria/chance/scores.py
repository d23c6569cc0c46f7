"""How safe each decision is, and which of two wins."""

import json

import numpy as np
import pandas as pd

from ...columns import RISK, RISKS
from ...rules.paths import TIE, Array, Mask
from ...rules.safety import is_refused, meets
from ...statistics.evidence import sign_beyond
from ...statistics.inference import WITHHELD, wilson
from ...statistics.rows import KEYS, groups, typed_columns
from ..criterion import BySeed

_CHANGES: dict[str, type] = {
    **dict.fromkeys(["delta_violation", "delta_violation_low", "delta_violation_high"], float),
    "decided_by": object,
}


def risks(rows: pd.DataFrame) -> Array:
    return rows[RISK].to_numpy(float)


def meets_risk(rows: pd.DataFrame) -> Mask:
    return meets(rows["violation"].to_numpy(float), risks(rows))


def _undecided(picks: pd.DataFrame) -> Mask:
    return (picks["undecided"] == 1).to_numpy()


def _violations(picks: pd.DataFrame) -> Array:
    """Each pick's violation. No decision counts as 1, whatever the cause, or failing would pay."""
    lacks_a_decision = picks["failed"].to_numpy(bool) & ~is_refused(picks)
    return np.where(lacks_a_decision, 1.0, picks["violation"].to_numpy(float))


def _overshoot(violation: Array, risk: Array) -> Array:
    """How far the violation lies above the risk."""
    return np.where(meets(violation, risk), 0.0, violation - risk)


def overshoots(picks: pd.DataFrame) -> Array:
    return _overshoot(_violations(picks), risks(picks))


def overshoots_least(points: pd.DataFrame) -> Mask:
    missed_by = np.nan_to_num(_overshoot(points["violation"].to_numpy(float), risks(points)))
    return np.asarray(missed_by == missed_by.min())


def contested(picks: pd.DataFrame) -> pd.DataFrame:
    return picks[["mean", "premium", RISK]].assign(
        failed=is_refused(picks), violation=_violations(picks)
    )


def lead(ours: BySeed, theirs: BySeed, tolerance: Array) -> Array:
    """1, 0 or −1 by seed: less overshoot wins, and then the lower cost."""
    cheaper = sign_beyond(theirs["mean"] - ours["mean"], tolerance)
    risk = np.fmax(ours[RISK], theirs[RISK])
    saved = _overshoot(theirs["violation"], risk) - _overshoot(ours["violation"], risk)
    safer = sign_beyond(saved, TIE * risk)
    are_useless = np.minimum(ours["violation"], theirs["violation"]) == 1
    return np.where(are_useless, 0.0, np.where(safer == 0, cheaper, safer))


def verdict_columns(picks: pd.DataFrame, changes: pd.DataFrame) -> list[pd.DataFrame]:
    records = [key | _record(own) | _misses(own) for key, own in groups(picks, KEYS)]
    return [typed_columns(changes, _CHANGES, keys_of=picks), pd.DataFrame(records)]


def _record(picks: pd.DataFrame) -> dict[str, float]:
    """One method's safety over its seeds. A seed with no decision has not met the risk."""
    met = int(meets_risk(picks).sum())
    is_independent = picks["sampling"].iloc[0] == "independent"
    low, high = wilson(met, len(picks)) if is_independent else WITHHELD
    return {
        RISK: risks(picks)[0],
        "meets_risk": met / len(picks),
        "meets_risk_low": low,
        "meets_risk_high": high,
        "violation": picks["violation"].mean(),
        "regret": picks["regret"].mean(),
        "undecided": int(_undecided(picks).sum()),
        "faults": int((picks["failed"] & ~_undecided(picks) & ~is_refused(picks)).sum()),
    }


def _misses(picks: pd.DataFrame) -> dict[str, str]:
    """As JSON, on how many seeds each separate constraint misses its risk, the most often first."""
    stated = picks[RISKS].iloc[0] if RISKS in picks else None
    if not isinstance(stated, str):
        return {}
    counts = {}
    for number, (name, risk) in enumerate(json.loads(stated).items(), start=1):
        violations = picks.reindex(columns=[f"violation{number}"]).dropna().to_numpy(float)
        counts[name] = int((~meets(violations, risk)).sum())
    missed = sorted(filter(counts.get, counts), key=lambda name: -counts[name])
    return {"misses": json.dumps({name: counts[name] for name in missed}, ensure_ascii=False)}


def misses_of(verdict: object) -> dict[str, int] | None:
    """A verdict's `misses`, or None where there is one joint constraint."""
    stated = getattr(verdict, "misses", None)
    return json.loads(stated) if isinstance(stated, str) else None
