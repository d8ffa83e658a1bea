"""Transport coefficients from users' own simulation output."""
