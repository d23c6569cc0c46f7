"""What every method is: its base class, its answer and its clock."""
