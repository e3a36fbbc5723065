"""Means, percentiles, roses, cycles and trends."""
