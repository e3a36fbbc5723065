"""Observations as packed columns, and their tiles, sensors and passes."""
