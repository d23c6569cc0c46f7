"""The folder of results: write cells to it, and read runs from it."""
