"""Fluid definitions and their interactions."""
