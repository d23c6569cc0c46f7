"""The report of `drobench league`: where each method stands on each instance."""
