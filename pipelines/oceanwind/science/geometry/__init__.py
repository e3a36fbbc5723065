"""Grids, distances and coasts."""
