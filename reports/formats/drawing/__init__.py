"""The parts of a printed figure, drawn with matplotlib. Lengths are in inches."""
