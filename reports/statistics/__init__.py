"""From the results table to tables of statistics."""
