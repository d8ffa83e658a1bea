"""Time series to integrals with error bars: pure functions of arrays."""
