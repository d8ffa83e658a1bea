"""The tables of a study: their columns, and how they are written and read."""
