"""Each figure, described once over its table. The page and print both draw these descriptions."""
