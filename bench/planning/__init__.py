"""From a suite to the cells that a folder lacks."""
