"""Stored runs to a state's properties."""
