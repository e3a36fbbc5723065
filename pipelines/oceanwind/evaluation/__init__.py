"""Checks of an atlas against stations, other missions and models."""
