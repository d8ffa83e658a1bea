"""Closed forms and equations of state: pure functions of arrays."""
