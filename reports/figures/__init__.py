"""From the statistics to figures."""
