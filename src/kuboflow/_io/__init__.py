"""Readers of users' text, YAML and tables."""
