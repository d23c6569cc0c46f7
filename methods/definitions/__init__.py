"""Each method's objective at a given decision, as its definition reads."""
