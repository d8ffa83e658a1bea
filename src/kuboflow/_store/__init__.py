"""The names of runs, and every stored format."""
