"""A module for each property: what to record, where it is valid, and how it is estimated."""
