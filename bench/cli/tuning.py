"""Settings of the whole process, which a command may make and a library may not."""

import gc


def tune_for_reports() -> None:
    """Call it once the libraries are imported."""
    import pandas as pd

    gc.freeze()  # they hold no garbage
    # On a report's many small tables, Arrow's strings are slower and take 30 MB more.
    pd.set_option("mode.string_storage", "python")
