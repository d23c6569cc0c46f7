"""The part of a run that a report shows, as flags and as a LaTeX label."""

import hashlib
import re
import shlex
from dataclasses import asdict, dataclass, replace

_LONGEST_LABEL = 80


@dataclass(frozen=True)
class Filters:
    """Each field is named as its flag, and holds that flag's values."""

    problem: tuple[str, ...] = ()
    n: tuple[int, ...] = ()
    selection: tuple[str, ...] = ()
    only: tuple[str, ...] = ()
    panel: tuple[str, ...] = ()
    seed: tuple[int, ...] = ()
    xlim: tuple[float, ...] = ()
    ylim: tuple[float, ...] = ()

    @property
    def given(self) -> dict[str, tuple[object, ...]]:
        return {flag: values for flag, values in asdict(self).items() if values}

    def then(self, later: "Filters") -> "Filters":
        return replace(self, **later.given)  # type: ignore[arg-type]

    @property
    def flags(self) -> str:
        words = []
        for flag, values in self.given.items():
            words += [f"--{flag}", *map(str, values)]
        return shlex.join(words)

    def label(self, *names: str) -> str:
        """A LaTeX label that differs for each exhibit, and stays the same as results change."""
        words = list(filter(None, names))
        for flag, values in self.given.items():
            words += [
                f"{flag}{own}" if flag in ("n", "seed", "xlim", "ylim") else str(own)
                for own in values
            ]
        whole = "-".join(words)
        plain = re.sub(r"[^A-Za-z0-9]+", "-", whole).strip("-")[:_LONGEST_LABEL]
        if plain == whole:
            return plain
        # shift=0.5 and shift=-0.5 have the same letters and digits.
        return f"{plain}-{hashlib.sha256(whole.encode(errors='replace')).hexdigest()[:4]}"
