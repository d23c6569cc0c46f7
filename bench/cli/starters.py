"""The files that `drobench new` writes."""

import keyword
import re
from pathlib import Path

from ...scenarios import InputError
from ..plugins.catalog import BUILT_IN

_TEMPLATES = Path(__file__).parent / "templates"


def write_starter(what: str, path: Path) -> str:
    """Write a method or a suite at `path`, never over a file. Returns what to do next."""
    suffix = ".py" if what == "method" else ".toml"
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file in it")
    path = path if path.suffix == suffix else path.with_name(path.name + suffix)
    text = (_TEMPLATES / f"{what}.txt").read_text(encoding="utf-8")
    steps = [f"drobench run {path}"]
    if what == "method":
        words = re.findall(r"[A-Za-z0-9]+", path.stem) or ["method"]
        name = "".join(word.capitalize() for word in words)
        taken = name in ("Method", "SAA") or "-".join(words).lower() in BUILT_IN["method"]
        if taken or not name.isidentifier() or keyword.iskeyword(name):
            name = f"My{name}"
            words = ["my", *words]
        text = text.replace("Shrunk", name).replace("shrunk", "-".join(words).lower())
        steps = [f"drobench check {path}:{name}", f"drobench run --add {path}:{name}"]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{path}: exists already, and was left as it is; choose another name"
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None
    return "\n  ".join([f"Wrote {path}. Next:", *steps])
