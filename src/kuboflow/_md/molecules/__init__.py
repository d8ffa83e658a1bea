"""Molecular liquids: their protocol and first configurations, and the import of users' decks."""
