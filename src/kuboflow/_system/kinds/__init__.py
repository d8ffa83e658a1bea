"""A module for each kind of interaction that a fluid file may name."""
