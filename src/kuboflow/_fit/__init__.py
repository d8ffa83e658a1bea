"""Weighted fits of transport models."""
