"""The forms in which a problem is stated, and the two classes that a user subclasses."""
