"""Cyclone tracks, power curves, lists of points and the land mask."""
