"""From the statistics to sentences and to tables for reading."""
