"""An object packed for a worker, with a digest that changes whenever its behaviour could."""

import io
import pickle
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cloudpickle

from ...scenarios import InputError
from .digests import Walk, digest_of_parcel
from .importer import Importer, Modules
from .state import State, placeless, restore, state_of


@dataclass(frozen=True)
class Parcel:
    digest: str
    pickled: bytes
    modules: Modules  # the local source that it needs
    packages: tuple[str, ...]  # the installed packages that this source imports
    is_users: bool  # whether any of its code is not drobench's
    names_stress: bool  # whether its code or parameters may ask for a stress period

    @classmethod
    def of(cls, value: object, importer: Importer) -> "Parcel":
        """Pack `value`, inside the importer's scope in which it was made."""
        walk = Walk(importer)
        try:
            digest = walk.digest(value)
            digests, sent = _state(walk, importer)
            _Pickler(buffer := io.BytesIO()).dump((sent, value))
        except Exception as error:  # whatever an attribute's own pickling raises
            raise InputError(
                f"{type(value).__name__} cannot be sent to a worker ({error}): "
                "do not keep an open file, a lock or a solver handle on it, but make them in decide"
            ) from None
        modules, packages = importer.active | walk.local, tuple(sorted(walk.packages))
        code = sorted((name, source.code) for name, source in (modules | walk.installed).items())
        digest = digest_of_parcel(digest + walk.digest(digests), code)
        texts = [buffer.getvalue(), *(text for _, text in code)]
        stress = any(re.search(rb"AdverseDays|stress", text) for text in texts)
        return cls(digest, buffer.getvalue(), modules, packages, walk.found_users_code, stress)

    def open(self) -> Any:
        """A new copy of the object. An importer's scope must hold `modules`."""
        state, value = pickle.loads(self.pickled)
        restore(state)
        return value


def _state(walk: Walk, importer: Importer) -> tuple[dict[tuple[str, str, str], str], State]:
    """The digest of each value in the user's modules, and the values that a worker needs.

    A worker imports a file as drobench did, so only the caller's own modules need theirs sent.
    """
    digests, sent = {}, {}
    for name, owners in state_of(importer.active | walk.local | walk.installed).items():
        for owner, values in owners.items():
            for key, value in list(values.items()):
                try:
                    digests[name, owner, key] = walk.digest(placeless(value, name))
                    if name not in importer.active:
                        _Pickler(io.BytesIO()).dump(value)
                except Exception:  # a lock or an open file, which the worker makes for itself
                    del values[key]
        if name not in importer.active:
            sent[name] = owners
    return digests, sent


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if type(value) is cached_property:  # before Python 3.12 it holds a lock
            return cached_property, (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)
