"""What `make league` runs."""

import argparse
import sys
from pathlib import Path

from ...scenarios import InputError
from ..errors import RunStopped
from .building import build
from .design import Part


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the archive of the league.")
    parser.add_argument("--problem", nargs="*", default=[], help="Build only these instances.")
    parser.add_argument("--method", nargs="*", default=[], help="Build only these methods.")
    asked = parser.parse_args()
    try:
        build(Part.of(asked.problem), asked.method, work=Path("build/league"))
    except (InputError, RunStopped) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit("Stopped. Finished cells are stored, and the same command builds the rest.")


if __name__ == "__main__":
    main()
