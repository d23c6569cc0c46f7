"""Every released name, argument, command and flag is still there. Never edit a pinned file."""

import json
from pathlib import Path

import pytest

from release import surface

PINNED = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))]
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def breaks(then, now):
    """Why a call that suited the arguments `then` may fail, or mean something else, `now`."""
    today = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(then):
        if name not in today:
            yield f"{name} is gone"
            continue
        if kind in POSITIONAL and today[name][:2] != (place, kind):
            yield f"{name} has moved"
        if default is not None and today[name][2] != default:
            yield f"{name} has another default"
    for name in today.keys() - {name for name, _, _ in then}:
        if today[name][2] is None and not today[name][1].startswith("VAR"):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("now", "reasons"),
    [
        (lambda a, b=1, *, c=2: None, []),
        (lambda a: None, ["b is gone"]),
        (lambda a, c=2, b=1: None, ["b has moved"]),
        (lambda a, *, b=1: None, ["b has moved"]),
        (lambda a, b=2: None, ["b has another default"]),
        (lambda a, b=1, *, c: None, ["c is new and required"]),
    ],
)
def test_each_kind_of_break_is_seen(now, reasons):
    then = surface.arguments(lambda a, b=1: None)
    assert list(breaks(then, surface.arguments(now))) == reasons


@pytest.mark.parametrize("release", PINNED)
def test_released_names_take_their_arguments(release):
    now = surface.names()
    assert release["names"].keys() - now.keys() == set()
    assert [
        f"{name}: {reason}"
        for name, then in release["names"].items()
        for reason in breaks(then, now[name])
    ] == []


@pytest.mark.parametrize("release", PINNED)
def test_released_commands_take_their_flags(release):
    now = surface.commands()
    for command, flags in release["commands"].items():
        for flag, then in flags.items():
            today, where = now[command][flag], f"{command} {flag}"
            assert today["switch"] == then["switch"], where
            assert today["repeats"] >= then["repeats"], where
            assert today["required"] <= then["required"], where
            assert not today["choices"] or set(today["choices"]) >= set(then["choices"]), where
        assert not any(now[command][flag]["required"] for flag in now[command].keys() - flags)
