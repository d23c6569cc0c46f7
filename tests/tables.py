"""Results tables written by hand."""

import pandas as pd


def table_of(*rows, **shared):
    """Each row is (label, seed, eps, premium, mean), then perhaps a dict of other columns."""
    records = []
    for label, seed, eps, premium, mean, *other in rows:
        status = "error" if mean is None else "optimal"
        records.append(
            {
                "problem": "p",
                "method": label,
                "label": label,
                "solver": "auto",
                "seed": seed,
                "n": 10,
                "m": None,
            }
            | {"eps": eps, "status": status, "objective": mean, "gap": 0.0, "seconds": 1.0}
            | {"mean": mean, "cvar": None, "premium": premium, "decision": "[0]", "message": ""}
            | shared
            | dict(*other)
        )
    return pd.DataFrame(records).astype({"mean": float, "premium": float, "objective": float})
