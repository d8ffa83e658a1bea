"""Units, errors, atomic writes and leases: what every other package may use."""
