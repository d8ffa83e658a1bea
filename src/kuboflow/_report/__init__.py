"""A study's tables to its fits, figures and report."""
